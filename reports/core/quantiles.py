"""Quantiles over runs of which some have failed."""

import numpy as np
from numpy.typing import ArrayLike

from ...problems.core import Array


def quantiles(values: ArrayLike, shares: ArrayLike) -> Array:
    """Along the first axis. NaN ranks last, and NumPy would interpolate an infinite neighbour into NaN."""
    ranked = np.where(np.isnan(values), np.inf, values)
    low, high = (np.quantile(ranked, shares, axis=0, method=side) for side in ("lower", "higher"))  # type: ignore[call-overload]
    with np.errstate(invalid="ignore"):
        between = np.quantile(ranked, shares, axis=0)  # type: ignore[arg-type]
    return np.where(np.isinf(high) | (low == high), high, np.where(np.isinf(low), low, between))
