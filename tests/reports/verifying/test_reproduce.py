"""`fomrun reproduce`: the papers' tables and figures by their own numbers."""

import html
import re
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import ROOT, summary

from fomrun.experiments.storing.summary import read
from fomrun.reports import papers as package
from fomrun.reports.verifying import making, stored
from fomrun.reports.verifying.catalogue import papers
from fomrun.reports.verifying.verdicts import examine

PAPER = ROOT / "results" / "paper"
ITEMS = {
    "dpalm": "table1 table2 fig1 fig2 fig3",
    "pgssm": "table1 table2 fig1 fig2 fig3 fig4 fig5",
    "meal": "fig1 fig2",
    "ppala": "fig1 fig2",
    "pg-rpd": "fig1 fig2 fig3",
}


def words(result):
    return " ".join(result.output.split())


def copy(name):
    return Path(shutil.copytree(PAPER / name, name, ignore=shutil.ignore_patterns("runs", ".*")))


def stored_figure(slug, key):
    """The figure itself, from the committed curves."""
    paper = next(paper for paper in papers() if paper.slug == slug)
    item = next(item for item in paper.items if item.key == key)
    found = {each.config: making.find(each, read(PAPER / each.config), False) for each in item.sources}
    return item.make(found).content


def test_the_listing_names_the_nineteen_items(cli):
    listed = cli("reproduce").stdout
    for slug, keys in ITEMS.items():
        block = listed.split(f"{slug}: ")[1].split("\n\n")[0]
        assert re.findall(r"^  (\w+) ", block, re.MULTILINE) == keys.split()


