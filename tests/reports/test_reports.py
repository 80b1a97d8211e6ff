import hashlib
import html
import io
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support import DATA, ROOT, summary, write

from fomrun.experiments.reading.layout import FigureLayout
from fomrun.experiments.storing.summary import read
from fomrun.reports.core import tuning
from fomrun.reports.core.costs import costs
from fomrun.reports.core.names import prose, with_variant
from fomrun.reports.core.view import View
from fomrun.reports.figures.curves import Curve, least_to_show, over_seeds, performance_ratios
from fomrun.reports.figures.panels import Painter, log_scale
from fomrun.reports.figures.special_panels import sensitivity
from fomrun.reports.figures.style import parameter_name, series_styles, symbols
from fomrun.reports.page import report_page
from fomrun.reports.tables import formats
from fomrun.reports.tables.summaries import tables
from fomrun.reports.verifying.verdicts import examine

LABEL = "a_b & 50% $x <b> ../y =1+1"


def test_a_sweep_gives_tables_figures_and_profiles_with_labels_as_text(cli):
    methods = [{"name": "dpalm", "label": LABEL}, {"name": "limeal", "label": "=_$x^$"}, {"name": "qnalm"}]
    config = {
        "problem": {"name": "lcqp", "d": 8, "n": 2},
        "methods": methods,
        "stop": {"max_grad": 300},
        "sweep": {"problem.rho": [1, 2], "seeds": 3},
    }
    printed = cli("sweep", write("c.yaml", json.dumps(config)), "--out", "out").stdout
    assert LABEL in printed and "qnalm (this project)" in printed and "Figures: out/figures" in printed
    assert sorted(path.name for path in Path("out/figures").iterdir()) == [
        "profiles.pdf",
        "profiles.png",
        "residuals.pdf",
        "residuals.png",
    ]

    table, runs = pd.read_csv("out/tables/summary.csv"), summary("out")
    counts = runs[(runs.label == LABEL) & (runs["problem.rho"] == 2)].n_grad.to_numpy()
    ours = table[(table.method == LABEL) & (table["problem.rho"] == 2)]
    assert ours.n_grad.tolist() == pytest.approx([counts.mean(), counts.var(ddof=1)]) and "'=_$x^$" in set(
        table.method
    )
    assert r"a\_b \& 50\% \$x \textless{}b\textgreater{}" in Path("out/tables/summary.tex").read_text()
    assert r"a_b &amp; 50% \$x &lt;b&gt; ../y =1+1" in Path("out/tables/summary.md").read_text()
    page = Path("out/report.html").read_text()
    assert html.escape(LABEL) in page and "<b>" not in page and "//" not in page
    assert all(Path("out", link).exists() for link in re.findall(r'(?:src|href)="(?!data:)(.*?)"', page))
    assert series_styles(View(read(Path("out"))))["=_$x^$"]["label"] == r"=_\$x^\$"

    write("out/figures/mine.png", "kept")
    cli("run", "c.yaml", "--out", "out")  # one instance: the old profile would be stale
    assert sorted(path.name for path in Path("out/figures").glob("*.png")) == ["mine.png", "residuals.png"]


def test_format_version_1_opens_whole(cli):
    shutil.copytree(DATA / "format1", "old")

    def stored():
        return {path: hashlib.sha256(path.read_bytes()).digest() for path in Path("old/runs").glob("*/*")}

    before, result = stored(), cli("report", "old")
    assert (
        result.stdout.count("converged 2/2") == 2
        and result.stderr == ""
        and stored() == before
        and len(before) == 12
    )
    table = pd.read_csv("old/tables/summary.csv").query("statistic == 'mean'")
    assert table.n_grad.tolist() == summary("old").groupby("label", sort=False).n_grad.mean().tolist()
    assert Path("old/figures/residuals.png").stat().st_size > 10_000

    write(
        "old/experiment.json",
        Path("old/experiment.json").read_text().replace('"format_version": 1', '"format_version": 99'),
    )
    assert "upgrade fomrun" in cli("report", "old", status=2).stderr
    assert "holds no results" in cli("report", "nowhere", status=2).stderr and not Path("nowhere").exists()


