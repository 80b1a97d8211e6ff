"""Stochastic SQP against the inequalities that its analysis rests on, recomputed from its iterates."""

import numpy as np
import pytest
from scipy import sparse

from fomrun import solve
from fomrun.algorithms import Oracle, Stop
from fomrun.algorithms.methods.stochastic_sqp import Linearised, StochasticSQP, direction, step_size
from fomrun.problems import InputError, from_callables, noisy

CENTRE = np.array([2.0, -1.0, 0.5])
L, GAMMA = 2.0, 2.0  # of the objective, and the sum over the constraints


def problem(**more):
    return from_callables(
        lambda x: (x - CENTRE) @ (x - CENTRE),
        lambda x: 2 * (x - CENTRE),
        [0.2, 1.5, -1.0],
        equality=lambda x: [x @ x - 1, x[2]],
        equality_jacobian=lambda x: [2 * x, [0, 0, 1]],
        **more,
    )


class Watched(Oracle):
    def sample(self, x, batch, of=None):
        self.seen = super().sample(x, batch, of)
        return self.seen


def steps(variance, count=150, **parameters):
    """Of each: the gradient that it saw, the point, the direction by a KKT solve, and the iterate."""
    oracle = Watched(noisy(problem(), variance), Stop())
    for _, iterate in zip(
        range(count), StochasticSQP(lipschitz=L, gamma=GAMMA, **parameters).iterates(oracle)
    ):
        at = oracle.seen
        g, J = at.gradient(), at.constraint_jacobian()
        d = np.linalg.solve(np.block([[np.eye(3), J.T], [J, np.zeros((2, 2))]]), -np.r_[g, at.c])[:3]
        yield g, at, d, iterate


@pytest.mark.parametrize("beta, theta", [(1.0, 10.0), (0.1, 1.0), (3.0, 1e4)])
def test_the_merit_parameter_the_ratio_and_the_step_keep_their_inequalities(beta, theta):
    last_tau, last_xi = 50.0, 10.0
    for g, at, d, iterate in steps(0.5, tau0=last_tau, xi0=last_xi, sigma=0.5, beta=beta, theta=theta):
        tau, xi, alpha = (iterate.info[name] for name in ("tau", "xi", "alpha"))
        violation = np.abs(at.c).sum()
        reduction = violation - tau * (g @ d + d @ d / 2)
        assert iterate.x == pytest.approx(at.x + alpha * d)
        assert reduction >= 0.5 * violation - 1e-12 and reduction >= xi * tau * (d @ d) * (1 - 1e-9)
        assert tau == last_tau or 0 < tau <= 0.99 * last_tau
        assert xi == last_xi or 0 < xi <= 0.99 * last_xi
        least = beta * xi * tau / (tau * L + GAMMA)
        assert least * (1 - 1e-9) <= alpha <= (least + theta * beta**2) * (1 + 1e-9)
        assert alpha * (tau * L + GAMMA) * (d @ d) <= beta * reduction * (1 + 1e-9)
        last_tau, last_xi = tau, xi
    assert tau < 50 and xi < 10


def test_without_noise_each_step_lowers_the_merit_function_by_half_its_model():
    exact = problem()
    for g, at, d, iterate in steps(0.0, count=25, tau0=5.0):
        tau, after = iterate.info["tau"], exact.evaluate(iterate.x)
        fall = tau * (at.f - after.f) + np.abs(at.c).sum() - np.abs(after.c).sum()
        assert fall >= iterate.info["alpha"] * (np.abs(at.c).sum() - tau * (g @ d + d @ d / 2)) / 2 - 1e-12


@pytest.mark.parametrize("reduction, violation", [(0.5, 0.1), (3.0, 1.0), (9.0, 1.0)])
def test_the_step_minimises_the_bound_on_the_merit_function(reduction, violation):
    alphas = np.linspace(0, 10, 10_001)
    bound = -alphas * reduction + 4 * violation * np.maximum(alphas - 1, 0) + alphas**2 / 2
    assert step_size(reduction, violation, 1.0, (0.0, np.inf)) == pytest.approx(
        alphas[bound.argmin()], abs=1e-3
    )


def test_the_constants_are_estimated_through_the_noise_and_the_solution_is_neared():
    result = solve(noisy(problem(), 1e-4), "stochastic_sqp", tol=0, max_grad=600, log_every=100)
    assert (result.facts["L"], result.facts["gamma"]) == pytest.approx((L, GAMMA), rel=1e-3)
    assert result.x == pytest.approx(np.array([2, -1, 0]) / np.sqrt(5), abs=0.01)


def test_a_large_sparse_jacobian_and_a_repeated_row_give_the_same_direction():
    rng = np.random.default_rng(0)
    J = sparse.csr_array(sparse.diags_array([2.0, -1.0], offsets=[0, 1], shape=(300, 400)))
    at = Linearised(rng.normal(size=400), rng.normal(size=300), J)
    twice = Linearised(at.gradient, np.r_[at.c, at.c[0]], np.vstack([J.toarray(), J.toarray()[0]]))
    assert direction(at) == pytest.approx(direction(twice), abs=1e-8)


@pytest.mark.parametrize(
    "more", [{"lower": -5}, {"inequality": lambda x: x[0], "inequality_jacobian": lambda x: [1, 0, 0]}]
)
def test_bounds_and_inequalities_are_refused(more):
    with pytest.raises(InputError, match="stochastic_sqp"):
        solve(problem(**more), "stochastic_sqp")
