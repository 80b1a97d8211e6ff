"""A fomrun problem in JAX. A config names it `my_jax_problem.py:make`."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from fomrun.problems import Problem, from_jax


def make(limit: float = 0.2, width: int = 4, seed: int = 0) -> Problem:
    """A small network with the least loss on one class, whose loss on the other is at most `limit`."""
    rng = np.random.default_rng(seed)
    first, second = rng.normal(0.5, 1.0, (100, 5)), rng.normal(-0.5, 1.0, (100, 5))  # NumPy keeps float64
    start = {"W": rng.normal(0.0, 0.3, (5, width)), "v": rng.normal(0.0, 0.3, width), "b": 0.0}

    def loss(p: Any, samples: Any, sign: float) -> Any:
        return jax.nn.softplus(-sign * (jnp.tanh(samples @ p["W"]) @ p["v"] + p["b"])).mean()

    def objective(p: Any) -> Any:
        return loss(p, first, 1.0) + 0.01 * ((p["W"] ** 2).sum() + (p["v"] ** 2).sum())

    return from_jax(objective, start, inequality=lambda p: loss(p, second, -1.0) - limit)