@pytest.mark.slow
def test_the_shipped_rows_give_every_committed_item_without_a_run(cli, monkeypatch):
    monkeypatch.setattr(
        "matplotlib.figure.Figure.savefig", lambda *arguments, **options: None
    )  # the slow part
    cli("reproduce", "--stored", "--out", "made")
    assert not list(Path("made").rglob("runs"))
    for slug, keys in ITEMS.items():
        for key in keys.split():
            text = Path(f"made/{slug}/{key}.md").read_text(encoding="utf-8")
            number = key.replace("table", "Table ").replace("fig", "Fig. ")
            assert text.startswith(f"**{slug.upper()} {number}. ") and "reduced" not in text
            assert text == (PAPER / "papers" / slug / f"{key}.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_table_has_every_published_cell_beside_ours(cli):
    printed = words(cli("reproduce", "dpalm", "table1", "table2", "--from", PAPER, "--out", "made"))
    first, second = (pd.read_csv(f"made/table{k}.csv") for k in (1, 2))
    assert len(first) + len(second) == 186 and "from another machine" in printed
    assert first.published.isna().any() and "cannot be read" in printed
    cells = second.set_index(["rho", "statistic", "method", "column"])
    counts = summary(PAPER / "qcqp").query("label == 'dpalm' and `problem.rho` == 1").n_grad
    mean, variance = (cells.loc[1, statistic, "dpalm", "n_grad"] for statistic in ("mean", "var"))
    assert (mean.published, mean.ours) == pytest.approx((1931, counts.mean()))
    assert variance.ours == pytest.approx(np.var(counts, ddof=1))
    times = second[second.column == "cpu_time"]
    assert times.published.notna().all() and times.ours.notna().all() and times.ratio.isna().all()


@pytest.mark.slow
def test_a_reduced_table_compares_what_it_can_and_shows_the_full_size_if_it_misleads(cli, monkeypatch):
    for item in papers()[0].items:  # at d = 60, NL-IAPIAL leads
        monkeypatch.setitem(vars(item.sources[0]), "reduced", ())
    printed = words(result := cli("reproduce", "dpalm", "Table", "2"))
    assert result.stderr.startswith("18 runs to compute at a reduced size")
    assert "does not give the result of the full one" in printed and "reduced size]" in printed
    beside = Path("results/reproduce/dpalm/table2-full-size.csv").read_bytes()
    assert beside == (PAPER / "papers/dpalm/table2.csv").read_bytes()
    cells = pd.read_csv("results/reproduce/dpalm/table2.csv")
    assert (
        set(cells.dropna(subset="ratio").column) <= {"pres", "dres", "compslack"}
        and cells.ratio.notna().any()
    )
    assert [path.name for path in Path("results/reproduce/dpalm/reduced").iterdir()] == ["qcqp"]

    # The figure needs one of the table's instances, so nothing is computed again.
    logs = {path: path.stat().st_mtime_ns for path in Path("results").rglob("log.parquet")}
    assert "0 runs to compute" in words(cli("reproduce", "DPALM", "Fig. 2"))
    assert {path: path.stat().st_mtime_ns for path in Path("results").rglob("log.parquet")} == logs
    assert Path("results/reproduce/dpalm/fig2.png").read_bytes().startswith(b"\x89PNG")

    said = cli("verify", "results/reproduce/dpalm/reduced/qcqp").stdout
    assert len(said.splitlines()) == 1 and "reduced" in said and "fomrun reproduce dpalm table2 fig2" in said


@pytest.mark.slow
def test_a_figure_computes_only_its_own_runs_and_ranks_them_as_the_full_size_does(cli):
    printed = words(cli("reproduce", "dpalm", "fig2", "--out", "made"))
    assert set(summary(Path("made/reduced/qcqp")).seed) == {0}
    assert "Our full-size runs show" in printed and "Warning" not in printed
    assert not list(Path("made").glob("*-full-size.*"))


def test_the_shipped_rows_are_the_committed_ones_and_small():
    assert [each.folder.name for each in stored.experiments()] == stored.needed()
    for each in stored.experiments():
        pd.testing.assert_frame_equal(each.summary, summary(PAPER / each.folder.name)[list(each.summary)])
    assert sum(path.stat().st_size for path in stored.FOLDER.glob("*/*")) < 5e6


def test_the_index_says_how_to_make_the_item_that_it_shows(cli):
    text = (PAPER / "index.html").read_text(encoding="utf-8")
    assert len(re.findall(r"To make it: <code>fomrun reproduce [\w-]+ \w+ --stored<", text)) == 19
    cli("sweep", "meal_saddle", "--quick", "--out", "my runs/meal_saddle")
    cli("report", "my runs")
    page = html.unescape(Path("my runs/index.html").read_text(encoding="utf-8"))
    cli(*shlex.split(re.search(r"To make it: <code>fomrun (.*?)<", page)[1]), "--out", "made")
    assert Path("made/fig1.md").read_bytes() == Path("my runs/papers/meal/fig1.md").read_bytes()


def test_no_report_has_an_empty_heading_or_an_unexplained_term():
    for page in [PAPER / "index.html", *PAPER.glob("*/report.html")]:
        text = page.read_text(encoding="utf-8")
        assert not re.search(r"</h2>\s*<h2", text) and "dres, the dual residual" in text, page


@pytest.mark.parametrize(
    ("item", "words"),
    [
        ("pgssm/table1", "The true measure is at least"),
        ("ppala/fig2", "the paper's measure of feasibility: PPALA"),
        ("pg-rpd/fig3", "PALM diverges at ρ = 5, d = 100"),
    ],
)
def test_an_item_says_what_a_referee_would_ask(item, words):
    assert words in (PAPER / f"papers/{item}.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["dplam"], 'did you mean "dpalm"'),
        (["meal", "table1"], "it has fig1, fig2"),
        (["all", "fig1"], "name the paper"),
        (["--paper"], "name a paper"),
        (["dpalm", "--paper", "--from", PAPER], "either --from or --paper"),
        (["dpalm", "table1", "--from", PAPER / "qcqp"], "no results of lcqp"),
        (["dpalm", "--from", "nowhere"], "no folder nowhere; --stored"),
        (["dpalm", "--stored", "--paper"], "either --stored or --paper"),
    ],
)
def test_a_wrong_request_is_refused_with_its_cause(cli, arguments, cause):
    assert cause in words(cli("reproduce", *arguments, status=2))
    assert not list(Path().rglob("*.md"))


def test_a_file_of_the_user_is_not_replaced(cli):
    Path("table2.tex").write_text("mine")
    command = ["reproduce", "dpalm", "table2", "--from", PAPER / "qcqp", "--out", "."]
    assert "table2.tex" in words(cli(*command, status=2)) and Path("table2.tex").read_text() == "mine"
    cli(*command, "--overwrite")
    assert "tabular" in Path("table2.tex").read_text()


def test_a_missing_data_set_is_named(cli):
    printed = words(cli("reproduce", "ppala", "fig2", status=2))
    assert "cifar-10" in printed and "fashion-mnist" in printed and "--stored" in printed