def test_checkpoint_tables_are_read_from_one_run_each(cli):
    layout = "report.tables=[{name: fj, columns: fj, statistics: [median], at: [200, 500, 9000]}]"
    sets = [layout, "report.figures=[]", "stop.max_grad=1000", "method.inner_steps=100", "seeds=3"]
    cli("run", "spr", *(part for change in sets for part in ("--set", change)), "--out", "out")
    logs = [pd.read_parquet(f"out/runs/{i}/log.parquet") for i in summary("out").run_id]
    table = pd.read_csv("out/tables/fj.csv")
    assert table.n_grad.tolist() == [200, 500]  # no run got to 9000
    assert table.value.tolist() == pytest.approx([np.median([log.fj[k] for log in logs]) for k in (2, 5)])
    assert json.loads(Path("out/runs", summary("out").run_id[0], "run.json").read_text())["kernel"] == "numba"


def test_classification_reports_each_class_and_says_synthetic(cli):
    printed = cli("run", "mnpc", "--quick", "--set", "stop.max_iter=5", "--out", "out").stdout
    table, runs = pd.read_csv("out/tables/classes.csv").query("method == 'ppala'"), summary("out")
    assert "[reduced size, --quick; synthetic data]" in printed and table.limit.tolist()[1:] == [1, 1, 1]
    assert table.loss.iloc[0] == pytest.approx(runs.objective[0]) and table.test_error.between(0, 1).all()


def test_performance_ratios_follow_dolan_and_more():
    runs = pd.DataFrame(
        {"series": list("ababab"), "seed": [0, 0, 1, 1, 2, 2], "n_grad": [10, 30, 5, 20, 1, 1]}
    )
    runs["status"] = ["converged", "converged", "max_iter", "converged", "error", "diverged"]
    ratios = performance_ratios(runs, ["seed"], "n_grad")
    assert {name: list(values) for name, values in ratios.items()} == {
        "a": [1, np.inf, np.inf],
        "b": [1, 3, np.inf],
    }


def test_the_median_curve_is_taken_on_a_common_cost_grid():
    curves = [
        Curve(x, c / x)
        for c, x in [(1, np.array([1.0, 100])), (2, np.array([2.0, 7, 50])), (9, np.array([1.0, 400]))]
    ]
    median = over_seeds(curves, logarithmic=True)
    early = median.x <= 50
    assert (median.x[0], median.x[-1]) == pytest.approx((2, 100))
    assert median.middle[early] == pytest.approx(2 / median.x[early]) and median.middle[-1] == pytest.approx(
        2 / 50
    )


def test_csv_keeps_numbers_and_disarms_formulas():
    text = formats.csv(pd.DataFrame({"method": ["-x", "a,b\n"], "value": [-0.1, 0.375]}))
    assert pd.read_csv(io.StringIO(text)).to_numpy().tolist() == [
        ["'-x", -0.1],
        ["a,b\n", 0.375],
    ]


def test_runs_that_end_in_nan_or_overflow_are_drawn_and_counted(cli):
    write(
        "m.py",
        """\
from fomrun.algorithms import Iterate, Method

class Jump(Method):
    factor: str

    def iterates(self, problem):
        problem.evaluate(problem.x0 + 1)
        yield Iterate(problem.x0 * float(self.factor))
""",
    )
    config = write("c.yaml", 'problem: saddle\nmethod: {name: "m.py:Jump", factor: nan}\nseeds: 2\n')
    printed = cli("sweep", config, "--grid", "method.factor=nan,1e153", "--out", "out").stdout
    assert printed.count("converged 0/2 (2 diverged)") == 2 and Path("out/figures/residuals.png").exists()


def test_an_incomplete_set_of_logs_does_not_replace_the_figures(cli):
    shutil.copytree(DATA / "format1", "old")
    cli("report", "old")
    before = {
        path: path.read_bytes() for path in [*Path("old/figures").iterdir(), Path("old/digest.parquet")]
    }
    for run_id in summary("old").run_id[1:]:
        shutil.rmtree(Path("old/runs", run_id))
    assert "only 1 of its 4 per-run logs" in cli("report", "old").stderr
    assert {path: path.read_bytes() for path in before} == before


