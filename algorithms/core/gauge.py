"""A run's clocks and counts, in memory that another process can read while the run is blocked."""

import math
from typing import Any

import numpy as np

# The slots. An origin is the reading of a clock at which the method's time would be zero. It is NaN
# while the method's clock stands still: during monitoring, set-up and compiling.
WALL_ORIGIN = 0
CPU_ORIGIN = 1
N_GRAD = 2
N_ORACLE = 3

AT_REST = np.array([math.nan, math.nan, 0.0, 0.0]).tobytes()


class Gauge:
    """`slots` are float64 in `memory`, which starts as AT_REST."""

    def __init__(self, memory: Any = None) -> None:
        self.slots = memoryview(bytearray(AT_REST) if memory is None else memory).cast("d")

    def begin(self, measure: str, facts: dict[str, Any]) -> None:
        """Told what is known of the run before its first row."""
