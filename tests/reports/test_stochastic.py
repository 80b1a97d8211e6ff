"""Experiments with noise or minibatches: their configs, and reports where nothing converges."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import fomrun
from fomrun.experiments.storing.best_iterate import best_so_far
from fomrun.experiments.storing.summary import read
from fomrun.problems import InputError
from fomrun.reports.core.tuning import sensitivities
from fomrun.reports.core.view import View
from fomrun.reports.figures.curves import Curve, over_seeds

NOISY = {
    "problem": {"name": "saddle"},
    "methods": ["descent_ascent", {"name": "penalty", "beta": 1}],
    "stop": {"tol": 0, "max_iter": 40},
    "log_every": 10,
    "sweep": {"noise.variance": [1e-4, 1], "seeds": 3},
}
LEARNING = {
    "problem": {"name": "neyman_pearson", "rows": 200, "d": 3},
    "methods": [{"name": "descent_ascent", "batch": 10}],
    "stop": {"max_epochs": 2},
}


@pytest.fixture
def swept(cli):
    Path("n.yaml").write_text(yaml.safe_dump(NOISY))
    cli("sweep", "n.yaml", "--out", "out")
    return fomrun.load("out")


def with_report(cli, config, **report):
    Path("c.yaml").write_text(yaml.safe_dump(config | {"report": report}))
    cli("sweep", "c.yaml", "--out", "c")
    return fomrun.load("c")


@given(
    st.lists(st.tuples(st.sampled_from([0, 1e-7, 1e-3, 1]), st.sampled_from([0.1, 1, 5, np.nan])), min_size=1)
)
def test_the_best_iterate_follows_its_rule(rows):
    pres, dres = map(np.array, zip(*rows))
    for end, best in enumerate(best_so_far({"pres": pres, "dres": dres}, 1e-6), 1):
        measured = [row for row in rows[:end] if not np.isnan(row[1])]
        if feasible := [d for p, d in measured if p <= 1e-6]:
            assert pres[best] <= 1e-6 and dres[best] == min(feasible)
        elif measured:
            assert pres[best] == min(measured)[0]


def test_a_sweep_over_noise_has_repeats_and_reports_its_best_iterates(swept):
    runs = swept.summary
    assert len(runs) == runs["objective"].nunique() == 12 and set(runs["noise.variance"]) == {1e-4, 1}
    own = runs[(runs["noise.variance"] == 1) & (runs["label"] == "descent_ascent")]
    logs = [pd.read_parquet(f"out/runs/{run_id}/log.parquet") for run_id in own["run_id"]]
    assert logs[0]["iter"].tolist() == [0, 10, 20, 30, 40]
    best = [
        log.assign(over=log["pres"] * (log["pres"] > 1e-6)).sort_values(["over", "dres"]).iloc[0]
        for log in logs
    ]
    median = np.median([row["dres"] for row in best])
    table = pd.read_csv("out/tables/best.csv").set_index(["noise.variance", "method"])
    assert table.loc[(1, "descent_ascent"), "dres, median"] == pytest.approx(median)
    panel = swept.figure("best").axes[1]
    assert [label.get_text() for label in panel.get_xticklabels()] == ["$10^{-4}$", "1"]
    assert any(np.allclose(line.get_ydata(), median) and len(line.get_xdata()) == 2 for line in panel.lines)


def test_its_runs_repeat_pack_and_report_without_their_logs(swept, cli):
    assert "identical" in cli("verify", "--repeat", 0.02, "out").output
    cli("pack", "out")
    before = Path("out/tables/best.csv").read_text()
    shutil.rmtree("out/runs")
    cli("report", "out")
    assert Path("out/tables/best.csv").read_text() == before and Path("out/figures/best.png").exists()


def test_a_search_can_rank_by_the_best_iterate_of_runs_that_diverge(cli):
    """The long step is nearest to a solution early on."""
    config = NOISY | {"methods": ["descent_ascent"], "noise": {"variance": 1e-4}, "sweep": {}, "log_every": 1}
    config |= {"tune": {"method.eta": [1e-6, 0.3], "by": "dres", "iterate": "best", "feasible": 100}}
    Path("t.yaml").write_text(yaml.safe_dump(config | {"report": {"figures": []}}))
    cli("tune", "t.yaml", "--out", "t")
    trials = pd.read_parquet("t/tuning.parquet")
    logs = [pd.read_parquet(f"t/runs/{run_id}/log.parquet") for run_id in trials["run_id"]]
    least = [log["dres"][log["pres"] <= 100].min() for log in logs]
    assert trials["dres"].tolist() == least and trials["seed"].nunique() == 3
    assert fomrun.load("t").summary["noise.variance"].tolist() == [1e-4]
    trials.assign(status="diverged").to_parquet("t/tuning.parquet")
    ((_, _, ((_, line),)),) = sensitivities(View(read(Path("t"))))
    assert line["value"].tolist() == pytest.approx(trials.groupby("method.eta")["dres"].mean().tolist())


@pytest.mark.parametrize(
    "noise, cause", [({"variance": -1}, "variance"), ({"varience": 1}, "variance"), (0.1, "variance: 1e-2")]
)
def test_bad_noise_is_refused_before_any_run(noise, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        fomrun.run(NOISY | {"noise": noise}, tmp_path)


def test_an_inequality_is_drawn_with_its_sign_and_its_limit(cli):
    panel = with_report(cli, LEARNING).figure("residuals").axes[0]
    assert panel.get_yscale() == "linear" and "inequality" in panel.get_ylabel()
    assert any(list(line.get_ydata()) == [0, 0] for line in panel.lines)


def test_a_figure_takes_lines_limits_and_names_for_all_panels_or_for_one(cli):
    figure = {"name": "f", "y": ["objective", "dres"], "lines": {"objective": 0.9}, "ylim": [0, 2]}
    figure |= {"xlabel": "passes over n_grad", "ylabel": {"dres": "$\\|r\\|$"}}
    first, second = with_report(cli, LEARNING, figures=[figure]).figure("f").axes
    assert [sum(list(line.get_ydata()) == [0.9, 0.9] for line in each.lines) for each in (first, second)] == [
        1,
        0,
    ]
    assert first.get_ylim() == second.get_ylim() == (0, 2)
    assert (first.get_xlabel(), first.get_ylabel(), second.get_ylabel()) == (
        "passes over n_grad",
        "objective",
        "$\\|r\\|$",
    )


@pytest.mark.parametrize(
    "keys", [{"ylim": [2, 1]}, {"ylim": 3}, {"lines": "high"}, {"xlabel": "$\\nothing$"}]
)
def test_bad_keys_of_a_figure_are_refused(keys, tmp_path):
    with pytest.raises(InputError, match=next(iter(keys))):
        fomrun.run(LEARNING | {"report": {"figures": [{"name": "f"} | keys]}}, tmp_path)


def test_runs_that_reach_a_target_within_one_epoch_do_not_tie(cli):
    methods = [
        {"name": "penalty", "label": name, "batch": 2, "eta": eta, "beta": 0.01}
        for name, eta in (("fast", 0.3), ("slow", 0.03))
    ]
    config = {"problem": LEARNING["problem"] | {"limit": 9}, "methods": methods, "log_every": 1}
    runs = with_report(cli, config | {"stop": {"objective": 0.5, "max_epochs": 1}}, figures=[]).summary
    assert set(runs["status"]) == {"target"} and set(runs["n_grad"]) == {1}
    pair = pd.read_csv("c/tables/pairs.csv").iloc[0]
    assert pair["cost"] == "epochs" and pair["ratio"] == pytest.approx(runs["epochs"][0] / runs["epochs"][1])
    assert pair["ratio"] < 0.5


def test_the_example_with_recursive_momentum_is_tuned_beside_a_baseline(cli):
    cli("init", "storm")
    cli("tune", "storm.yaml", "--quick", "--out", "s", "--set", "report.figures=[]")
    runs = fomrun.load("s").summary.groupby("label")[["iter", "epochs"]].mean()
    assert runs.loc["storm", "iter"] == pytest.approx(runs.loc["descent_ascent", "iter"] / 2, abs=1.5)
    assert (runs["epochs"] > 2.7).all()


def test_a_signed_median_crosses_zero_on_a_straight_line():
    median = over_seeds([Curve(np.array([0.0, 2.0]), np.array([1.0, -1.0]))] * 2, False, is_linear=True)
    assert median.middle == pytest.approx(1 - median.x)
