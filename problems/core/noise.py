"""Gaussian noise on the objective's gradient."""

import math

import numpy as np
from pydantic import Field

from ..support.parameters import Parameters
from .linalg import Array


class Noise(Parameters):
    """A method's gradients of the objective are drawn about the true one."""

    variance: float = Field(ge=0, description="of each entry of a gradient")
    correlated: bool = Field(False, description="the covariance is variance (I + 11'), and not variance I")

    def error(self, rng: np.random.Generator, d: int, draws: int) -> Array:
        """Of the mean of so many gradients."""
        error = rng.standard_normal(d)
        if self.correlated:
            error += rng.standard_normal()
        error *= math.sqrt(self.variance / draws)
        return error
