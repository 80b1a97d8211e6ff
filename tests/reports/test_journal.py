"""Tables and figures as a journal asks for them."""

import itertools
import json
import math
import re
import shutil
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from matplotlib.text import Text
from support import ROOT, compile_tables, write

import fomrun
from fomrun.experiments.storing.summary import Experiment, read
from fomrun.reports.core.view import View
from fomrun.reports.figures.curves import Curve, over_seeds
from fomrun.reports.figures.style import series_styles
from fomrun.reports.figures.zeros import bridged
from fomrun.reports.tables.files import table_files
from fomrun.reports.tables.numbers import in_latex, in_unicode
from fomrun.reports.tables.summaries import statistic, tables

COLUMNS = ["objective", "pres", "dres", "cpu_time", "n_grad"]
SMALL = {"problem": {"name": "lcqp", "d": 6, "n": 1}, "methods": ["dpalm", "qnalm"]}


def six_methods(style=None, **table):
    """The stored comparison on one problem, with this one table."""
    stored = read(ROOT / "results/paper/shootout")
    runs = stored.summary.query("problem == 'lcqp'")
    runs = runs[runs.label.isin(["dpalm", "hiapem", "nl_iapial", "limeal", "prox_ialm", "alm"])]
    manifest = {key: value for key, value in stored.manifest.items() if key != "tuning"}
    manifest |= {
        "axes": [],
        "report": {"tables": [{"name": "t", "columns": COLUMNS, **table}], "style": style or {}},
    }
    view = View(Experiment(stored.folder, manifest, runs))
    return runs, table_files(view, tables(view))


@pytest.mark.parametrize(
    "number, unicode, latex",
    [
        ("4.2e-05", "4.2 × 10⁻⁵", r"4.2 \times 10^{-5}"),
        ("-1.5e+12 ± 0.0e+00", "−1.5 × 10¹² ± 0", r"-1.5 \times 10^{12} \pm 0"),
        ("inf", "∞", r"\infty"),
    ],
)
def test_numbers_are_typeset(number, unicode, latex):
    assert (in_unicode(number), in_latex(number)) == (unicode, latex)


def test_mean_sd_and_bold_agree_with_pandas():
    runs, files = six_methods(statistics=["mean_sd"], bold=True)
    rows = {
        line.split("|")[1].strip(): line
        for line in files["tables/t.md"].splitlines()
        if " ± " in line[:400] and "|" in line
    }
    counts = runs.query("label == 'dpalm'").n_grad
    assert f"**{counts.mean():.0f} ± {counts.std():.0f}**" in rows["DPALM"] and "× 10⁻" in rows["DPALM"]
    others = runs.query("label == 'nl_iapial'").n_grad  # one of its runs did not converge
    assert (
        f" {others.mean():.0f} ± {others.std():.0f} " in rows["NL-IAPIAL"] and "**" not in rows["NL-IAPIAL"]
    )
    assert {line.split(",")[1] for line in files["tables/t.csv"].splitlines()[1:]} == {"mean", "sd"}


def test_the_greatest_accuracy_is_the_best():
    from fomrun.reports.tables.journal import journal_cell, with_best_in_bold

    cells = {name: journal_cell(value, "") for name, value in {"a": 0.8, "b": 0.9, "c": 0.9001}.items()}
    marked = with_best_in_bold(cells, list(cells), "test_accuracy")
    assert [cell.is_bold for cell in marked.values()] == [False, True, True]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_six_methods_by_five_columns_are_plain_latex_that_fits(tmp_path):
    layouts = [{"statistics": ["mean_sd"], "bold": True}, {}, {"statistics": ["median"], "bold": True}]
    texts = [six_methods(**layout)[1]["tables/t.tex"] for layout in layouts]
    for text in texts:
        assert text.count(r"\label{tab:shootout-t}") == 1 and r"\times 10^{-" in text
        assert not re.search(r"\de-|shortstack|raisebox", text)
    files = [write(tmp_path / f"{k}.tex", text) for k, text in enumerate(texts)]
    assert compile_tables(files, tmp_path) == []


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize(
    ("columns", "kind"), [(["n_grad"], "table"), (COLUMNS[:3], "table*"), (COLUMNS, "table*")]
)
def test_a_table_fits_the_stated_column_or_spans_both(tmp_path, columns, kind):
    style = {"width": "229pt", "columns": {"n_grad": r"$\#\nabla f$", "status": "solved"}}
    text = six_methods(style, columns=columns, statistics=["mean_sd"], bold=True)[1]["tables/t.tex"]
    assert (
        rf"\begin{{{kind}}}" in text
        and compile_tables([write(tmp_path / "t.tex", text)], tmp_path, "twocolumn") == []
    )
    assert (r"$\#\nabla f$ & solved" in text) == ("n_grad" in columns)


def test_advice_to_the_user_is_a_comment_in_latex():
    view = View(read(ROOT / "results/paper/shootout"))
    made = [table for table in tables(view) if table.name == "tuning"]
    files = table_files(view, made)
    lines = [
        line
        for line in files["tables/tuning.tex"].splitlines()
        if "no candidate" in line or "remarks" in line
    ]
    assert (
        lines and all(line.startswith("%") for line in lines) and "no candidate" in files["tables/tuning.md"]
    )


