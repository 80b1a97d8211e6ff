"""Patterns and Hessians, against finite differences, and the colourings that read matrices off them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from support import jacobian

from fomrun.algorithms import solve
from fomrun.problems import (
    InputError,
    Structure,
    check_gradients,
    control,
    cutest,
    from_callables,
    from_jax,
    quadratic_program,
)
from fomrun.problems.core.linalg import dense
from fomrun.problems.core.patterns import pattern_of
from fomrun.problems.derivatives.sparsity import HessianColouring, JacobianColouring


def drawn(seed, m, d, long_lines):
    rng = np.random.default_rng(seed)
    M = rng.normal(size=(m, d)) * (rng.random((m, d)) < 2 / d)
    M[:, :long_lines] = rng.normal(size=(m, long_lines))
    return M


@given(st.integers(0, 10**6), st.integers(1, 150), st.integers(2, 40), st.integers(0, 2), st.booleans())
def test_a_jacobian_is_read_from_its_colours(seed, m, d, long_lines, has_forward):
    J, products = drawn(seed, m, d, long_lines), []
    colouring = JacobianColouring(pattern_of(J), has_forward)
    found = colouring(lambda w: products.append(w) or w @ J, lambda v: products.append(v) or J @ v)
    assert found.toarray() == pytest.approx(J, abs=1e-14) and len(products) == colouring.cost <= m


@given(st.integers(0, 10**6), st.integers(2, 60), st.integers(0, 2))
def test_a_hessian_is_read_from_its_colours(seed, d, long_lines):
    H, steps = drawn(seed, d, d, long_lines), np.random.default_rng(seed).uniform(1, 2, d)
    colouring = HessianColouring(pattern_of(H := H + H.T))
    found = colouring((H @ (steps * (colouring.colours == k)) for k in range(colouring.cost)), steps)
    assert found.toarray() == pytest.approx(H, abs=1e-13)


def test_an_arrowhead_takes_four_colours_at_any_size():
    arrow = sparse.diags_array([1.0, 1, 1], offsets=[-1, 0, 1], shape=(3000, 3000)).tolil()
    arrow[0], arrow[:, 0] = 1, 1
    assert HessianColouring(pattern_of(arrow)).cost == 4


def chain(xp, x):
    return x[1:-1] - xp.sin(x[:-2]) * x[-1]


def with_jax():
    jnp = pytest.importorskip("jax.numpy")
    pytest.importorskip("asdex")
    functions = {"equality": lambda x: chain(jnp, x), "A": np.ones((1, 30)), "b": [12]}
    return from_jax(lambda x: jnp.sum((x - 1) ** 4 + x**2), np.linspace(0.1, 1, 30), **functions)


def with_sparse_quadratics(monkeypatch):
    monkeypatch.setattr("fomrun.problems.readers.quadratics._LARGEST_DENSE_JACOBIAN", 0)
    Qs = [
        sparse.coo_array(([2.0, 1, 1, 3], ([j, j, j + 1, j + 1], [j, j + 1, j, j + 1])), (9, 9))
        for j in range(8)
    ]
    return quadratic_program(
        sparse.eye_array(9), -np.arange(9.0), Qs=Qs, cs=sparse.eye_array(8, 9), ds=-np.ones(8)
    )


def from_cutest(name):
    pytest.importorskip("optiprofiler")
    return cutest(id=name)


PROBLEMS = {
    **{
        model: lambda _, m=model: control(model=m, nodes=5)
        for model in ("rocket", "catalyst", "van_der_pol", "steering")
    },
    **{
        name: lambda _, n=name: from_cutest(n)
        for name in ("HS71", "HS100", "DTOC5", "LUKVLE1", "HS35", "CVXQP1", "BT11")
    },
    "jax": lambda _: with_jax(),
    "sparse quadratics": with_sparse_quadratics,
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_derived_patterns_and_hessians(name, monkeypatch):
    problem, rng = PROBLEMS[name](monkeypatch), np.random.default_rng(0)
    x = problem.x0 + 1e-3 * rng.random(problem.d)
    at = problem.evaluate(x)
    y, z = rng.normal(size=len(at.c)), rng.random(len(at.g))
    values = jacobian(lambda x: np.r_[(at := problem.evaluate(x)).f, at.c, at.g], x)
    H = jacobian(lambda x: problem.evaluate(x).gradient(y, z, 0.7), x)
    J, own = dense(at.constraint_jacobian()), dense(problem.lagrangian_hessian(x, 0.7, np.r_[y, z]))
    assert np.vstack([at.gradient(), J]) == pytest.approx(values, rel=1e-5, abs=1e-8 * np.abs(values).max())
    assert Structure.HESSIAN in problem.structure and own == pytest.approx(
        H, rel=1e-5, abs=1e-7 * np.abs(H).max()
    )
    assert (
        not J[problem.jacobian_pattern.toarray() == 0].any()
        and not own[problem.hessian_pattern.toarray() == 0].any()
    )
    assert problem.d < 15 or max(problem.jacobian_pattern.mean(), problem.hessian_pattern.mean()) < 0.4


def test_a_jacobian_from_jax_is_counted_by_its_colours():
    pytest.importorskip("casadi")
    problem = with_jax()
    assert problem.evaluate(problem.x0).jacobian_cost() == 3  # two for the chain, and one for x[-1]
    exact, limited = (solve(problem, "ipopt", hessian=kind, tol=1e-7) for kind in ("exact", "limited_memory"))
    assert exact.status == "converged" and exact.x == pytest.approx(limited.x, abs=1e-6)
    assert exact.last["n_grad"] == 4 * (exact.last["iter"] + (exact.last["n_grad"] > 4 * exact.last["iter"]))


def users(**patterns):
    def rows(x):
        J = np.eye(10, 12, 1) - np.eye(10, 12) * np.cos(x) * x[-1]
        J[:, -1] = -np.sin(x[:-2])
        return sparse.csr_array(J)

    functions = {"equality": lambda x: chain(np, x), "equality_jacobian": rows}
    return from_callables(lambda x: x @ x, lambda x: 2 * x, np.zeros(12), **functions, **patterns)


def test_a_users_patterns_are_checked():
    J, H = np.eye(10, 12) + np.eye(10, 12, 1), np.eye(12)
    J[:, -1], H[:10, -1] = 1, 1
    check_gradients(users(jacobian_pattern=sparse.csr_array(J), hessian_pattern=sparse.csr_array(H)))
    J[4, 4] = H[6, -1] = 0  # both entries are zero at the start
    with pytest.raises(InputError, match="jacobian_pattern lacks component 4 of equality 4"):
        check_gradients(users(jacobian_pattern=sparse.csr_array(J)))
    with pytest.raises(InputError, match=r"hessian_pattern lacks the entry \((6, 11|11, 6)\)"):
        check_gradients(users(hessian_pattern=sparse.csr_array(H)))
    with pytest.raises(InputError, match=r"jacobian_pattern has shape \(12, 10\); expected \(10, 12\)"):
        check_gradients(users(jacobian_pattern=J.T))
    with pytest.raises(InputError, match="hessian_pattern must be a SciPy sparse matrix"):
        users(hessian_pattern="banded")


def test_symmetry_saves_colours_on_many_hubs():
    """A column at a time, a hub would take a colour for each of its nine neighbours."""
    star = np.eye(10)
    star[0] = star[:, 0] = 1
    assert HessianColouring(pattern_of(np.kron(np.eye(100), star))).cost == 2