def test_a_page_has_the_names_of_the_figures():
    said = "rho 0.1: nl_iapial-kong 2,487 in n_grad, beta0 = 1; see alm.mps and rates_dpalm"
    assert prose(said) == "ρ = 0.1: NL-IAPIAL (kong) 2,487 in gradients, β₀ = 1; see alm.mps and rates_dpalm"


@pytest.mark.parametrize(
    ("folder", "cells"),
    [
        ("rates_dpalm", ["DPALM, LCQP", "gradients against 1/ε", "outer iterations against 1/ε"]),
        ("rates_pgssm_inner", ["PGSSM, the harder 18 instances", "PGSSM (inner steps = 1000)"]),
        ("robust_nls", ["constraint scale = 1"]),
        ("l1qp_norms", ["outer = ℓ₁", "outer = ℓ₂", "outer = ℓ∞"]),
        ("meal_penalties", ["regularizer = SCAD", "regularizer = MCP"]),
        ("l1qp", ["Quadratic programs with an ℓ₁ term (PG-RPD, section 4)"]),
    ],
)
def test_a_pages_tables_have_them_too(folder, cells):
    view = View(read(ROOT / "results/paper" / folder))
    page = report_page(view, tables(view), [], examine([view.experiment]))
    assert [cell for cell in cells if f">{cell}<" not in page] == []


def test_a_name_gets_one_pair_of_brackets_unless_it_is_the_users():
    assert with_variant("GDPA (default)", "gdpa-default", " (estimated)") == "GDPA (default, estimated)"
    assert with_variant("f(x)", "f(x)", " (estimated)") == "f(x) (estimated)"


@pytest.mark.slow
def test_a_colour_means_one_problem_in_every_tuning_panel():
    view = View(read(ROOT / "results/paper/shootout"))
    painter, colours = Painter(view, FigureLayout(name="tuning"), series_styles(view)), {}
    for _, _, lines in tuning.sensitivities(view):
        sensitivity(painter, lines, Figure().add_subplot())
        for handle in painter.legend.values():
            assert colours.setdefault(handle.get_label(), handle.get_color()) == handle.get_color()
        if len(colours) > 6:
            break
    assert len({colours[name] for name in ("LCQP", "QCQP", "robust least squares")}) == 3


@pytest.mark.parametrize(
    ("statuses", "measure", "values"),
    [
        (["converged", "converged", "converged", "max_grad"], "value", [15, np.nan]),
        (["converged", "max_grad", "max_grad", "max_grad"], "unsolved", [1, 2]),
        (["max_grad"] * 4, "residual", [10, 1000]),
    ],
)
def test_candidates_without_a_cost_are_still_told_apart(statuses, measure, values):
    trials = pd.DataFrame({"candidate": [0, 0, 1, 1], "status": statuses, "n_grad": [10, 20, 30, 40]})
    trials = trials.assign(chosen=trials["candidate"] == 0, cut_off=False, compslack=0.0)
    candidates = tuning._candidates(trials.assign(pres=[1, 2, 3, 1e4], dres=[0, 100, 100, 4]), "n_grad")
    assert tuning._measure([candidates]) == measure
    assert tuning._in_terms_of(measure, candidates, "n_grad")["value"].tolist() == pytest.approx(
        values, nan_ok=True
    )


def test_a_profile_says_which_methods_ran_on_fewer_instances_than_it_has():
    view = View(read(ROOT / "results/paper/shootout"))
    painter = Painter(view, FigureLayout(name="profiles"), series_styles(view))
    painter.profile(view.runs, "n_grad", Figure().add_subplot())
    assert painter.legend["alm"].get_label() == "ALM, 50 instances"  # of 60: no method fits all


def test_a_slightly_infeasible_point_on_the_way_does_not_set_the_optimum(cli):
    changes = ("methods=[{name: dpalm, beta0: 1}]", "report.figures=[]", "seeds=1")
    cli("sweep", "dpalm_general", "--out", "out", *(f"--set={change}" for change in changes))
    view = View(read(Path("out")))
    log = view.log(view.runs["run_id"][0], ("objective", "pres"))
    assert log["objective"][log["pres"] <= 1e-2].min() < log["objective"][-1]
    assert view.optimum(view.runs.iloc[0]) == log["objective"][-1]


