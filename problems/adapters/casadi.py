"""Problems written in CasADi."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..core.base import Evaluation, Problem, Structure
from ..core.extras import require
from ..core.linalg import Array, Matrix, curvature_bounds, dense, eigenvalue_range
from ..core.parameters import InputError
from ..core.ranges import Ranges, unbounded
from ..core.regularizers import Box
from ..core.sparsity import Selection, numbered, symmetric_pattern

_SMALL = 40_000  # entries of a Jacobian that is given dense
_KEYS = ("x", "f", "g", "p")


def _numeric(ca: Any, inputs: list[Any], outputs: list[Any]) -> Callable[..., list[Array]]:
    """The outputs' stored entries, down their columns. CasADi's buffers spare the conversions of a call."""
    function = ca.Function("fomrun", inputs, outputs)
    buffer, call = function.buffer()

    def evaluate(*arguments: Array) -> list[Array]:
        given = [np.array(argument, dtype=float) for argument in arguments]
        results = [np.empty(output.nnz()) for output in outputs]
        for k, array in enumerate(given):
            buffer.set_arg(k, memoryview(array))  # type: ignore[arg-type]
        for k, array in enumerate(results):
            buffer.set_res(k, memoryview(array))  # type: ignore[arg-type]
        call()
        return [np.full_like(array, np.nan) for array in results] if buffer.ret() else results

    evaluate.function = function  # type: ignore[attr-defined]  # the buffer does not keep it alive
    return evaluate


def _matrix(expression: Any, entries: Array) -> Matrix:
    starts, rows = expression.sparsity().get_ccs()
    return sparse.csc_array((entries, np.array(rows, dtype=int), np.array(starts)), shape=expression.shape)


class CasadiProblem(Problem):
    """Its linear equalities come first, and are its A and b."""

    derives_patterns = True

    def __init__(self, ca: Any, x: Any, f: Any, g: Any, x0: Array, box: Box, limits: list[Array]) -> None:
        self._ca, self._x, self._f, self._g = ca, x, f, g
        slope, J = ca.densify(ca.gradient(f, x)), ca.jacobian(g, x)
        self._first_order = _numeric(ca, [x], [f, slope, g, J])
        linear = ~np.array(ca.which_depends(g, x, 2, True) if g.numel() else [], dtype=bool)
        self.ranges = ranges = Ranges(limits[0], limits[1], leading=linear)
        self._rows = Selection(ranges.rows(sparse.csr_array(numbered(_matrix(J, np.ones(J.nnz()))))))
        self.jacobian_pattern = self._rows.pattern
        super().__init__(x0, box)
        linear, start = linear[ranges.index], self.evaluate(self.x0)
        affine = int(linear[: ranges.n].sum())
        self.A = start.constraint_jacobian()[:affine]
        self.b = self.A @ self.x0 - start.c[:affine]
        is_quadratic = bool(linear.all()) and not any(ca.which_depends(slope, x, 2, True))
        holds = {
            Structure.HESSIAN: True,
            Structure.NO_EQUALITIES: ranges.n == 0,
            Structure.LINEAR_CONSTRAINTS: linear.all(),
            Structure.AFFINE_CONSTRAINTS: affine == len(linear),
            **dict.fromkeys(
                (Structure.QUADRATIC, Structure.KNOWN_RHO, Structure.KNOWN_LIPSCHITZ), is_quadratic
            ),
        }
        self.declares = Problem.declares | {tag for tag in holds if holds[tag]}
        self.facts = {"variables": self.d, "constraints": len(np.unique(ranges.index))}

    def evaluate(self, x: Array) -> Evaluation:
        f, slope, values, entries = self._first_order(x)
        J = self._rows(entries)
        J = dense(J) if J.shape[0] * J.shape[1] <= _SMALL else J
        return Evaluation.explicit(x, float(f[0]), slope, self.ranges.values(values), J, self.ranges.n)

    @cached_property
    def _second_order(self) -> tuple[Any, Callable[..., list[Array]]]:
        ca, kind = self._ca, type(self._x)
        weights = kind.sym("weights", 1 + self._g.numel())
        H = ca.hessian(ca.dot(weights, ca.vertcat(self._f, self._g)), self._x)[0]
        return H, _numeric(ca, [self._x, weights], [H])

    def lagrangian_hessian(self, x: Array, weight: float, multipliers: Array) -> Matrix:
        H, evaluate = self._second_order
        own = np.bincount(self.ranges.index, self.ranges.sign * multipliers, self._g.numel())
        return sparse.csr_array(_matrix(H, evaluate(x, np.append(weight, own))[0]))

    @cached_property
    def hessian_pattern(self) -> Matrix:
        H = self._second_order[0]
        return symmetric_pattern(_matrix(H, np.ones(H.nnz())))

    @cached_property
    def Q(self) -> Matrix:
        """The objective's Hessian at the start."""
        return self.lagrangian_hessian(self.x0, 1.0, np.zeros(len(self.ranges.index)))

    @cached_property
    def _curvature(self) -> tuple[float, float]:
        return curvature_bounds(*eigenvalue_range(self.Q))

    @property
    def rho(self) -> float:
        return self._curvature[0] if Structure.QUADRATIC in self.declares else super().rho

    @property
    def lipschitz(self) -> float:
        return self._curvature[1] if Structure.QUADRATIC in self.declares else super().lipschitz


