"""Textbook problems for the parts of qnalm, and ways to set up one part alone."""

import numpy as np

from fomrun.algorithms import Oracle, Stop
from fomrun.algorithms.qnalm._interior.form import Form
from fomrun.problems import from_callables


def oracle_of(problem, tol=1e-8):
    return Oracle(problem, Stop(tol=tol))


def first_point(problem):
    """The interior-point steps' start."""
    oracle = oracle_of(problem)
    return Form(oracle, oracle.jacobian).start(problem.x0)


def maratos(angle):
    """Nocedal and Wright's example 15.4, from a point on the circle. The solution is (1, 0)."""
    return from_callables(
        lambda x: 2 * (x @ x - 1) - x[0],
        lambda x: 4 * x - [1, 0],
        [np.cos(angle), np.sin(angle)],
        equality=lambda x: x @ x - 1,
        equality_jacobian=lambda x: 2 * x,
    )


def waechter_biegler():
    """From this start, steps that satisfy the linearised constraints and stay inside the bounds never become
    feasible. The solution is (1, 0, 0.5)."""
    return from_callables(
        lambda x: x[0],
        lambda x: np.array([1.0, 0, 0]),
        [-2.0, 1, 1],
        equality=lambda x: [x[0] ** 2 - x[1] - 1, x[0] - x[2] - 0.5],
        equality_jacobian=lambda x: [[2 * x[0], -1, 0], [1, 0, -1]],
        lower=[-np.inf, 0, 0],
    )


def curved(d=6, seed=0):
    """Two equalities and two inequalities, and the Hessian of f + multipliers'(c, g)."""
    rng = np.random.default_rng(seed)
    A, B = rng.standard_normal((2, 2, d))
    problem = from_callables(
        lambda x: np.sum(x**4) + x[:-1] @ x[1:],
        lambda x: 4 * x**3 + np.append(x[1:], 0) + np.append(0, x[:-1]),
        rng.uniform(0.2, 0.8, d),
        equality=lambda x: A @ x**2,
        equality_jacobian=lambda x: 2 * A * x,
        inequality=lambda x: B @ np.sin(x) - 3,
        inequality_jacobian=lambda x: B * np.cos(x),
        lower=0,
    )

    def hessian(x, multipliers):
        diagonal = 12 * x**2 + 2 * multipliers[:2] @ A - multipliers[2:] @ B * np.sin(x)
        return np.diag(diagonal) + np.eye(d, k=1) + np.eye(d, k=-1)

    return problem, hessian
