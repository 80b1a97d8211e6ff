"""Every method on every problem that it fits, with the residuals recomputed from the returned point.

Gradients here come from finite differences and subdifferentials from their definitions, so nothing is
shared with the code that judges a run.
"""

import numpy as np
import pytest
from support import SMALL, jacobian, small

from fomrun.algorithms import METHODS, solve
from fomrun.algorithms.driver.judge.referee import Referee
from fomrun.algorithms.registry import fitting
from fomrun.problems import Ball, Box

OUTSIDE = {"slsqp", "trust_constr", "ipopt", "alpaqa"}
SMOOTH = ("lcqp-l1", "qcqp", "neyman_pearson", "fairness")  # enough for the baselines
NONSMOOTH = {key for key in SMALL if small(key).measure in ("step", "fritz_john")}  # bfgs_sqp has tests there
BASELINES = {"descent_ascent", "ssg", "ssl_alm", "penalty"}
PAIRS = [
    (key, method)
    for key in SMALL
    for method in fitting(small(key), as_stated=True)
    if (method not in BASELINES or key in SMOOTH) and (method != "bfgs_sqp" or key not in NONSMOOTH)
    if method != "stochastic_sqp"  # each of these has an inequality or a bound, and it has its own tests
]
REFORMULATED = [
    (key, method)
    for key in ("lcqp", "lcqp-l1", "l1qp", "robust_nls")
    for method in fitting(small(key))
    if method not in fitting(small(key), as_stated=True) and method not in BASELINES
]
SHORTER = {"pgssm": {"inner_steps": 50}}

# These need more than the budget here, or may cycle on a nonconvex problem, as ALM and NL-IAPIAL do.
UNFINISHED = {"alm", "nl_iapial", "prox_ialm", "gdpa", "ppala", "pgssm"} | BASELINES
# Calls that are the monitor's alone: at a final point that the method has not evaluated, and for the others
# at each point that is not the method's latest. PGSSM's start is also checked once.
UNCOUNTED = {"pg_rpd": 1, "admm": 1, "pgssm": 2, "alm": 300, "palm": 300, "bfgs_sqp": 20} | dict.fromkeys(
    BASELINES, 1
)


def distance(h, x, gradient):
    """dist(0, gradient + subdifferential), from h's one-sided slopes."""
    if isinstance(h, Ball):
        on_sphere = np.isclose(np.linalg.norm(x), h.radius, rtol=1e-12)
        return np.linalg.norm(gradient + on_sphere * max(0, -gradient @ x / (x @ x)) * x)
    box, moves = h if isinstance(h, Box) else h.box, 1e-7 * np.eye(len(x))
    left = np.where(x == box.lower, -np.inf, [(h.value(x) - h.value(x - e)) / 1e-7 for e in moves])
    right = np.where(x == box.upper, np.inf, [(h.value(x + e) - h.value(x)) / 1e-7 for e in moves])
    return np.linalg.norm(gradient + np.clip(-gradient, np.minimum(left, right), np.maximum(left, right)))


def residuals(problem, result, previous):
    x, y, z, at = result.x, result.y, result.z, problem.evaluate(result.x)
    pres, compslack = np.linalg.norm(np.r_[at.c, at.g.clip(0)]), np.abs(z * at.g).sum()
    if result.measure == "step":
        return pres, problem.rho * np.linalg.norm(x - previous), compslack
    if result.measure == "fritz_john":
        return pres, 6 * np.linalg.norm(x - previous), compslack / (1 + z.sum())
    if result.measure == "split_kkt":
        u, w = result.split["u"], result.split["w"]
        gap = np.where(u == 0, (np.abs(w) - 1).clip(0), w - np.sign(u))
        dres = max(np.linalg.norm(gap), np.linalg.norm(problem.Q @ x + problem.Abar.T @ w + problem.A.T @ y))
        return max(pres, np.linalg.norm(u - problem.Abar @ x - problem.bbar)), dres, 0

    def lagrangian(point):
        at = problem.evaluate(point)
        return at.f + y @ at.c + z @ at.g

    return pres, distance(problem.h, x, jacobian(lagrangian, x, 1e-5)[0]), compslack