def test_stored_curves_end_where_the_stored_runs_did():
    """Up to the rounding of another processor. MEAL's Fig. 2 shows only the start of its runs."""
    paths = set(PAPER.glob("*/curves.parquet")) - {PAPER / "meal_qp/curves.parquet"}
    for path in paths:
        ends = pd.read_parquet(path).groupby("run_id").last()
        runs = summary(path.parent)
        keys = [
            "label",
            "seed",
            *(name for name in ends if name.startswith("problem.") and runs[name].nunique() > 1),
        ]
        both = ends.merge(runs, on=keys)
        assert len(both) == len(ends) and both.n_grad_x.tolist() == pytest.approx(
            both.n_grad_y.tolist(), rel=0.01
        )
    assert len(paths) == 9


def test_figures_have_the_papers_panels_and_axes():
    assert [axes.get_title() for axes in stored_figure("pgssm", "fig1").axes[1:]] == [
        f"(b) $p = {p}.5$" for p in range(2, 9)
    ]
    assert {axes.get_xscale() for axes in stored_figure("meal", "fig2").axes} == {"linear"}
    one_instance = stored_figure("dpalm", "fig2").axes[1].lines  # pres at rho = 1
    ends = summary(PAPER / "qcqp").query("seed == 0 and `problem.rho` == 1").n_grad
    assert set(ends) <= {line.get_xdata()[-1] for line in one_instance}
    multiplier = stored_figure("pgssm", "fig3").axes[5].lines[0].get_ydata()
    assert multiplier[-1] > 5 * summary(PAPER / "spr").query("`problem.p` == 90").multiplier.median()


def test_each_link_of_the_index_and_the_reports_has_its_target():
    pages = [PAPER / "index.html", *PAPER.glob("*/report.html")]
    texts = {page: page.read_text(encoding="utf-8") for page in pages}
    for page, text in texts.items():
        assert page.name == "index.html" or 'href="../index.html' in text
        for path, anchor in re.findall(r'(?:href|src)="([^"#:]*)(?:#([^"]*))?"', text):
            target = (page.parent / path).resolve() if path else page
            assert target.exists(), (page, path)
            assert not anchor or f'id="{anchor}"' in texts[target], (page, path, anchor)


SIXTH = '''
from ..claims.paper import Paper
from ..claims.rules import Claim
from ..claims.full_size import FullSize


def rule(runs):
    """Every run has taken a step."""
    return bool((runs["COLUMN"] > 0).all()), "counted"


PAPER = Paper(
    "SIXTH", "sixth", "A sixth paper", "fig1", (),
    claims=[Claim("sixth", "", "spr_projected", rule, "1", "The methods move.")],
    sizes={"spr_projected": FullSize(1, {})},
)
'''


@pytest.fixture
def sixth_paper(tmp_path, monkeypatch):
    def add(column):
        (tmp_path / "sixth.py").write_text(SIXTH.replace("COLUMN", column))
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(tmp_path)])
        papers.cache_clear()

    yield add
    sys.modules.pop(f"{package.__name__}.sixth", None)
    papers.cache_clear()


def test_a_sixth_paper_is_one_new_file(cli, sixth_paper):
    sixth_paper("iter")
    assert "sixth: reproduced" in cli("verify", PAPER / "spr_projected").stdout
    assert "sixth: A sixth paper" in cli("reproduce").stdout


def test_a_mistyped_column_in_a_rule_is_an_error(sixth_paper):
    sixth_paper("itre")
    with pytest.raises(KeyError, match="itre"):
        examine([read(PAPER / "spr_projected")])


def test_the_readme_gives_the_counts_of_table_2():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    cells = pd.read_csv(PAPER / "papers/dpalm/table2.csv").query("statistic == 'mean' and column == 'n_grad'")
    for rho, row in cells.groupby("rho"):
        counts = " | ".join(f"{count:,.0f}" for count in row[["published", "ours"]].to_numpy().flat)
        assert f"| {rho:g} | {counts} |" in readme


def test_latex_keeps_each_methods_columns_together():
    text = (PAPER / "papers/dpalm/table2.tex").read_text(encoding="utf-8")
    assert re.findall(r"multicolumn\{(\d)\}\{c\}", text) == ["5", "5", "5"]
