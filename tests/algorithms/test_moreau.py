"""The judge on nonsmooth problems, against proximal points that are known in closed form."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import minimize
from support import small, summary, write

from fomrun.algorithms import Iterate, Method, solve
from fomrun.algorithms._moreau.proximal_point import ProximalPoint
from fomrun.algorithms.pgssm import PGSSM
from fomrun.problems import L1, from_callables

POINTS = arrays(float, 4, elements=st.floats(-2, 3, width=32))


def distances(**more):
    """|x - 1|_1, with rho = 1. So rho_hat is 2, and the proximal point moves each entry by up to 1/2."""
    return from_callables(
        lambda x: abs(x - 1).sum(), lambda x: np.sign(x - 1), np.zeros(4), smooth=False, rho=1, **more
    )


def towards(x, target, reach):
    return x + np.clip(target - x, -reach, reach)


def check(problem, x, proximal_point, slack=1e-6):
    """Every bracket holds the true value, and the last is tight."""
    true = 2 * np.linalg.norm(proximal_point - x)
    found = list(itertools.islice(ProximalPoint(problem, problem.evaluate(x)).brackets(), 300))
    assert all(b.lower - slack * (1 + true) <= true <= b.upper + slack * (1 + true) for b in found)
    assert found[-1].upper - found[-1].lower <= 0.02 * true + 1e-3


@given(POINTS)
def test_the_bounds_hold_the_true_value(x):
    check(distances(), x, towards(x, 1, 0.5))


@given(POINTS)
def test_on_a_box(x):
    x = np.minimum(x, 0.8)
    check(distances(upper=0.8), x, np.minimum(towards(x, 1, 0.5), 0.8))


@given(POINTS)
def test_with_a_regulariser(x):
    linear = from_callables(np.sum, np.ones_like, x, smooth=False, rho=1, regularizer=L1(3))
    check(linear, x, towards(x - 0.5, 0, 1.5), slack=1e-3)


@given(POINTS)
def test_an_equality_fixes_its_variable(x):
    check(distances(A=np.eye(1, 4), b=[7]), x, np.r_[x[0], towards(x[1:], 1, 0.5)], slack=1e-3)


@pytest.mark.parametrize("is_convex", [False, True])
def test_under_an_inequality(is_convex):
    x = np.array([0.6, 0.1, -0.2, 0.4])
    ball = {"inequality": lambda u: [u @ u - 0.7], "inequality_jacobian": lambda u: [2 * u]}
    room = {"type": "ineq", "fun": lambda u: 0.7 - u @ u - (0 if is_convex else (u - x) @ (u - x))}
    found = minimize(lambda u: (1 - u).sum() + (u - x) @ (u - x), x, constraints=room, tol=1e-12)
    check(distances(convex_constraints=is_convex, **ball), x, found.x, slack=3e-3)


class Subgradient(Method):
    step: float = 0.1
    decay: float = 1.0
    claimed_weight: float = 0.0

    def iterates(self, problem):
        x = problem.x0
        for k in itertools.count():
            yield Iterate(x, proximal_weight=self.claimed_weight, info={"dres_lower": 0.0})
            x = x - self.step * self.decay**k * problem.evaluate(x).gradient()


@pytest.mark.parametrize("weight", [0, 2])
@pytest.mark.parametrize("step", [0, 1e-6])
def test_a_method_that_stands_still_does_not_converge(step, weight):
    result = solve(distances(), Subgradient(step=step, claimed_weight=weight), max_iter=200)
    assert (result.status, result.measure) == ("max_iter", "moreau")
    assert result.last["dres_lower"] <= 2 <= result.last["dres"] <= 2.2


def test_a_method_that_arrives_converges_and_the_judge_costs_it_nothing():
    result = solve(distances(), Subgradient(decay=0.95), tol=1e-3)
    assert result.status == "converged" and 2 * np.linalg.norm(result.x - 1) <= 1e-3
    assert result.last["n_grad"] == result.last["n_oracle"] == result.last["iter"] - 1
    measured = result.log.dropna(subset="dres")["iter"].to_numpy()
    assert len(measured) < len(result.log) / 2 and np.all(measured[1:] <= 1.1 * measured[:-1] + 1)


@pytest.mark.parametrize("budget", [{"max_grad": 104}, {"max_iter": 104}])
def test_the_last_point_is_always_measured(budget):
    result = solve(distances(), Subgradient(step=0.008), **budget)
    assert result.last["dres_lower"] <= 2 * np.linalg.norm(result.x - 1) + 1e-6 <= result.last["dres"] + 2e-6
    assert result.last["dres"] <= 1.1 * result.last["dres_lower"]


def test_only_the_built_in_proximal_methods_keep_the_step_measure():
    class Mine(PGSSM):
        pass

    problem = small("spr")
    theirs, mine = (solve(problem, kind(inner_steps=20), max_iter=2) for kind in (PGSSM, Mine))
    assert (theirs.measure, mine.measure) == ("fritz_john", "moreau") and theirs.x == pytest.approx(mine.x)


def test_a_penalty_that_stops_dpalms_steps_is_refuted():
    problem = distances(A=np.eye(1, 4), b=[0])
    result = solve(problem, "dpalm", beta0=1e9, inner_steps=10, max_iter=30)
    assert result.last["dres"] < 1e-3 and result.last["objective"] > 3.9 and result.status == "max_iter"


PLUGIN = """\
import numpy as np
from fomrun.algorithms import Iterate, Method
from fomrun.problems import from_callables

class Subgradient(Method):
    step: float = 0.1

    def iterates(self, problem):
        x, length = problem.x0, self.step
        while True:
            yield Iterate(x)
            x, length = x - length * problem.evaluate(x).gradient(), 0.95 * length

def make():
    return from_callables(lambda x: abs(x - 1).sum(), lambda x: np.sign(x - 1), np.zeros(3), smooth=False)
"""


def test_tuning_does_not_shrink_the_step_and_a_report_shows_the_checkpoints(cli):
    write("mine.py", PLUGIN)
    config = (
        'problem: {name: "mine.py:make"}\nmethods: ["mine.py:Subgradient", {name: pgssm, inner_steps: 9}]\n'
    )
    config += "stop: {max_grad: 400}\ntune: {methods.mine.step: [1e-6, 1e-3, 0.1], seeds: 1, keep: pgssm}\n"
    config += "report: {figures: [], tables: [{name: t, columns: dres, at: [104]}]}\n"
    said = cli("tune", write("c.yaml", config), "--out", "out")
    mine = summary("out").iloc[0]
    assert (mine["method.step"], mine.status) == (0.1, "converged") and mine.objective < 1e-3
    assert "dres is not one measure" in said.stderr
    assert pd.read_csv("out/tables/t.csv").value[0] > 0  # 104 gradients lie between two checkpoints
