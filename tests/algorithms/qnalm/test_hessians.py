"""The Hessians that qnalm builds from gradients, against formulas."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import rosen, rosen_der, rosen_hess
from small_models import curved, first_point, oracle_of

from fomrun.algorithms import solve
from fomrun.algorithms.inner.quadratic_step import Solution
from fomrun.algorithms.qnalm.interior.hessians import Differenced, LimitedMemory, Secant
from fomrun.algorithms.qnalm.interior.preparation import Newton
from fomrun.algorithms.qnalm.interior.probed_jacobian import ProbedJacobian
from fomrun.algorithms.qnalm.sqp.curvature import QuasiNewtonMatrix, Spectral, is_convex
from fomrun.problems import Evaluation, InputError, Problem, Structure, from_callables
from fomrun.problems.core.patterns import pattern_of
from fomrun.problems.derivatives.sparsity import HessianColouring

RNG = np.random.default_rng(0)


def as_matrix(curvature, d):
    return np.array([curvature @ unit for unit in np.eye(d)])


def test_limited_memory_is_the_bfgs_recursion():
    H, model = np.diag([1.0, 1.5, 2, 2.5, 3]), LimitedMemory(5)
    steps = RNG.standard_normal((4, 5))
    for s in steps:
        curvature = model.at(None, None, Secant(s, H @ s))
    B = (s @ H @ s) / (s @ s) * np.eye(5)
    for s in steps:
        B = B + np.outer(H @ s, H @ s) / (s @ H @ s) - np.outer(B @ s, B @ s) / (s @ B @ s)
    assert as_matrix(curvature, 5) == pytest.approx(B)
    assert as_matrix(model.at(None, None, None), 5) == pytest.approx(np.eye(5))


def test_limited_memory_stays_definite_under_negative_curvature():
    s = np.array([1.0, 2, 0])
    B = as_matrix(LimitedMemory(3).at(None, None, Secant(s, -s)), 3)
    assert np.linalg.eigvalsh(B).min() > 0 and s @ B @ s == pytest.approx(0.2 * s @ s)


def test_differences_give_the_hessian_and_keep_it_while_it_predicts():
    problem, hessian = curved()
    point, multipliers = first_point(problem), np.array([0.5, -1, 2, 0.3])
    exact, oracle = hessian(point.at.x, multipliers), point.form.problem
    model, before = Differenced(HessianColouring(pattern_of(exact))), oracle.n_grad
    curvature = model.at(point, multipliers, None)
    assert curvature.H.toarray() == pytest.approx(exact, abs=1e-4) and oracle.n_grad == before + 3
    s = np.ones(6)
    assert model.at(point, multipliers, Secant(s, curvature @ s)) is curvature
    assert model.at(point, multipliers, Secant(s, 2 * (curvature @ s))) is not curvature


def test_a_detected_pattern_is_revised_where_a_new_entry_appears():
    def coupling(x):
        return max(x[0] + x[5] - 4, 0.0)

    problem = from_callables(
        lambda x: x @ x + coupling(x) ** 3,
        lambda x: 2 * x + 3 * coupling(x) ** 2 * np.isin(np.arange(12), [0, 5]),
        np.ones(12),
    )
    oracle = oracle_of(problem)
    newton = Newton(oracle, oracle.evaluate(problem.x0))
    assert newton.colouring.pattern.nnz == 12
    form = newton.first.form
    model, far = newton._hessian(form), form.start(np.full(12, 3.0))
    far.form.weight = 1.0
    for _ in range(8):
        H = model.at(far, np.zeros(0), None).H.toarray()
    assert [H[0, 0], H[0, 5], H[1, 1], H[1, 2]] == pytest.approx([14, 12, 2, 0], abs=1e-3)


def test_the_dense_matrix_learns_a_quadratic_in_d_steps_and_stays_definite():
    H, model = np.array([[2.0, 1, 0], [1, 3, 1], [0, 1, 4]]), QuasiNewtonMatrix()
    model.restart(np.ones(3), np.ones(3))
    for s in RNG.standard_normal((8, 3)):
        model.update(s, H @ s, None)
        assert model.B @ s == pytest.approx(H @ s)
    assert pytest.approx(H) == model.B
    model.update(s, -s, None)
    assert np.linalg.eigvalsh(model.B).min() > 0


def test_the_spectral_step_is_barzilai_and_borweins():
    model, s, y = Spectral(), np.array([1.0, 1]), np.array([2.0, 3])
    model.restart(np.ones(2), np.ones(2))
    model.update(s, y, Solution(s, np.zeros(0), np.zeros(2), np.zeros(0)))
    assert pytest.approx(s @ y / (s @ s)) == model.B


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array])
def test_convexity_is_read_from_the_pivots(kind):
    assert is_convex(kind([[1.0, 1], [1, 1]])) and not is_convex(kind([[1.0, 1.01], [1.01, 1]]))


def test_a_probed_jacobian_notices_a_new_entry():
    problem = from_callables(
        np.sum, np.ones_like, np.ones(12), equality=lambda x: x, equality_jacobian=lambda x: np.eye(12)
    )
    oracle = oracle_of(problem)
    probed = ProbedJacobian(oracle)
    for J, cost in ((np.eye(12), 12), (2 * np.eye(12), 2), (np.eye(12) + np.eye(12, k=3), 14)):
        at = Evaluation(problem.x0, 0.0, np.zeros(12), np.zeros(0), lambda weight, y, z, J=J: y @ J)
        before = oracle.n_grad
        assert probed(at).toarray() == pytest.approx(J) and oracle.n_grad - before == cost


@pytest.mark.parametrize("name", ["Q", "noise"])
@pytest.mark.parametrize("value", [np.ones((2, 2)), 0.5, "text"])
def test_a_problems_own_attributes_are_no_hints(name, value):
    plain, marked = curved()[0], curved()[0]
    setattr(marked, name, value)
    first, second = (solve(problem, steps="newton", max_grad=60) for problem in (plain, marked))
    assert np.array_equal(first.x, second.x)


class Ring(Problem):
    """min 100 (x1 - x0^2)^2 + (1 - x0)^2 on the circle of radius sqrt(2). The solution is (1, 1)."""

    declares = Problem.declares | {Structure.HESSIAN}

    def __init__(self, form):
        super().__init__(np.array([0.6, 0.9]))
        self.form, self.hessians = form, 0

    def evaluate(self, x):
        return Evaluation.explicit(x, rosen(x), rosen_der(x), np.array([x @ x - 2]), 2 * x[None], 1)

    def lagrangian_hessian(self, x, weight, multipliers):
        self.hessians += 1
        return self.form(weight * rosen_hess(x) + 2 * multipliers[0] * np.eye(2))


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, sparse.coo_array, sparse.csc_matrix])
def test_a_hessian_that_a_user_declares_is_used(form):
    result = solve(problem := Ring(form), tol=1e-9)
    assert result.status == "converged" and result.x == pytest.approx([1, 1], abs=1e-8)
    assert result.facts["stage"] == "newton" and problem.hessians >= result.last["iter"]
    assert result.last["n_oracle"] < 2 * result.last["iter"]  # so no gradients were differenced


def test_a_hessian_of_another_shape_is_refused():
    with pytest.raises(InputError, match=r"lagrangian_hessian returned the shape \(2,\); expected \(2, 2\)"):
        solve(Ring(np.diag))


def test_the_pattern_of_a_network_with_hubs_is_found():
    """Each row sums the flows to a node's neighbours, as a power grid's do. Their guess has many colours."""
    rng, n = np.random.default_rng(0), 3000
    heads = np.concatenate([np.repeat(np.arange(60), 18), rng.integers(0, n, n)])
    tails = (heads + rng.integers(1, n, len(heads))) % n
    lines = np.arange(len(heads))
    ends = [sparse.csr_array((np.ones(len(lines)), (lines, end)), (len(lines), n)) for end in (heads, tails)]
    D = ends[0] - ends[1]
    problem = from_callables(
        np.sum,
        np.ones_like,
        np.zeros(n),
        equality=lambda x: np.sin(D @ x) @ D,
        equality_jacobian=lambda x: D.T @ sparse.diags_array(np.cos(D @ x)) @ D,
    )
    oracle = oracle_of(problem)
    colouring = Newton(oracle, oracle.evaluate(problem.x0)).colouring
    assert (colouring.pattern != pattern_of(D.T @ D)).nnz < 0.01 * colouring.pattern.nnz
    assert oracle.n_grad < 200
