"""JAX and PyTorch against hand-written gradients. Each test skips without its library."""

import re
import runpy

import numpy as np
import pytest
from support import ROOT, summary, write

from fomrun.algorithms import solve
from fomrun.problems import InputError, from_jax, from_torch

RNG = np.random.default_rng(0)
DATA, X = RNG.standard_normal((7, 3)), RNG.standard_normal(4)  # X holds b, then w


def build(library):
    if library == "jax":
        tanh, data, make = pytest.importorskip("jax.numpy").tanh, DATA, from_jax
    else:
        torch = pytest.importorskip("torch")
        tanh, data, make = torch.tanh, torch.tensor(DATA), from_torch
    return make(
        lambda p: (tanh(data @ p["w"] + p["b"]) ** 2).sum(),
        {"b": 0.5, "w": np.ones(3)},
        equality=lambda p: (p["w"] ** 2).sum() - 1,
        inequality=lambda p: p["b"] * p["w"] - 1,
        A=[[1, 1, 0, 0]],
        b=[0.2],
    )


@pytest.mark.parametrize("library", ["jax", "torch"])
def test_any_weighting_agrees_with_hand_written_gradients(library):
    problem, b, w = build(library), X[0], X[1:]
    at, t = problem.evaluate(X), np.tanh(DATA @ w + b)
    slope = (2 * t * (1 - t**2)) @ np.c_[np.ones(7), DATA]
    Jc, Jg = np.array([[1, 1, 0, 0], [0, *(2 * w)]]), np.c_[w, b * np.eye(3)]
    exact = {"rel": 1e-13, "abs": 1e-14}  # so float64
    assert np.r_[at.f, at.c, at.g] == pytest.approx(
        np.r_[t @ t, b + w[0] - 0.2, w @ w - 1, b * w - 1], **exact
    )
    for weight in (1.0, 0.0, -2.5):
        y, z = RNG.standard_normal(2), RNG.standard_normal(3)
        assert at.gradient(y, z, weight) == pytest.approx(weight * slope + y @ Jc + z @ Jg, **exact)
    result = solve(problem, tol=1e-7)
    assert result.status == "converged" and np.array_equal(problem.parameters(result.x)["w"], result.x[1:])


def test_a_modules_parameters_are_the_variables_and_it_stays_as_it_is():
    torch = pytest.importorskip("torch")
    module, data = torch.nn.Linear(3, 1), torch.tensor(DATA)
    before, target = module.weight.clone(), data @ torch.tensor(X[1:]) + X[0]
    problem = from_torch(lambda model: ((model(data)[:, 0] - target) ** 2).sum(), module)
    fitted = problem.parameters(solve(problem, tol=1e-9).x)
    assert [fitted.bias.item(), *fitted.weight[0].tolist()] == pytest.approx(X)
    assert torch.equal(module.weight, before)
    with pytest.raises(InputError, match="data.double"):
        from_torch(lambda model: model(data.float()).sum(), module)


@pytest.mark.parametrize("library", ["jax", "torch"])
def test_the_template_runs_in_parallel(cli, library):
    pytest.importorskip(library)
    cli("init", library)
    cli("run", f"my_{library}_problem.yaml", "--jobs", 2, "--set", "report.figures=[]", "--out", "out")
    runs = summary("out").query("method == 'qnalm'")
    assert len(runs) > 1 and set(runs.status) == {"converged"}


def test_the_documented_classifier_runs_as_written(tmp_path):
    pytest.importorskip("jax")
    pytest.importorskip("sklearn")
    text = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    code = re.search(r"# classifier.py\n.*?(?=```)", text, re.DOTALL)[0]
    found = runpy.run_path(str(write(tmp_path / "classifier.py", code)))
    assert found["result"].status == "converged" and found["result"].z[0] > 0 and found["missed"] < 0.05
