"""fomrun's methods as a custom method of `scipy.optimize.minimize`."""

import inspect
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ...problems.core.base import Iterate, Structure
from ...problems.core.linalg import Array, norm
from ...problems.core.parameters import suggest
from ...problems.core.regularizers import Box
from ..core.api import solve
from ..core.driver import MESSAGES, Row
from ..core.registry import make_method
from . import scipy_problem

_STATUS = {
    "converged": 0,
    "max_iter": 1,
    "max_grad": 1,
    "max_time": 1,
    "stalled": 2,
    "diverged": 3,
    "callback": 99,
}
_OPTIONS = ("algorithm", "maxiter", "max_grad", "max_time", "lipschitz", "disp")


class _CallbackStopped(Exception):
    pass


class _Objective:
    """The user's function and gradient times `scale`, with SciPy's two counts."""

    def __init__(self, fun: Callable[..., Any], jac: Any, args: tuple[Any, ...], box: Box) -> None:
        self.fun, self.jac, self.args, self.box = fun, jac, args, box
        self.scale, self.nfev, self.njev = 1.0, 0, 0

    def _call(self, x: Array) -> Any:
        self.nfev += 1
        return self.fun(x.copy(), *self.args)

    def __call__(self, x: Array) -> tuple[float, Array]:
        self.njev += 1
        if self.jac is True:
            value, gradient = self._call(x)
        elif callable(self.jac):
            value, gradient = self._call(x), self.jac(x.copy(), *self.args)
        else:
            value, gradient = self._call(x), scipy_problem.differences(self._call, x, self.box)
        return self.scale * np.asarray(value, dtype=float).item(), self.scale * np.ravel(gradient).astype(
            float
        )

    def gradient(self, x: Array) -> Array:
        return self(x)[1]


def _wants_result(callback: Callable[..., Any]) -> bool:
    with suppress(TypeError, ValueError):
        return set(inspect.signature(callback).parameters) == {"intermediate_result"}
    return False


def scipy_method(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., Any] | None = None,
    *,
    tol: float | None = None,
    algorithm: str = "qnalm",
    maxiter: int | None = None,
    max_grad: int | None = None,
    max_time: float | None = None,
    lipschitz: float | None = None,
    disp: bool = False,
    **options: Any,
) -> Any:
    """Pass as `method=` to `scipy.optimize.minimize`; returns an `OptimizeResult`.

    `tol` (default 1e-6) bounds the KKT residuals. Further options are the parameters of `algorithm`.
    Hessians are not used. docs/python.md says what is estimated and when `success` is true.
    """
    from scipy.optimize import OptimizeResult, OptimizeWarning

    x0, tol = np.array(x0, dtype=float).ravel(), 1e-6 if tol is None else tol
    fields = type(make_method(algorithm, {})).model_fields
    for name, value in options.items():
        if name not in (*fields, "rho") and value is not None:
            warnings.warn(
                f'unknown option "{name}"; {suggest(name, [*_OPTIONS, *fields])}', OptimizeWarning, 3
            )
    parameters = {name: value for name, value in options.items() if name in fields}
    method = make_method(algorithm, parameters)
    box = scipy_problem.read_bounds(bounds, len(x0))
    objective = _Objective(fun, jac, args if isinstance(args, tuple) else (args,), box)
    points = scipy_problem.nearby(box.prox(x0, 0.0), box, 3)
    listed = (
        constraints if isinstance(constraints, list | tuple) else [] if constraints is None else [constraints]
    )
    with np.errstate(all="ignore"):
        rows = [scipy_problem.Rows.read(constraint, points[0], box) for constraint in listed]
        declared: dict[str, Any] = {"rho": options.get("rho"), "lipschitz": lipschitz}
        if not (parameters or any(declared.values())):  # a user's constants are in the user's units
            slopes = [norm(objective.gradient(x)) for x in points[:2]]
            objective.scale = float(scipy_problem.magnifier(np.fmax.reduce(slopes)))
        if method.needs - {Structure.SMOOTH, Structure.CONVEX_REGULARIZER}:
            rows = [constraint.as_affine(points) for constraint in rows]
            if None in declared.values():
                estimates = scipy_problem.curvature(objective.gradient, points, box)
                declared = estimates | {name: value for name, value in declared.items() if value is not None}
        problem = scipy_problem.build(objective, rows, points, box, convex_constraints=True, **declared)

    latest: list[Any] = []

    def observe(row: Row, iterate: Iterate) -> None:
        latest[:] = row, iterate
        if callback is None or row["iter"] == 0:
            return
        try:
            if _wants_result(callback):
                state = OptimizeResult(
                    x=iterate.x.copy(), fun=row["objective"] / objective.scale, nit=row["iter"]
                )
                callback(intermediate_result=state)
            else:
                callback(iterate.x.copy())
        except StopIteration:
            raise _CallbackStopped from None

    try:
        budgets: dict[str, Any] = {"max_iter": maxiter, "max_grad": max_grad, "max_time": max_time}
        status = solve(problem, method, tol=tol, callback=observe, **budgets).status
        message = MESSAGES[status]
    except _CallbackStopped:
        status, message = "callback", "`callback` raised `StopIteration`."
    row, x, scale = latest[0], latest[1].x, objective.scale
    with np.errstate(all="ignore"):
        value, gradient = objective(x)
        size = max(1.0, abs(value), norm(gradient))
        gaps = [side for r in rows for side in (r.lower - r.values(x), r.values(x) - r.upper)]
    if (
        status == "stalled"
        and row["pres"] <= tol
        and max(row["dres"], row["compslack"]) <= tol * size < np.inf
    ):
        status, message = "converged", "feasible, and stationary relative to the size of the objective"
    if disp:
        print(f"{algorithm}: {message}; objective {value / scale:.10g} after {row['iter']} iterations")
    return OptimizeResult(
        x=x,
        fun=value / scale,
        jac=gradient / scale,
        success=status == "converged",
        status=_STATUS[status],
        message=message,
        nit=row["iter"],
        nfev=objective.nfev,
        njev=objective.njev,
        maxcv=float(np.concatenate([[0.0], *gaps]).max()),
        optimality=row["dres"] / scale,
    )
