"""The `bounds` of `scipy.optimize.minimize`, as a box."""

from typing import Any

import numpy as np

from ...problems.core.parameters import InputError
from ...problems.core.regularizers import Box


def read_bounds(bounds: Any, d: int) -> Box:
    if bounds is None:
        return Box(np.full(d, -np.inf), np.full(d, np.inf))
    if hasattr(bounds, "lb"):
        lower, upper = bounds.lb, bounds.ub
    else:
        bounds = [tuple(pair) for pair in bounds]
        lower = [-np.inf if low is None else low for low, _ in bounds]
        upper = [np.inf if high is None else high for _, high in bounds]
    if not {np.size(lower), np.size(upper)} <= {1, d}:
        raise InputError(f"there are {np.size(lower)} bounds for {d} variables")
    return Box(np.broadcast_to(np.ravel(lower), d), np.broadcast_to(np.ravel(upper), d))
