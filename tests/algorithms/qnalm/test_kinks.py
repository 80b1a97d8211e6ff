"""Functions with kinks that were declared smooth, and l1 norms whose structure the problem shows."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from fomrun import solve
from fomrun.algorithms.qnalm.kinks import has_a_jump
from fomrun.problems import L1, from_callables, from_casadi, robust_nls, split_problem


def counted(slope):
    def slope_at(t):
        slope_at.calls += 1
        return slope(t)

    slope_at.calls = 0
    return slope_at


@pytest.mark.parametrize(
    "slope, is_a_jump",
    [
        (lambda t: -1.0 if t < 0.3 else 0.5, True),
        (lambda t: t - 1 + 2 * (t > 0.01), True),
        (lambda t: -1.0 if t < 0.3 else -0.5, False),  # this kink is not in the way
        (lambda t: np.tanh((t - 0.3) / 1e-5), False),
        (lambda t: -1.0 if t == 0 else 1.0, False),  # as steep as a root at its bound
        (lambda t: 1 / (t - 0.3141), False),
        (lambda t: -1.0 if t < 0.3 else np.nan, False),
    ],
)
def test_only_a_jump_over_zero_is_a_kink(slope, is_a_jump):
    assert has_a_jump(slope, slope(0.0), 1e-8) is is_a_jump


def test_a_quadratic_is_cleared_by_two_gradients():
    slope_at = counted(lambda t: 40 * t - 1)
    assert not has_a_jump(slope_at, -1.0, 1e-8) and slope_at.calls == 2


def kinked_valley(x):
    r = x[0] ** 2 - x[1]
    return 8 * abs(r) + (1 - x[0]) ** 2, np.copysign(8, r) * np.array([2 * x[0], -1]) - [2 * (1 - x[0]), 0]


def test_an_undeclared_kink_ends_the_run_early_at_the_minimum_with_advice():
    result = solve(from_callables(kinked_valley, None, [-1.2, 1], upper=[0.5, 9]), max_grad=5000)
    assert result.status == "stalled" and "smooth=False" in result.message
    assert result.last["n_grad"] < 500 and result.x == pytest.approx([0.5, 0.25], abs=1e-5)


def test_a_kink_in_a_constraint_is_not_passed_for_a_lower_objective():
    """The lowest point of the diamond |x|_1 <= 1 is its corner."""
    diamond = {"inequality": lambda x: [abs(x).sum() - 1], "inequality_jacobian": lambda x: [np.sign(x)]}
    centre = np.array([3.0, 0.5, -0.2])
    result = solve(
        from_callables(lambda x: ((x - centre) @ (x - centre), 2 * (x - centre)), None, np.ones(3), **diamond)
    )
    assert result.facts["met_a_kink"] and result.last["pres"] < 1e-8
    assert result.x == pytest.approx([1, 0, 0], abs=1e-5)


def test_a_budget_that_ends_the_steps_along_a_kink_keeps_the_advice():
    problem = from_callables(kinked_valley, None, [-1.2, 1], upper=[0.5, 9])
    spent = solve(problem).last["n_grad"]
    result = solve(problem, max_grad=spent - 5)
    assert result.status == "max_grad" and "smooth=False" in result.message


def test_a_rounded_kink_is_solved_as_smooth():
    def rounded(x):
        r = x[0] ** 2 - x[1]
        root = np.hypot(r, 1e-4)
        return 8 * root + (1 - x[0]) ** 2, 8 * r / root * np.array([2 * x[0], -1]) - [2 * (1 - x[0]), 0]

    result = solve(from_callables(rounded, None, [-1.2, 1]))
    assert result.status == "converged" and "met_a_kink" not in result.facts


def test_a_casadi_model_can_be_declared_nonsmooth():
    ca = pytest.importorskip("casadi")
    x = ca.SX.sym("x", 2)
    problem = from_casadi({"x": x, "f": ca.fabs(x[0] - 1) + ca.fabs(x[1] - x[0] ** 2)}, [3, 0], smooth=False)
    result = solve(problem)
    assert not problem.notes and result.status == "converged"
    assert result.x == pytest.approx([1, 1], abs=1e-4)


@pytest.mark.parametrize("weights", [1.0, np.linspace(0.5, 2, 300)])
def test_median_regression_is_solved_as_a_linear_program(weights):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(300, 5))
    y = X @ rng.uniform(0, 100, 5) + rng.laplace(size=300)
    limits = np.broadcast_to(weights, 300)
    best = -linprog(y, A_eq=X.T, b_eq=np.zeros(5), bounds=np.c_[-limits, limits]).fun
    nothing = lambda w: (0.0, np.zeros(5))  # noqa: E731
    result = solve(split_problem(nothing, np.zeros(5), Abar=X, bbar=-y, lipschitz=0, outer=L1(weights)))
    assert result.status == "converged" and result.last["n_grad"] < 50
    assert result.last["objective"] == pytest.approx(best, rel=1e-8)


def test_total_variation_takes_newton_steps():
    """Each half of a step moves toward the other by 1 over its length."""
    y = np.repeat([0.0, 1.0], 500)
    D = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(999, 1000)).tocsr()
    fit = lambda w: (np.cosh(w - y).sum(), np.sinh(w - y))  # noqa: E731
    result = solve(split_problem(fit, np.zeros(1000), Abar=D, bbar=np.zeros(999), lipschitz=2))
    shift = np.arcsinh(1 / 500)
    assert result.status == "converged" and result.facts["stage"] == "newton"
    assert result.x == pytest.approx(np.repeat([shift, 1 - shift], 500), abs=1e-5)


def test_residuals_of_a_composite_objective_get_signed_parts():
    problem = robust_nls(d=100, seed=0)
    result = solve(problem, "qnalm", max_grad=500)
    assert result.status == "converged"
    assert result.last["objective"] == pytest.approx(solve(problem, "bfgs_sqp").last["objective"], rel=1e-5)
