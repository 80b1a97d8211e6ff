"""A fomrun problem. A config names it `my_problem.py:make`, and its other keys are make's arguments."""

import numpy as np

from fomrun.problems import Problem, from_callables


def make(d: int = 50, seed: int = 0) -> Problem:
    """min sum cos(x_i) + c'x subject to |x|^2 <= d and -2 <= x <= 2."""
    c = np.random.default_rng(seed).standard_normal(d)
    return from_callables(
        objective=lambda x: np.cos(x).sum() + c @ x,
        gradient=lambda x: c - np.sin(x),
        x0=np.zeros(d),
        inequality=lambda x: [x @ x / d - 1],  # each entry <= 0
        inequality_jacobian=lambda x: [2 * x / d],  # one row a constraint
        lower=-2,
        upper=2,
        # What you know of the problem lets more methods run on it.
        rho=1,
        lipschitz=1,
        convex_constraints=True,
    )