@pytest.mark.parametrize(
    ("values", "least"), [([1e-13, 1e-8, 1, 1e-3], 1e-3), ([1, 0, 1e-13], 1e-13), ([1e-15, 1e-16, 0], np.inf)]
)
def test_rounding_at_a_feasible_start_does_not_stretch_an_axis(values, least):
    assert least_to_show(Curve(np.arange(len(values)), np.array(values)), 1.0) == least
    assert least_to_show(Curve(np.arange(len(values)), np.array(values)), 1e12) == least  # one diverged


def test_a_run_that_took_no_time_does_not_stretch_a_profile():
    runs = pd.DataFrame({"cpu_time": [0.0, 0.02, 3.0], "status": "converged"})
    assert costs(runs, "cpu_time").tolist() == [0.02, 0.02, 3.0]


@pytest.mark.parametrize(
    ("text", "typeset"),
    [
        ("outer = linf", r"outer = $\ell_\infty$"),
        ("regularizer = scad, tau 0.1", r"regularizer = SCAD, $\tau$ = 0.1"),
        ("with beta from (24)", r"with $\beta$ from (24)"),
        ("tau0", r"$\tau_0$"),
        ("file = scad.mps", "file = scad.mps"),
        ("stop.max_iter = 5, inner_steps = 3", "stop.max_iter = 5, inner steps = 3"),
        ("file = l1.mps", "file = l1.mps"),
        ("Tuned alike: l1qp, q = 1", r"Tuned alike: $\ell_1$ QP, $q$ = 1"),
        ("file = lcqp, lcqp_tuned", "file = lcqp, lcqp_tuned"),
    ],
)
def test_symbols_are_typeset(text, typeset):
    assert symbols(text) == typeset


@pytest.mark.parametrize(
    ("name", "typeset"), [("beta", r"$\beta$"), ("lam", r"$\lambda$"), ("inner_steps", "inner steps")]
)
def test_a_parameter_is_typeset_without_the_meaning_of_a_column(name, typeset):
    assert parameter_name(name) == typeset


@pytest.mark.parametrize(
    ("ends", "ticks"),
    [((1, 3.8), [1, 2, 3, 4]), ((4e4, 1.4e5), [4e4, 6e4, 1e5]), ((250, 480), [300, 400, 500])],
)
def test_a_short_logarithmic_axis_has_round_ticks_all_along(ends, ticks):
    axes = Figure().add_subplot()
    log_scale(axes.xaxis, *ends)
    assert axes.get_xticks().tolist() == ticks


def tuning_panel(folder, label, parameter):
    view, axes = View(read(ROOT / "results/paper" / folder)), Figure().add_subplot()
    (lines,) = [lines for *names, lines in tuning.sensitivities(view) if names == [label, parameter]]
    sensitivity(Painter(view, FigureLayout(name="tuning"), series_styles(view)), lines, axes)
    return axes, [line for line in axes.lines if line.get_markerfacecolor() == "none"]


def test_a_choice_that_is_not_the_least_leaves_the_line_level():
    axes, (ring,) = tuning_panel("mnpc_fashion_tuned", "gdpa", "tau")
    least = axes.lines[0].get_ydata()
    assert max(least) < 1.01 * min(least) and ring.get_ydata()[0] > 1.1 * min(least)
    (failures,) = [line for line in axes.lines if line.get_marker() == "x"]
    row = failures.get_transform().transform(failures.get_xydata())[0, 1]
    assert axes.transData.transform([1, axes.get_yticks().max()])[1] < row  # it has no value to read off


def test_a_default_that_was_chosen_is_ringed():
    axes, (ring,) = tuning_panel("cutest_linear_tuned", "pg_rpd", "tau")
    (level,) = [line for line in axes.lines if line.get_linestyle() == ":"]
    assert ring.get_ydata()[0] == level.get_ydata()[0]


@pytest.mark.filterwarnings("error")
def test_a_parameter_that_kept_its_default_untried_has_that_as_its_tick():
    view, axes = View(read(ROOT / "results/paper/cutest_linear_tuned")), Figure().add_subplot()
    line = pd.DataFrame({"x": [np.nan], "value": 50.0, "state": "measured", "chosen": True})
    sensitivity(Painter(view, FigureLayout(name="tuning"), series_styles(view)), [("", line)], axes)
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["default"]
