"""PyGRANSO in its own environment, which has no fomrun. `granso.py` starts this file and evaluates for it."""

import sys
import time
from multiprocessing.connection import Connection
from typing import Any

import torch
from pygranso.pygranso import pygranso
from pygranso.pygransoStruct import pygransoStruct

_SECONDS = 30.0  # With 100 bounds, its test of stationarity can keep it for over ten minutes.


def _column(values: list[float]) -> Any:
    return torch.tensor(values, dtype=torch.double).reshape(-1, 1)


def _constraints(values: list[float], rows: list[list[float]]) -> list[Any]:
    """It takes each gradient as a column."""
    return [_column(values), torch.tensor(rows, dtype=torch.double).T] if values else [None, None]


def run(parent: Connection, x0: list[float], budget: int) -> None:
    """With its defaults. The seconds leave out the exchanges with the parent."""
    calls, waited = 0, 0.0

    def functions(variables: Any) -> list[Any]:
        nonlocal calls, waited
        began = time.perf_counter()
        parent.send(("evaluate", variables.x.ravel().tolist()))
        f, slope, g, of_g, c, of_c = parent.recv()
        found = [f, _column(slope), *_constraints(g, of_g), *_constraints(c, of_c)]
        calls, waited = calls + 1, waited + time.perf_counter() - began
        return found

    options = pygransoStruct()
    options.x0 = _column(x0)
    options.globalAD = False
    options.print_level = 0
    options.maxclocktime = _SECONDS
    options.halt_log_fn = lambda *state: calls >= budget
    began = time.perf_counter()
    found = pygranso({"x": [len(x0), 1]}, functions, options)
    seconds = time.perf_counter() - began - waited
    point = getattr(found, "best", None) or getattr(found, "most_feasible", None) or found.final
    parent.send(("done", point.x.ravel().tolist(), f"code {found.termination_code}", seconds))


if __name__ == "__main__":
    connection = Connection(int(sys.argv[1]))
    while request := connection.recv():
        run(connection, *request)
