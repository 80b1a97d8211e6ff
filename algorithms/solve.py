"""`solve`: one method on one problem, from Python."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..problems.core import Iterate, Problem, Structure
from ..problems.support.parameters import InputError
from .core.fit import run_anyway
from .core.method import Method
from .core.sealed import shown_to
from .core.stop import Stop
from .core.warm_start import started_from
from .driver.gradients import require_sound_gradients, vouched_for
from .driver.judge.judgement import Row
from .driver.loop import drive
from .driver.progress_lines import print_ending, print_heading, print_row
from .driver.result import Result
from .methods.baseline import Baseline
from .registry import METHODS, fitting, make_method, require_fit


def _default(problem: Problem) -> str:
    """The first that fits as the problem is stated. A baseline fits nearly anything, and needs its step
    tuned."""
    if Structure.SPLIT in problem.structure:  # it is smooth in its split variables
        return "qnalm"
    fit = [name for name in fitting(problem, as_stated=True) if not issubclass(METHODS[name], Baseline)]
    return fit[0] if fit else "qnalm"


def solve(
    problem: Problem,
    method: str | Method | None = None,
    *,
    tol: float | None = None,
    max_iter: int | None = None,
    max_grad: int | None = None,
    max_time: float | None = None,
    max_epochs: float | None = None,
    objective: float | None = None,
    log_every: int | None = None,
    relative: bool = False,
    to_budget: bool = False,
    by_step: bool = False,
    check_gradients: bool = True,
    anyway: bool = False,
    seed: int = 0,
    start: Any = None,
    verbose: bool = False,
    callback: Callable[[Row, Iterate], Any] | None = None,
    **parameters: Any,
) -> Result:
    """Run a method until it has solved the problem, or a budget ends.

    Your gradients are checked near the start, and again near a solution. A wrong one raises an InputError.
    The check is not counted.

    Args:
        problem: What to solve.
        method: A name, or a `Method` object. By default the first that fits: `qnalm` on a smooth or split
            problem, and `bfgs_sqp` on a nonsmooth one.
        tol: The tolerance on every residual. It is absolute, unless `relative` is set. Without it, the test
            of a solution does not depend on the units of the objective or the constraints.
        max_iter: The most outer iterations. It is 10000 if no budget is given.
        max_grad: The most gradients, inner steps included.
        max_time: The most seconds in the method.
        max_epochs: The most passes over the data, for a problem that has data.
        objective: End at a feasible point with at most this objective, with the status `target`.
        log_every: Judge and log only every so many steps, and the last.
        relative: Hold the dual residual and the complementarity to `tol` times max(1, |grad f|).
        to_budget: Go on after `tol` is met.
        by_step: On a nonsmooth problem, accept the papers' own test, which is a short step.
        check_gradients: False runs although a gradient disagrees with its function. The result says so.
        anyway: Run the method although the problem is not as smooth or as convex as it assumes.
        seed: That of the method's random numbers, its minibatches and any noise.
        start: An array in place of the problem's x0, or an earlier `Result`, whose multipliers are used too.
        verbose: Print a line for each iteration, and at the end why the run stopped.
        callback: Called as `callback(row, iterate)` for each row of the log, off the clock.
        **parameters: The parameters of a method that is given by name.

    Returns:
        The last point, its multipliers, the status and the log.
    """
    budgets = {"max_iter": max_iter, "max_grad": max_grad, "max_time": max_time, "max_epochs": max_epochs}
    test = {"tol": tol, "relative": relative, "to_budget": to_budget, "by_step": by_step}
    test |= {"objective": objective, "log_every": log_every}
    stop = Stop.parse(test | budgets, "solve")
    if not isinstance(method, Method):
        method = make_method(method or _default(problem), parameters)
    elif parameters:
        raise InputError(f"give {', '.join(parameters)} to the method object, or pass the method by name")
    if anyway:
        method = run_anyway(method)
    if start is not None:
        problem = started_from(problem, start)
    form = shown_to(method, require_fit(method, problem))
    method.check(form)
    require_sound_gradients(problem, check_gradients)
    for note in filter(None, [*problem.notes, method.advice(form, stop)]):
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
    result = vouched_for(
        drive(problem, method, stop, record, seed=seed, is_sparing=True), problem, check_gradients
    )
    for note in result.notes:
        warnings.warn(note, stacklevel=2)
    if verbose:
        print_ending(result)
    return replace(result, rows=rows)
