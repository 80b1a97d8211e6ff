import re
import runpy
from pathlib import Path

import pytest
from support import ROOT, summary, write

NO_FIGURES = ("--set", "report.figures=[]")


@pytest.mark.parametrize(
    ("name", "config"), [("problem", "my_problem"), ("method", "my_method"), ("plugin", "my_experiment")]
)
@pytest.mark.processes
def test_templates_converge_in_parallel(cli, name, config):
    assert f"fomrun run {config}.yaml" in cli("init", name).stdout
    cli("run", f"{config}.yaml", "--jobs", 2, "--set", "seeds=2", *NO_FIGURES)
    assert set(summary(f"results/{config}").status) == {"converged"}


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "my_problem.py",
            "c - np.sin(x)",
            "c + np.sin(x)",
            r"yaml:1: the gradient of the objective is wrong in component \d+ .* error of",
        ),
        ("my_problem.py", "[2 * x / d]", "[x / d]", "the gradient of inequality 0 is wrong"),
        (
            "my_problem.py",
            "[2 * x / d]",
            "[x, x]",
            r"inequality_jacobian returned shape \(2, 50\); expected \(1, 50\)",
        ),
        ("my_problem.py", "np.zeros(d)", "np.zeroes(d)", r"my_problem.py:14 raised AttributeError"),
        ("my_problem.py", "def make(", "def make((", r"my_problem.py:8: "),
        ("my_problem.py", "def make", "def mak", 'defines no "make"; did you mean "mak"'),
        (
            "my_problem.py",
            "rho=1,",
            "",
            "yaml:4: dpalm does not fit my_problem.py:make: it needs a declared weak",
        ),
        ("my_experiment.yaml", "d: 50", "dd: 50", 'has no parameter "dd"; did you mean "d"'),
        ("my_experiment.yaml", "d: 50", "d: nan", "d cannot be NaN"),
        ("my_experiment.yaml", "step:", "stpe:", 'yaml:3: .* did you mean "step"'),
        ("my_experiment.yaml", "my_method.py", "other.py", "yaml:3: cannot read .*other.py"),
    ],
)
def test_a_faulty_plugin_is_refused_before_the_run(cli, file, old, new, message):
    cli("init")
    write(file, Path(file).read_text().replace(old, new))
    assert re.search(message, cli("run", "my_experiment.yaml", status=2).stderr)


@pytest.mark.processes
@pytest.mark.slow
def test_an_imported_helper_is_part_of_the_plugin(cli):
    write(
        "own.py",
        "from sizes import D\nfrom fomrun.problems import lcqp\n"
        "make = lambda scale=1.0: lcqp(d=D, rho=scale)\n",
    )
    write("c.yaml", 'problem: {name: "own.py:make", scale: 1e0}\nmethod: qnalm\n')
    for d, said in [(12, "1 to compute"), (13, "sizes.py changed")]:
        write("sizes.py", f"D = {d}\n")
        assert said in cli("run", "c.yaml", *NO_FIGURES).stderr
    assert "1 reused" in cli("run", "c.yaml", "--set", "problem.scale=1", *NO_FIGURES).stderr


@pytest.mark.slow
def test_the_tutorial_runs_as_written(cli):
    text = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    files = re.findall(r"```(?:python|yaml)\n(# (\S+)\n.*?)```", text, re.DOTALL)
    commands = re.findall(r"^fomrun (.*)$", text, re.MULTILINE)
    for content, name in files:
        write(name, content)
    runpy.run_path("chain.py")
    runpy.run_path("loans.py")
    for command in commands:
        cli(*command.split())
    assert len(files) == 7 and {*summary("results/compare").status, *summary("results/chains").status} == {
        "converged"
    }
    assert Path("results/compare/figures/profiles.png").exists()
    assert (summary("results/loans").test_accuracy > 0.7).all()
    assert Path("results/tuned/figures/tuning.png").exists() and len(summary("results/tuned")) == 18
    assert set(summary("results/tuned").status) == {"converged"}  # the budget starves no rival
    assert runpy.run_path("own_problem.py", run_name="__main__")["result"].status == "converged"


def test_a_script_that_sweeps_itself_is_told_of_the_guard(cli):
    write("one.py", 'import fomrun\nfomrun.run({"problem": "one.py:make", "methods": ["qnalm"]})\n')
    said = cli("run", write("c.yaml", 'problem: "one.py:make"\nmethods: [qnalm]'), status=2).stderr
    assert 'if __name__ == "__main__"' in said and len(said) < 600


def test_a_pattern_for_a_plug_in_is_refused_with_a_remedy(cli):
    write(
        "mine.py",
        "from fomrun.problems import nonsmooth\n\ndef make(id='cb2'):\n    return nonsmooth(id=id)\n",
    )
    config = 'problem: "mine.py:make"\nmethods: [bfgs_sqp]\nsweep: {problem.id: ["cb*"]}'
    assert "list the ids one by one" in cli("sweep", write("c.yaml", config), status=2).stderr
