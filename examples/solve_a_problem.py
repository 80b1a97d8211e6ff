"""Solve your own problem, read its multipliers, and solve a changed one from that answer.

The problem is number 71 of Hock and Schittkowski, "Test examples for nonlinear programming codes".
"""

import numpy as np

import fomrun
from fomrun.problems import Problem, from_callables


def objective(x: np.ndarray) -> float:
    return x[0] * x[3] * x[:3].sum() + x[2]


def gradient(x: np.ndarray) -> np.ndarray:
    total = x[:3].sum()
    return np.array([x[3] * (x[0] + total), x[0] * x[3], x[0] * x[3] + 1, x[0] * total])


def with_product_at_least(least: float) -> Problem:
    return from_callables(
        objective,
        gradient,
        x0=[1, 5, 5, 1],
        equality=lambda x: [x @ x - 40],
        equality_jacobian=lambda x: [2 * x],
        inequality=lambda x: [least - x.prod()],
        inequality_jacobian=lambda x: [-x.prod() / x],
        lower=1,
        upper=5,
    )


first = fomrun.solve(with_product_at_least(25.0), tol=1e-8, verbose=True)
second = fomrun.solve(with_product_at_least(25.1), tol=1e-8, start=first)

# A multiplier is the rate at which the objective rises with its constraint's limit.
rise = second.last["objective"] - first.last["objective"]
print(f"The objective rose by {rise:.4f}. The multiplier predicted {0.1 * first.z[0]:.4f}.")
