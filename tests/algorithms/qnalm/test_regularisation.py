"""delta_c must bound the multipliers without holding back the steps on a fine grid."""

import numpy as np
import pytest

from fomrun.algorithms import solve
from fomrun.algorithms.qnalm._interior.options import OPTIONS
from fomrun.algorithms.qnalm._interior.regularisation import Regularisation
from fomrun.problems import control


@pytest.mark.parametrize("rows", [10, 100, 1000])
def test_the_first_step_removes_most_of_the_violation_of_a_chain(rows):
    """The rows are x_k - x_(k-1), and the Hessian is the identity."""
    J = np.eye(rows) - np.eye(rows, k=-1)
    delta_c = Regularisation(OPTIONS.kappa_c, rows).delta_c(OPTIONS.mu_0)
    violation = np.ones(rows)
    step = -J.T @ np.linalg.solve(J @ J.T + delta_c * np.eye(rows), violation)
    assert delta_c > 0 and np.abs(violation + J @ step).max() < 0.5


@pytest.mark.parametrize(
    ("violations", "kappa_c"),
    [
        ([2, 2, 2], 1e-3),
        ([2, 2, 2, 2], 1e-4),
        ([2, 2, 50, 2, 2], 1e-3),  # one step removes most of its violation
        ([0.5] * 4, 1e-3),  # small enough for mu to fall
    ],
)
def test_it_is_weakened_once_it_has_blocked_four_steps_in_a_row(violations, kappa_c):
    regularisation = Regularisation(1e-3, rows=5)
    regularisation.multiplier_step = 2e4  # at mu = 0.1, each step leaves a violation of 2
    for violation in violations:
        regularisation.weaken_if_it_blocks(0.1, violation)
    assert regularisation.kappa_c == pytest.approx(kappa_c)


@pytest.mark.parametrize("size", [1000, 2000])
def test_a_finer_grid_takes_hardly_more_gradients(size):
    coarse, fine = (solve(control(model="steering", near_d=d), tol=1e-6) for d in (300, size))
    assert fine.status == "converged" and fine.last["n_grad"] < 2 * coarse.last["n_grad"]
