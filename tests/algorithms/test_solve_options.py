"""`solve`'s start, its printing, its check of a gradient, and what its result says."""

import warnings

import numpy as np
import pytest

from fomrun.algorithms import METHODS, Method, solve
from fomrun.algorithms.registry import fitting
from fomrun.problems import (
    InputError,
    Iterate,
    from_callables,
    l1qp,
    lcqp,
    qcqp,
    quadratic_program,
    robust_nls,
)


def disc(gradient=None, jacobian=None, **more):
    """min |x - (2, 2)|^2 in the unit disc."""
    return from_callables(
        lambda x: (x - 2) @ (x - 2),
        gradient or (lambda x: 2 * (x - 2)),
        [0.1, 0.2],
        inequality=lambda x: x @ x - 1,
        inequality_jacobian=jacobian or (lambda x: 2 * x),
        **more,
    )


FAMILIES = {"lcqp": lcqp(d=8, n=2), "qcqp": qcqp(d=8, m=2), "l1qp": l1qp(d=10, rho=0.1)}
# They keep no multipliers, or take none.
WITHOUT_MULTIPLIERS = {"pgssm", "ssg", "penalty", "prox_linear", "slsqp", "trust_constr"}


@pytest.mark.parametrize(("family", "name"), [(f, name) for f in FAMILIES for name in fitting(FAMILIES[f])])
def test_a_method_that_starts_at_a_solution_stays_near_it(family, name):
    problem = FAMILIES[family]
    best = solve(problem, "qnalm", tol=1e-9)
    if name == "pgssm":
        best.x = best.x + 1e-6 * (problem.x0 - best.x)
    again = solve(problem, name, start=best, max_iter=2, to_budget=True, tol=1e-6, max_grad=3000)
    assert again.rows[0]["objective"] == pytest.approx(best.last["objective"], rel=1e-4)
    if name not in WITHOUT_MULTIPLIERS and (METHODS[name]().requires(problem) <= problem.structure):
        assert again.rows[0]["dres"] < 1e-6 and again.x == pytest.approx(best.x, abs=1e-2)
        assert [*again.y, *again.z] == pytest.approx([*best.y, *best.z], rel=0.1, abs=1e-2)


@pytest.mark.parametrize(
    ("problem", "name"),
    [(FAMILIES["lcqp"], "ppala"), (FAMILIES["l1qp"], "dpalm"), (robust_nls(d=6, m=2, n=1), "qnalm")],
)
def test_the_multipliers_reach_a_reformulation(problem, name):
    best = solve(problem, "qnalm", tol=1e-8)
    again = solve(problem, name, start=best, tol=1e-5)
    assert again.facts["formulation"] and (again.status, again.last["iter"]) == ("converged", 0)


def test_an_array_is_a_start_and_the_problem_keeps_its_own():
    problem = disc(upper=0.6)
    assert solve(problem, start=[0.5, 3], max_iter=0).x.tolist() == [0.5, 0.6]
    assert problem.x0.tolist() == [0.1, 0.2]


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ([1, 2, 3], "start has 3 entries, but the problem has 2 variables"),
        ([1, np.nan], "NaN"),
        ("here", "must be numbers"),
        (Iterate(np.zeros(2), z=np.ones(2)), "start.z has 2 entries, but the problem has 1 inequalities"),
    ],
)
def test_a_bad_start_is_refused(start, message):
    with pytest.raises(InputError, match=message):
        solve(disc(), start=start)


def test_an_assigned_z0_is_used_or_else_named():
    problem = disc()
    problem.z0 = [3.0]
    assert solve(problem, "gdpa", max_iter=0).z.tolist() == [3.0]
    problem.z0 = np.ones(5)
    with pytest.warns(UserWarning, match="z0 is not used"):
        assert solve(problem, "gdpa", max_iter=0).z.tolist() == [0.0]


def test_verbose_prints_each_row_and_the_ending(capsys):
    result = solve(disc(), verbose=True)
    heading, *rows, ending = capsys.readouterr().out.splitlines()
    assert heading.split()[:3] == ["iter", "n_grad", "objective"] and ending.startswith("converged: ")
    assert [float(row.split()[2]) for row in rows] == pytest.approx(result.log["objective"].tolist())


@pytest.mark.parametrize("name", ["qnalm", "dpalm", "ppala"])
def test_the_bounds_have_multipliers(name):
    problem = quadratic_program(np.eye(3), [-3, 5, 0.5], lower=-1, upper=1)
    result = solve(problem, name, tol=1e-7)
    assert [*result.z_lower, *result.z_upper] == pytest.approx([0, 4, 0, 2, 0, 0], abs=1e-6)


class Descent(Method):
    step: float

    def iterates(self, problem):
        x = problem.x0
        while True:
            x = x - self.step * problem.evaluate(x).gradient()
            yield Iterate(x)


@pytest.mark.parametrize(
    ("step", "words"), [(0.1, "is 2.7e-05, and was still"), (2.0, "is 1.0e+00, and had stopped")]
)
def test_a_budget_says_what_is_left(step, words):
    result = solve(quadratic_program(np.eye(1), [0], x0=[1]), Descent(step=step), tol=1e-9, max_iter=100)
    assert result.message.endswith(f"was reached; the dual residual (dres) {words} falling")


def test_the_check_stays_inside_the_bounds():
    seen = []

    def entropy(x):
        seen.append(x)
        return x @ np.log(x), np.log(x) + 1

    with warnings.catch_warnings(action="error"):
        solve(from_callables(entropy, None, [1e-9, 1.0], lower=1e-9, upper=1), max_iter=0)
    assert len(seen) > 2 and np.min(seen) >= 1e-9 and np.max(seen) <= 1


def test_unbounded_needs_a_feasible_point():
    falling = {"objective": lambda x: -x @ x, "gradient": lambda x: -2 * x, "x0": [1.0, 1.0]}
    assert solve(from_callables(**falling, A=[[1, -1]], b=[0]), Descent(step=1)).status == "unbounded"
    assert solve(from_callables(**falling, A=[[1, 1]], b=[0]), Descent(step=1)).status == "diverged"
