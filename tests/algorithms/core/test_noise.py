"""Noise on the objective's gradient: its law, its cost, and who sees it."""

import numpy as np
import pytest
from support import small

from fomrun import solve
from fomrun.algorithms import Oracle, Stop
from fomrun.algorithms.core.method import Misfit
from fomrun.algorithms.registry import fitting
from fomrun.problems import InputError, from_callables, neyman_pearson, noisy

POINT = np.array([1.0, -2.0, 0.5])


def on_a_sphere():
    sphere = {"equality": lambda x: x @ x - 1, "equality_jacobian": lambda x: 2 * x}
    return from_callables(lambda x: x @ POINT, lambda x: POINT, np.ones(3), **sphere)


@pytest.mark.parametrize("correlated", [False, True])
@pytest.mark.parametrize("batch", [None, 4])
def test_the_gradient_has_the_stated_law_and_each_draw_counts(correlated, batch):
    oracle = Oracle(noisy(on_a_sphere(), 0.25, correlated=correlated), Stop())
    drawn = np.array([oracle.sample(POINT, batch).gradient() for _ in range(3000)])
    covariance = 0.25 * (np.eye(3) + correlated) / (batch or 1)
    assert drawn.mean(0) == pytest.approx(POINT, abs=0.05)
    assert np.cov(drawn.T) == pytest.approx(covariance, abs=0.12 * covariance.max())
    assert oracle.n_grad == 3000 * (batch or 1)


def test_values_and_constraints_stay_exact_and_give_no_gradient_away():
    oracle = Oracle(noisy(on_a_sphere(), 1.0), Stop())
    at = oracle.evaluate(POINT)
    assert (at.f, *at.c) == (5.25, 4.25) and at.gradient(np.ones(1), weight=0.0) == pytest.approx(2 * POINT)
    assert np.array_equal(oracle.evaluate(POINT).gradient(), at.gradient()) and oracle.n_grad == 1
    assert not oracle.sample(2 * POINT, None, "constraints").gradient().any() and oracle.n_grad == 1


def test_one_batch_has_the_same_noise_at_two_points():
    oracle = Oracle(noisy(from_callables(lambda x: x @ x, lambda x: 2 * x, POINT), 1.0), Stop())
    batch = oracle.draw(2)
    here, there = (oracle.sample(x, batch).gradient() for x in (POINT, 0 * POINT))
    assert here - there == pytest.approx(2 * POINT) and there.all() and oracle.n_grad == 4


def test_noise_adds_to_a_minibatch():
    problem = neyman_pearson(rows=100, d=3)
    plain, with_noise = (
        Oracle(each, Stop()).sample(problem.x0, 4) for each in (problem, noisy(problem, 1e-6))
    )
    assert plain.f == with_noise.f and 0 < np.abs(plain.gradient() - with_noise.gradient()).max() < 0.01


def test_the_judge_uses_the_true_gradient_and_the_least_squares_multiplier():
    result = solve(noisy(on_a_sphere(), 1.0), "descent_ascent", max_iter=20, tol=0)
    x = result.x
    assert result.last["dres"] == pytest.approx(np.linalg.norm(POINT - (POINT @ x) / (x @ x) * x))


@pytest.mark.parametrize("key", ["lcqp", "qcqp", "l1qp", "robust_nls", "spr"])
def test_no_method_gets_around_the_noise(key):
    """A closed form or a kernel would give the same point under each seed."""
    problem = noisy(small(key), 1e-2)
    for method in fitting(problem):
        try:
            first, again, other = (
                solve(problem, method, tol=1e-6, max_iter=2, max_grad=3000, seed=seed, callback=None).log
                for seed in (0, 0, 1)
            )
        except Misfit:
            continue
        ends = [
            tuple(log[["objective", "pres", "n_grad"]].to_numpy().ravel()) for log in (first, again, other)
        ]
        assert ends[0] == ends[1] and (ends[0] != ends[2] or first["objective"].nunique() == 1), method


def test_noise_is_not_taken_for_a_kink():
    assert "met_a_kink" not in solve(noisy(on_a_sphere(), 1e-2), "qnalm", max_grad=400).facts


def test_a_negative_variance_and_a_budget_of_epochs_are_refused():
    with pytest.raises(InputError, match="variance"):
        noisy(on_a_sphere(), -1)
    with pytest.raises(InputError, match="max_epochs"):
        solve(noisy(on_a_sphere(), 1), max_epochs=1)