def _vector(name: str, value: Any, size: int, default: float) -> Array:
    """One number, or `size` of them, down the columns as in CasADi."""
    try:
        numbers = np.array(
            default if value is None else value.full() if hasattr(value, "full") else value, float
        )
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers, not {type(value).__name__}") from None
    if numbers.size not in (1, size):
        raise InputError(f"{name} has {numbers.size} entries; expected {size}, or one for all")
    if np.isnan(numbers).any():
        raise InputError(f"{name} has NaN entries")
    return np.broadcast_to(numbers.ravel(order="F"), size).copy()


def _limits(names: tuple[str, str], values: tuple[Any, Any], size: int) -> list[Array]:
    lower = unbounded(_vector(names[0], values[0], size, -np.inf))
    upper = unbounded(_vector(names[1], values[1], size, np.inf))
    for i in np.flatnonzero((lower > upper) | (lower == np.inf) | (upper == -np.inf)):
        raise InputError(f"{' and '.join(names)} leave nothing at index {i}: [{lower[i]:g}, {upper[i]:g}]")
    return [lower, upper]


def _function(ca: Any, nlp: Any) -> Any:
    """(x, p) -> (f, g), on scalar expressions where it can be, as those evaluate faster."""
    if isinstance(nlp, ca.Function):
        if (nlp.n_in(), nlp.n_out()) != (2, 2):
            raise InputError("a CasADi function must map (x, p) to (f, g)")
        function = nlp
    else:
        if not isinstance(nlp, dict) or not isinstance(nlp.get("x"), ca.SX | ca.MX):
            raise InputError(
                'nlp must be a dict with the symbols "x", and "f" or "g", as casadi.nlpsol takes'
            )
        for key in nlp.keys() - set(_KEYS):
            raise InputError(f'nlp has no key "{key}"; its keys are {", ".join(_KEYS)}')
        kind = type(nlp["x"])
        try:
            x, f, g, p = (kind(nlp.get(key, 0 if key == "f" else kind(0, 1))) for key in _KEYS)
            function = ca.Function("nlp", [x, p], [f, g])
        except (RuntimeError, NotImplementedError) as error:
            reason = (
                "it has symbols that are in neither x nor p" if "free" in str(error) else str(error).strip()
            )
            raise InputError(f"CasADi refuses this program: {reason.splitlines()[-1]}") from None
    if function.numel_out(0) > 1:
        raise InputError(f"the objective must give one number; it gives {function.numel_out(0)}")
    try:
        return function.expand() if function.is_a("MXFunction") else function
    except RuntimeError:  # it calls something that has no scalar form, such as an integrator
        return function


def from_casadi(
    nlp: Any,
    x0: Any = 0.0,
    *,
    lbx: Any = None,
    ubx: Any = None,
    lbg: Any = None,
    ubg: Any = None,
    p: Any = None,
) -> Problem:
    """min f subject to lbx <= x <= ubx and lbg <= g <= ubg, from what `casadi.nlpsol` and its call take.

    The rows of g become equalities, upper sides and lower sides, in that order; `problem.ranges.index` has
    the row of each.
    """
    ca = require("casadi", "casadi", "from_casadi")
    function = _function(ca, nlp)
    d, count = function.numel_in(0), function.numel_in(1)
    if p is None and count:
        raise InputError(f"the program has {count} parameters; give their values as p")
    x = (ca.SX if function.is_a("SXFunction") else ca.MX).sym("x", d)
    values = ca.DM(_vector("p", p, count, 0.0)).reshape(function.size_in(1))
    f, g = (
        ca.densify(ca.vec(part))
        for part in function.call(
            [ca.reshape(x, *function.size_in(0)), values], function.is_a("MXFunction"), False
        )
    )
    start, box = _vector("x0", x0, d, 0.0), Box(*_limits(("lbx", "ubx"), (lbx, ubx), d))
    if not np.isfinite(start).all():
        raise InputError("x0 has infinite entries")
    f = f if f.numel() else type(x).zeros(1)
    return CasadiProblem(ca, x, f, g, start, box, _limits(("lbg", "ubg"), (lbg, ubg), g.numel()))
