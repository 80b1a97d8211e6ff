"""`solve`: one method on one problem, from Python."""

import warnings
from collections.abc import Callable
from typing import Any

from ..problems._derivatives.gradient_check import gradient_warning
from ..problems.adapters.callables import CallableProblem
from ..problems.adapters.estimated import Estimated
from ..problems.core.base import Iterate, Problem
from ..problems.core.parameters import InputError
from ._baselines.common import Baseline
from ._progress_lines import print_ending, print_heading, print_row
from .core._sealed import shown_to
from .core._warm_start import started_from
from .core.driver import Result, Row, drive
from .core.method import Method
from .core.oracle import Stop
from .registry import METHODS, fitting, make_method, require_fit


def _default(problem: Problem) -> str:
    """The first that fits as the problem is stated. A baseline fits nearly anything, and needs its step
    tuned."""
    fit = [name for name in fitting(problem, as_stated=True) if not issubclass(METHODS[name], Baseline)]
    return fit[0] if fit else "qnalm"


def _gradient_note(problem: Problem) -> str:
    """Only a derivative that the user wrote is checked."""
    stated = problem.original if isinstance(problem, Estimated) else problem
    is_written = isinstance(stated, CallableProblem) or not type(stated).__module__.startswith("fomrun.")
    return gradient_warning(problem) if is_written else ""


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
    start: Any = None,
    verbose: bool = False,
    callback: Callable[[Row, Iterate], Any] | None = None,
    **parameters: Any,
) -> Result:
    """Run a method until the residuals are within `tol`, or a budget ends.

    A gradient that you wrote is first checked along one random direction. A mismatch gives a warning. The
    check is not counted.

    Args:
        problem: What to solve.
        method: A name, or a `Method` object. By default the first that fits: `qnalm` on a smooth problem.
        tol: The tolerance on every residual. It is absolute, unless `relative` is set.
        max_iter: The most outer iterations. It is 10000 if no budget is given.
        max_grad: The most gradients, inner steps included.
        max_time: The most seconds in the method.
        max_epochs: The most passes over the data, for a problem that has data.
        relative: Hold the dual residual and the complementarity to `tol` times max(1, |grad f|).
        to_budget: Go on after `tol` is met.
        seed: That of the method's random numbers and minibatches.
        start: An array in place of the problem's x0, or an earlier `Result`, whose multipliers are used too.
        verbose: Print a line for each iteration, and at the end why the run stopped.
        callback: Called as `callback(row, iterate)` for each row of the log, off the clock.
        **parameters: The parameters of a method that is given by name.

    Returns:
        The last point, its multipliers, the status and the log.
    """
    budgets = {"max_iter": max_iter, "max_grad": max_grad, "max_time": max_time, "max_epochs": max_epochs}
    stop = Stop.parse({"tol": tol, "relative": relative, "to_budget": to_budget, **budgets}, "solve")
    if not isinstance(method, Method):
        method = make_method(method or _default(problem), parameters)
    elif parameters:
        raise InputError(f"give {', '.join(parameters)} to the method object, or pass the method by name")
    if start is not None:
        problem = started_from(problem, start)
    form = shown_to(method, require_fit(method, problem))
    method.check(form)
    for note in filter(None, [*problem.notes, method.advice(form, stop), _gradient_note(problem)]):
        warnings.warn(note, stacklevel=2)
    rows: list[Row] = []

    def record(row: Row, iterate: Iterate) -> None:
        rows.append(row)
        if verbose:
            print_row(row)
        if callback:
            callback(row, iterate)

    if verbose:
        print_heading()
    result = drive(problem, method, stop, record, seed=seed)
    for note in result.notes:
        warnings.warn(note, stacklevel=2)
    if verbose:
        print_ending(result)
    result.rows = rows
    return result
