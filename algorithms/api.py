"""`solve`: one method on one problem, from Python."""

import warnings
from collections.abc import Callable
from typing import Any

from ..problems.core.base import Iterate, Problem
from ..problems.core.parameters import InputError
from ._baselines.common import Baseline
from .core._sealed import shown_to
from .core.driver import Result, Row, drive
from .core.method import Method
from .core.oracle import Stop
from .registry import METHODS, fitting, make_method, require_fit


def _default(problem: Problem) -> str:
    """The first that fits as the problem is stated. A baseline fits nearly anything, and needs its step
    tuned."""
    fit = [name for name in fitting(problem, as_stated=True) if not issubclass(METHODS[name], Baseline)]
    return fit[0] if fit else "qnalm"


def solve(
    problem: Problem,
    method: str | Method | None = None,
    *,
    tol: float = 1e-3,
    max_iter: int | None = None,
    max_grad: int | None = None,
    max_time: float | None = None,
    max_epochs: float | None = None,
    relative: bool = False,
    to_budget: bool = False,
    seed: int = 0,
    callback: Callable[[Row, Iterate], Any] | None = None,
    **parameters: Any,
) -> Result:
    """Run a method, named or given as an object, until the residuals are within `tol` or a budget ends.

    Without `method`, the first that fits is taken: `qnalm` on a smooth problem. Other keywords are
    the method's parameters. `callback(row, iterate)` is called, off the clock, for each log row.
    Without any budget, `max_iter` is 10000. `relative` and `to_budget` are as in `Stop`, and `seed` is
    that of the method's `problem.rng`.
    """
    budgets = {"max_iter": max_iter, "max_grad": max_grad, "max_time": max_time, "max_epochs": max_epochs}
    stop = Stop.parse({"tol": tol, "relative": relative, "to_budget": to_budget, **budgets}, "solve")
    if not isinstance(method, Method):
        method = make_method(method or _default(problem), parameters)
    elif parameters:
        raise InputError(f"give {', '.join(parameters)} to the method object, or pass the method by name")
    form = shown_to(method, require_fit(method, problem))
    method.check(form)
    for note in filter(None, [*problem.notes, method.advice(form, stop)]):
        warnings.warn(note, stacklevel=2)
    rows: list[Row] = []

    def record(row: Row, iterate: Iterate) -> None:
        rows.append(row)
        if callback:
            callback(row, iterate)

    result = drive(problem, method, stop, record, seed=seed)
    for note in result.notes:
        warnings.warn(note, stacklevel=2)
    result.rows = rows
    return result
