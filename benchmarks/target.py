"""A measurement against its target, and ways to take one."""

import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

FOMRUN = str(Path(sys.executable).with_name("fomrun"))
HALVES = ("tuning", "held out")

_WATCH_MEMORY = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))
"""


@dataclass
class Target:
    what: str
    value: float
    limit: float
    detail: str = ""
    at_least: bool = False

    @property
    def met(self) -> bool:
        return self.value >= self.limit if self.at_least else self.value <= self.limit

    def __str__(self) -> str:
        wanted = f"{'>=' if self.at_least else '<='} {self.limit:g}"
        detail = f"  [{self.detail}]" if self.detail else ""
        return f"{'ok    ' if self.met else 'MISSED'} {self.what}: {self.value:.3g} (target {wanted}){detail}"


def micro(ours: float, theirs: float) -> str:
    """Two times in seconds, as a target's detail."""
    return f"{ours * 1e6:.4g} µs against {theirs * 1e6:.4g} µs"


def seconds(action: Callable[[], object], calls: int = 1) -> float:
    """The mean time of a call."""
    start = time.perf_counter()
    for _ in range(calls):
        action()
    return (time.perf_counter() - start) / calls


def best_of(rounds: int, *timings: Callable[[], float]) -> list[float]:
    """The least value of each timing. They take turns, so that a slow spell affects them alike."""
    return [min(values) for values in zip(*([timing() for timing in timings] for _ in range(rounds)))]


def peak_bytes(action: Callable[[], object]) -> float:
    tracemalloc.start()
    action()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def peak_megabytes(*command: str) -> float:
    """The peak resident memory of a command, or of the largest process that it waited for."""
    watched = subprocess.run([sys.executable, "-c", _WATCH_MEMORY, *command], capture_output=True, check=True)
    return float(watched.stdout)
