"""`import fomrun`: the calls give what the commands give, and bad input raises."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import write

import fomrun

CONFIG = {
    "problem": {"name": "lcqp", "d": 6, "n": 1},
    "methods": ["qnalm", {"name": "dpalm", "label": "damped"}],
    "sweep": {"problem.rho": np.array([0.5, 1.0]), "seeds": range(2)},
    "report": {"figures": []},
}
YAML = """
problem: {name: lcqp, d: 6, n: 1}
methods: [qnalm, {name: dpalm, label: damped}]
sweep: {problem.rho: [0.5, 1], seeds: 2}
report: {figures: []}
"""
ONE_RUN = {"problem": CONFIG["problem"], "method": "qnalm", "report": {"figures": []}}


def test_a_dict_makes_the_runs_of_its_yaml_and_its_results_join_them(cli):
    cli("sweep", write("c.yaml", YAML), "--out", "command", "--set", "stop.tol=1e-2")
    results = fomrun.sweep(CONFIG, "call", set={"stop.tol": 1e-2})
    runs = results.summary
    assert list(runs.run_id) == list(fomrun.load("command").summary.run_id)

    logs, run = results.logs(), runs.iloc[-1]
    assert list(logs)[:6] == ["run_id", "method", "label", "seed", "problem.rho", "iter"]
    own, stored = logs[logs.run_id == run.run_id], pd.read_parquet(f"call/runs/{run.run_id}/log.parquet")
    assert list(own.dres) == list(stored.dres) and set(own.label) == {"damped"}
    assert len(logs) == sum(len(pd.read_parquet(path)) for path in Path("call").glob("runs/*/log.parquet"))
    assert list(results.logs(run.run_id, ["pres"]))[5:] == ["pres"]

    problem = fomrun.problems.lcqp(d=6, n=1, rho=1, seed=1)
    assert problem.evaluate(results.solution(run.run_id)["x"]).f == pytest.approx(run.objective)
    pd.testing.assert_frame_equal(results.table(), pd.read_csv("call/tables/summary.csv"), check_dtype=False)
    for call in (results.table, results.figure, results.solution, results.logs):
        with pytest.raises(fomrun.InputError, match="nothing"):
            call("nothing")


def test_run_leaves_out_the_sweep_and_grid_replaces_an_axis(cli):
    assert len(fomrun.run(CONFIG).summary) == 2
    swept = fomrun.sweep(write("c.yaml", YAML), grid={"problem.rho": 2}, set=["seeds=1", "methods=qnalm"])
    assert list(swept.summary["problem.rho"]) == [2] and swept.folder == Path("results/c").absolute()


@pytest.mark.parametrize(
    "config, options, message",
    [
        ("lcpq", {}, 'did you mean "lcqp"'),
        (3, {}, "a path, a shipped config's name or a dict"),
        ({}, {}, "is empty"),
        ({**ONE_RUN, "method": {"name": "dpalm", "beta_0": 1}}, {}, r"config\['method'\]\['beta_0'\].*beta0"),
        ({**ONE_RUN, "problem": print}, {}, "not builtin_function_or_method"),
        (ONE_RUN, {"set": {"problem.rho": -1}}, r"set\['problem.rho'\]"),
        (ONE_RUN, {"set": 5}, "set must be a dict"),
        (ONE_RUN, {"jobs": 0}, "jobs must be"),
        (ONE_RUN, {"out": 5}, "out must be a path"),
    ],
)
def test_bad_input_raises_and_writes_nothing(cli, config, options, message):
    with pytest.raises(fomrun.InputError, match=message):
        fomrun.run(config, **options)
    assert not list(Path().iterdir())


def test_a_method_that_exits_fails_its_run_and_not_the_interpreter(cli):
    method = "class Quits(Method):\n    def iterates(self, problem):\n        yield from sys.exit(3)\n"
    write("m.py", f"import sys\nfrom fomrun.algorithms import Method\n{method}")
    with pytest.warns(RuntimeWarning, match="1 of 2 runs failed"):
        results = fomrun.run({**ONE_RUN, "method": ["qnalm", "m.py:Quits"]})
    assert list(results.summary.status) == ["converged", "error"] and set(results.logs().label) == {"qnalm"}


@pytest.mark.parametrize("progress", [True, False, None])
def test_the_bar_shows_when_it_is_asked_for(cli, capsys, progress):
    fomrun.run(ONE_RUN, progress=progress)
    printed = capsys.readouterr()
    assert ("1/1 runs |" in printed.err) == bool(progress) and not printed.out


@pytest.mark.slow
def test_a_script_needs_no_main_guard_and_importing_is_light(tmp_path):
    script = f"""import sys
import fomrun
import fomrun.cli.main
assert not {{"numpy", "pandas", "pydantic"}} & set(sys.modules)
print("once", *fomrun.run({ONE_RUN!r}).summary.status)
"""
    write(tmp_path / "script.py", script)
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "once converged\n", done.stderr


def test_results_without_logs_give_their_tables_and_name_what_is_missing():
    from support import ROOT

    results = fomrun.load(ROOT / "results/paper/qcqp")
    assert len(results.table(results.tables[0])) and results.figure("profiles").axes
    with pytest.raises(fomrun.InputError, match="log.parquet is missing"):
        results.logs()
