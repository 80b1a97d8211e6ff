"""The JAX and PyTorch adapters under one name."""

from ..adapters.differentiated import DifferentiatedProblem, Forward, Function
from ..adapters.jax import from_jax
from ..adapters.torch import from_torch

__all__ = ["DifferentiatedProblem", "Forward", "Function", "from_jax", "from_torch"]