@pytest.mark.parametrize(
    ("name", "values", "median"),
    [("objective", [1, 2, np.nan], 2), ("test_accuracy", [1, 2, np.nan], 1), ("dres", [1, np.nan], np.nan)],
)
def test_a_failed_run_ranks_last_in_a_median(name, values, median):
    assert statistic(pd.Series(values, name=name), "median") == pytest.approx(median, nan_ok=True)


def test_the_median_curve_outlasts_a_seed_that_diverges():
    curves = [Curve(np.array([1.0, 2.0]), np.array([1.0, end])) for end in (1.0, 2.0, np.inf)]
    assert over_seeds(curves, False).middle[-1] == pytest.approx(2.0)


def test_a_title_stays_as_typed_and_no_font_is_of_type_3(cli):
    title = "beta 2 on the l1 pres of $5"
    report = {"title": title, "style": {"file": "classic"}, "figures": [{"name": "r", "y": "pres"}]}
    results = fomrun.run(SMALL | {"report": report}, "out")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert f"<h1>{title}</h1>" in page and f"<h3>{title}</h3>" in page
    assert results.figure("r").get_suptitle() == title.replace("$", r"\$")
    assert b"/Type3" not in Path("out/figures/r.pdf").read_bytes()


@pytest.mark.skipif(not shutil.which("pdflatex") or not shutil.which("latex"), reason="needs LaTeX")
def test_every_text_of_a_figure_is_fit_for_usetex(cli, tmp_path):
    methods = [{"name": "qnalm", "label": label} for label in ("R&D", "5% of $1", "ρ = 1")]
    figures = [{"name": "r", "kind": "box", "x": "problem.variant", "y": "dres"}]
    config = SMALL | {"methods": methods, "report": {"title": "a_b #1", "figures": figures}}
    figure = fomrun.sweep(config, grid={"problem.variant": ["spectral"]}).figure(
        "r", rc={"text.usetex": True}
    )
    texts = [text.get_text() for text in figure.findobj(Text) if "mathdefault" not in text.get_text()]
    assert r"5\% of \$1 (this project)" in texts and r"a\_b \#1" in texts
    source = write(tmp_path / "t.tex", "\n\n".join([r"% \usepackage{amsmath}", *texts, ""]))
    assert compile_tables([source], tmp_path) == []


def test_a_figure_follows_its_style_and_redraws_without_the_style_file(cli):
    write("mine.mplstyle", 'axes.facecolor: "#eeeeee"  # grey\nfont.size: 14\nsavefig.bbox: tight\n')
    methods = {"dpalm": {"name": r"Ours, $\beta_0$", "colour": "crimson", "line": ":"}}
    style = {"width": "88.9mm", "font_size": 8, "titles": False, "file": "mine.mplstyle", "methods": methods}
    before = dict(matplotlib.rcParams)
    results = fomrun.run(SMALL | {"report": {"style": style}}, "out")
    Path("mine.mplstyle").unlink()
    assert imread("out/figures/residuals.png").shape[1] == pytest.approx(3.5 * 300, abs=1)
    assert re.search(rb"/MediaBox \[ 0 0 252 ", Path("out/figures/residuals.pdf").read_bytes())
    assert r"Ours, $\beta_0$" in Path("out/tables/summary.tex").read_text()

    figure = results.figure("residuals")
    axes, (legend,) = figure.axes[0], figure.legends
    assert not figure.get_suptitle() and axes.xaxis.label.get_fontsize() == 8
    assert axes.get_facecolor()[:3] == to_rgb("#eeeeee") and axes.lines[0].get_color() == to_rgb("crimson")
    assert legend.get_texts()[0].get_text() == r"Ours, $\beta_0$"
    figure.draw_without_rendering()
    assert legend.get_window_extent().x0 >= 0 and legend.get_window_extent().x1 <= figure.bbox.x1
    assert results.figure("residuals", width=7, titles=True).get_figwidth() == 7
    assert dict(matplotlib.rcParams) == before


@pytest.mark.parametrize(
    "change, message",
    [
        ("width=0.1", "width cannot be"),
        ("widht=3", 'did you mean "width"'),
        ("methods.dplam.colour=red", 'did you mean "dpalm"'),
        ("methods.dpalm.colour=reddish", "colour cannot be"),
        ("methods.dpalm.name=$\\nothing$", "cannot set its mathematics"),
        ("file=missing.mplstyle", "neither a file nor"),
        ("file=bad.mplstyle", r'bad.mplstyle:2: Matplotlib has no setting "font.sise"'),
        ("rc.font.size=large", "font.size"),
    ],
)
def test_a_bad_style_is_refused_before_any_run(cli, change, message):
    write("bad.mplstyle", "font.family: serif\nfont.sise: 8\n")
    config = write("c.yaml", json.dumps(SMALL))
    assert message in cli("run", config, "--set", f"report.style.{change}", status=2).stderr
    assert not Path("results").exists()