def test_every_method_fits_some_problem():
    installed = {name for name, kind in METHODS.items() if kind.is_installed()}
    assert {method for _, method in PAIRS} | {"stochastic_sqp"} == installed and len(METHODS) == 26


@pytest.mark.parametrize(("key", "method"), PAIRS)
def test_conformance(key, method, monkeypatch):
    monkeypatch.setattr(Referee, "_true_measure", lambda *_: {})  # its calls would hide a miscount
    problem, points, calls = small(key), [], []
    # DPALM's compositional case also calls the inequalities alone, and each evaluation calls them once.
    counted = "convex_inequalities" if key == "roc_fairness" else "evaluate"
    function, start = getattr(problem, counted), problem.x0.copy()
    setattr(problem, counted, lambda x: calls.append(x) or function(x))
    budget = {"max_iter": 20 if method == "pgssm" else 300} if method in UNFINISHED else {"max_grad": 200_000}
    result = solve(
        problem,
        method,
        tol=1e-2,
        by_step=True,
        callback=lambda _, i: points.append(i.x),
        **budget,
        **SHORTER.get(method, {}),
    )
    log, last, made = result.log, result.last, len(calls)

    found = residuals(problem, result, points[-2])
    assert (last["pres"], last["dres"], last["compslack"]) == pytest.approx(found, rel=1e-4, abs=2e-6)
    assert (result.status == "converged") == (max(found) <= 1e-2)
    # alpaqa's first penalty leaves the saddle's subproblem unbounded.
    assert result.status == "converged" or method in UNFINISHED or (key, method) == ("saddle", "alpaqa")
    assert problem.h.contains(result.x) and np.all(result.z >= 0) and np.array_equal(problem.x0, start)
    assert list(log.columns[:8]) == [
        "iter",
        "n_grad",
        "n_oracle",
        "time",
        "objective",
        "pres",
        "dres",
        "compslack",
    ]
    assert log["iter"].tolist() == list(range(len(log))) and log.n_grad[0] == 0
    # An outside solver also asks for values without gradients.
    assert log.n_grad.is_monotonic_increasing and (method in OUTSIDE or (log.n_oracle <= log.n_grad).all())
    if result.facts.get("kernel") != "numba":
        # An outside solver's point is also tried on the bounds that it nearly touches.
        uncounted = 3 * len(log) if method in OUTSIDE else UNCOUNTED.get(method, 0)
        uncounted += 30 * np.allclose(result.x, start)  # the driver looks around a stationary start
        assert 0 <= made - last["n_oracle"] <= uncounted


@pytest.mark.parametrize(("key", "method"), REFORMULATED)
def test_a_reformulation_is_judged_on_the_problem_itself(key, method):
    problem = small(key)
    unfinished = method in UNFINISHED | {"admm", "palm"}  # their default penalties are too small for lcqp
    result = solve(problem, method, tol=1e-2, by_step=True, max_grad=2000 if unfinished else 200_000)
    last = result.last
    assert len(result.x) == problem.d and problem.h.contains(result.x)
    assert last["objective"] == pytest.approx(problem.objective(problem.evaluate(result.x)))
    assert result.status == "converged" or unfinished
    if result.measure == "lifted_kkt":
        at, u, w = problem.evaluate(result.x), result.split["u"], result.split["w"]
        slope = w @ jacobian(lambda x: problem.evaluate(x).inner, result.x) + problem.A.T @ result.y
        gap = np.where(u == 0, (np.abs(w) - 1).clip(0), w - np.sign(u))
        dres = np.hypot(np.linalg.norm(gap), distance(problem.h, result.x, slope))
        found = np.linalg.norm(np.r_[at.inner - u, at.c]), dres, 0
    else:
        found = residuals(problem, result, None)
    assert (last["pres"], last["dres"], last["compslack"]) == pytest.approx(found, rel=1e-4, abs=2e-6)