def test_plug_ins_get_colours_of_their_own():
    stored = read(ROOT / "results/paper/qcqp")
    runs = stored.summary.query("label == 'dpalm'")
    plugins = [runs.assign(method=f"m{k}.py:Method", label=f"m{k}") for k in range(6)]
    view = View(
        Experiment(stored.folder, stored.manifest, pd.concat([stored.summary, *plugins], ignore_index=True))
    )
    colours = np.array([style["color"] for style in series_styles(view).values()])
    distances = np.linalg.norm(colours[:, None] - colours, axis=2) + np.eye(len(colours))
    assert distances.min() > 0.15


@pytest.mark.parametrize("style", [{}, {"methods": {"dpalm": {"colour": "#D55E00"}}}, {"file": "grayscale"}])
def test_no_two_methods_look_alike(style):
    stored = read(ROOT / "results/paper/shootout")
    view = View(Experiment(stored.folder, stored.manifest | {"report": {"style": style}}, stored.summary))
    styles = series_styles(view).values()
    assert len(styles) > 12
    for first, second in itertools.combinations(styles, 2):
        assert first["marker"] != second["marker"] or math.dist(first["color"], second["color"]) > 0.2


def test_the_further_series_of_two_methods_have_different_markers():
    styles = series_styles(View(read(ROOT / "results/paper/learning_tuned")))
    assert len({styles[label]["marker"] for label in ("ppala", "gdpa", "pgssm")}) == 3


def test_a_line_passes_over_a_few_zeros_and_breaks_at_many():
    y = bridged(np.array([0, 1, 0, 100, *[0] * 10, 5, 0], float))
    assert y[1:4] == pytest.approx([1, 10, 100]) and np.isnan(y[[0, 4, 13, 15]]).all() and y[14] == 5


def test_zeros_are_marks_and_runs_that_ended_on_a_budget_are_marked(cli):
    figures = [
        {"name": "curves", "y": "pres"},
        {"name": "scaling", "kind": "final", "x": "stop.max_grad", "y": "n_grad"},
    ]
    config = {
        "problem": {"name": "qcqp", "d": 10, "m": 2},
        "method": {"name": "dpalm", "beta0": 1e-2},
        "report": {"figures": figures},
    }
    results = fomrun.sweep(config, grid={"stop.max_grad": [20, 50_000]})
    assert list(results.summary.status) == ["max_grad", "converged"] and (results.logs().pres == 0).sum() > 2
    axes = results.figure("curves").axes[-1]
    assert axes.get_yscale() == "log" and not any((line.get_ydata() == 0).any() for line in axes.lines)
    assert any(line.get_gid() == "zero" for line in axes.lines)
    (marks,) = [line for line in results.figure("scaling").axes[0].lines if line.get_marker() == "^"]
    assert list(marks.get_xdata()) == [20]


def test_the_index_keeps_a_label_apart_from_its_time():
    text = (ROOT / "results/paper/index.html").read_text(encoding="utf-8")
    assert re.search(r"NL-IAPIAL \(step as λ\) [\d.]+ s", text) and "as λ =" not in text


GOES = """\
import numpy as np
from fomrun.algorithms import Iterate, Method
from fomrun.problems import from_callables

def make():
    limit = {"inequality": lambda x: -x, "inequality_jacobian": lambda x: -1}
    return from_callables(np.sum, np.ones_like, [2.0], **limit)

class Go(Method):
    to: float

    def iterates(self, problem):
        for k in range(9):
            yield Iterate(problem.evaluate(np.array([self.to + 1e-9 * k])).x)
"""


@pytest.mark.parametrize("tol", [None, 1e-3])
def test_an_infeasible_objective_is_never_bold(cli, tol):
    write("mine.py", GOES)
    methods = [{"name": "mine.py:Go", "label": label, "to": to} for label, to in (("out", -1), ("in", 0.5))]
    table = {"columns": ["objective"], "statistics": ["mean"], "bold": True}
    report = {"tables": [table | {"name": "end"}, table | {"name": "on", "at": [3]}], "figures": []}
    stop = {"tol": tol, "max_iter": 5}
    fomrun.run({"problem": "mine.py:make", "methods": methods, "stop": stop, "report": report}, out="out")
    for name in ("end", "on"):
        text = Path(f"out/tables/{name}.md").read_text(encoding="utf-8")
        assert "**0.5" in text and "**−1" not in text and "An infeasible method" in text


def test_a_table_names_the_papers_test_and_shows_the_true_measure(cli):
    config = "problem: {name: robust_nls, d: 6, m: 2, n: 1}\nmethods: [dpalm, qnalm]\nreport: {figures: []}\n"
    printed = cli("run", write("c.yaml", config + "stop: {tol: 0.1, by_step: true}"), "--out", "out").stdout
    assert "converged by the papers' test, a short step: dpalm" in printed and "moreau" in printed
    assert (
        "converged by" not in cli("run", write("c.yaml", config + "stop: {tol: 0.1}"), "--out", "out").stdout
    )
