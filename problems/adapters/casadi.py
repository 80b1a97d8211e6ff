"""Problems written in CasADi."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..core import Array, Evaluation, Matrix, Problem, Structure
from ..core.linalg import curvature_bounds, eigenvalue_range
from ..core.patterns import symmetric_pattern
from ..core.problem import set_extras
from ..core.ranges import Ranges, first_empty_range, unbounded
from ..core.regularizers import Box
from ..core.undefined_start import defined_start
from ..derivatives.sparsity import Selection, long_lines, numbered
from ..support.extras import require
from ..support.parameters import InputError
from .casadi_kinks import OPAQUE, kink_note, kinked_entries, kinks_in
from .casadi_opti import unpacked

_SMALL = 40_000  # entries of a Jacobian that is given dense
_KEYS = ("x", "f", "g", "p")


def _last_line(error: Exception) -> str:
    """Of CasADi's message, without its place in CasADi's source."""
    return re.sub(r"^.*\.[ch]pp:\d+: *", "", str(error).strip().rpartition("\n")[2])


class _Numeric:
    """The outputs' stored entries, down their columns. CasADi's buffers spare the conversions of a call.

    Where CasADi fails, as an integrator may at a trial point, they are NaN, and `failure` says why.
    """

    def __init__(self, ca: Any, inputs: list[Any], outputs: list[Any]) -> None:
        self.function = ca.Function("fomrun", inputs, outputs)  # the buffer does not keep it alive
        self._buffer, self._call = self.function.buffer()
        self._sizes = [output.nnz() for output in outputs]
        self.failure = ""

    def __call__(self, *arguments: Array) -> list[Array]:
        given = [np.array(argument, dtype=float) for argument in arguments]
        results = [np.empty(size) for size in self._sizes]
        for k, array in enumerate(given):
            self._buffer.set_arg(k, memoryview(array))  # type: ignore[arg-type]
        for k, array in enumerate(results):
            self._buffer.set_res(k, memoryview(array))  # type: ignore[arg-type]
        try:
            self._call()
            self.failure = "CasADi reports a failure" if self._buffer.ret() else ""
        except RuntimeError as error:
            if "KeyboardInterrupt" in str(error):  # CasADi's way to pass on Ctrl-C
                raise KeyboardInterrupt from None
            self.failure = f"CasADi says: {_last_line(error)}"
        return [np.full(size, np.nan) for size in self._sizes] if self.failure else results


def _jacobian(ca: Any, g: Any, x: Any) -> Any:
    """CasADi differentiates in one direction, so a long row and a long column cost it a sweep a variable.

    The long rows are then taken apart from the others.
    """
    if not g.numel():
        return ca.jacobian(g, x)
    starts, rows = ca.jacobian_sparsity(g, x).get_ccs()
    is_long = long_lines(np.bincount(np.array(rows, dtype=int), minlength=g.numel()))
    if is_long.all() or not is_long.any() or not long_lines(np.diff(starts)).any():
        return ca.jacobian(g, x)
    parts = [np.flatnonzero(is_long), np.flatnonzero(~is_long)]
    stacked = ca.vertcat(*(ca.jacobian(g[part.tolist(), 0], x) for part in parts))
    return stacked[np.argsort(np.concatenate(parts)).tolist(), :]


def _matrix(expression: Any, entries: Array) -> Matrix:
    starts, rows = expression.sparsity().get_ccs()
    return sparse.csc_array((entries, np.array(rows, dtype=int), np.array(starts)), shape=expression.shape)


class _Hessian:
    """Of a weighted sum of functions. CasADi may need seconds for it, so it is built at its first use.

    The copies of a problem that have another start share this object, and so do not build it again.
    """

    def __init__(self, ca: Any, x: Any, functions: Any) -> None:
        self._ca, self._x, self._functions = ca, x, functions

    @cached_property
    def _built(self) -> tuple[Any, _Numeric]:
        ca = self._ca
        weights = type(self._x).sym("weights", self._functions.numel())
        H = ca.hessian(ca.dot(weights, self._functions), self._x)[0]
        return H, _Numeric(ca, [self._x, weights], [H])

    def exists(self) -> bool:
        """A callback may have first derivatives alone."""
        try:
            return bool(self._built)
        except RuntimeError:
            return False

    @cached_property
    def ones(self) -> Matrix:
        """A one in place of each entry that CasADi stores."""
        H = self._built[0]
        return _matrix(H, np.ones(H.nnz()))

    @cached_property
    def _placed(self) -> Selection:
        return Selection(numbered(self.ones))

    def __call__(self, x: Array, weights: Array) -> Matrix:
        return self._placed(self._built[1](x, weights)[0])


class CasadiProblem(Problem):
    """Its linear equalities come first, and are its A and b."""

    derives_patterns = True
    # The model's own names for the variables and for the rows of its g, where it has them
    variable_names: Sequence[str] = ()
    row_names: Sequence[str] = ()

    def __init__(self, ca: Any, x: Any, f: Any, g: Any, x0: Array, box: Box, limits: list[Array]) -> None:
        self._ca, self._x, self._f, self._g = ca, x, f, g
        self._row_count = g.numel()
        try:
            slope, J = ca.densify(ca.gradient(f, x)), _jacobian(ca, g, x)
            linear = ~np.array(ca.which_depends(g, x, 2, True) if g.numel() else [], dtype=bool)
        except RuntimeError as error:
            raise InputError(
                f"CasADi cannot differentiate this program ({_last_line(error)}). "
                "A Callback needs get_jacobian, or the option enable_fd"
            ) from None
        self._first_order = _Numeric(ca, [x], [f, slope, g, J])
        self._hessian = _Hessian(ca, x, ca.vertcat(f, g))
        self.kinks = kinks_in(ca, ca.Function("program", [x], [f, g]))
        if self.kinks - {OPAQUE} and linear.any():
            linear[linear] = ~kinked_entries(ca, x, g[np.flatnonzero(linear).tolist(), 0])
        self.ranges = ranges = Ranges(limits[0], limits[1], leading=linear)
        self._rows = Selection(ranges.rows(sparse.csr_array(numbered(_matrix(J, np.ones(J.nnz()))))))
        self.jacobian_pattern = self._rows.pattern
        super().__init__(x0, box)
        linear, start = linear[ranges.index], self.evaluate(self.x0)
        if self._first_order.failure and (moved := defined_start(self)):  # linear rows are the same there
            start = self.evaluate(moved.x0)
        affine = int(linear[: ranges.n].sum())
        self.A = start.constraint_jacobian()[:affine]
        self.b = self.A @ start.x - start.c[:affine]
        is_quadratic = bool(linear.all()) and self._has_a_quadratic_objective(slope)
        holds = {
            Structure.HESSIAN: OPAQUE not in self.kinks or self._hessian.exists(),
            Structure.NO_EQUALITIES: ranges.n == 0,
            Structure.LINEAR_CONSTRAINTS: linear.all(),
            Structure.AFFINE_CONSTRAINTS: affine == len(linear),
            **dict.fromkeys(
                (Structure.QUADRATIC, Structure.KNOWN_RHO, Structure.KNOWN_LIPSCHITZ), is_quadratic
            ),
        }
        self.declares = Problem.declares | {tag for tag in holds if holds[tag]}
        set_extras(self, differences_suffice=OPAQUE in self.kinks)
        self.facts = {"variables": self.d, "constraints": len(np.unique(ranges.index))}

    def _has_a_quadratic_objective(self, slope: Any) -> bool:
        ca, x = self._ca, self._x
        if self.kinks and kinks_in(ca, ca.Function("objective", [x], [self._f])):
            return False
        return not any(ca.which_depends(slope, x, 2, True))

    def variable_name(self, index: int) -> str:
        return self.variable_names[index] if self.variable_names else super().variable_name(index)

    def constraint_name(self, row: int, equalities: int) -> str:
        own = self.ranges.index[row]
        return f"the constraint {self.row_names[own]}" if self.row_names else f"constraint {own}"

    def failure_at(self, x: Array) -> str:
        self._first_order(x)
        return self._first_order.failure

    def evaluate(self, x: Array) -> Evaluation:
        f, slope, values, entries = self._first_order(x)
        J = self._rows.dense(entries) if len(self.ranges.index) * self.d <= _SMALL else self._rows(entries)
        return Evaluation.explicit(x, float(f[0]), slope, self.ranges.values(values), J, self.ranges.n)

    def lagrangian_hessian(self, x: Array, weight: float, multipliers: Array) -> Matrix:
        own = np.bincount(self.ranges.index, self.ranges.sign * multipliers, self._row_count)
        return self._hessian(x, np.concatenate([[weight], own]))

    @cached_property
    def hessian_pattern(self) -> Matrix:
        return symmetric_pattern(self._hessian.ones) if Structure.HESSIAN in self.declares else None

    @cached_property
    def Q(self) -> Matrix:
        """The objective's Hessian at the start; None if the program has none."""
        if Structure.HESSIAN not in self.declares:
            return None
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


def _flat(value: Any) -> Any:
    """A structure of casadi.tools as the vector that it stands for; anything else as it is."""
    return value.cat if type(value).__module__.startswith("casadi.tools") else value


def _vector(name: str, value: Any, size: int, default: float) -> Array:
    """One number, or `size` of them, down the columns as in CasADi."""
    value = _flat(value)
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
    if (i := first_empty_range(lower, upper)) is not None:
        raise InputError(f"{' and '.join(names)} leave nothing at index {i}: [{lower[i]:g}, {upper[i]:g}]")
    return [lower, upper]


def _function(ca: Any, nlp: Any) -> Any:
    """(x, p) -> (f, g), on scalar expressions where it can be, as those evaluate faster."""
    if isinstance(nlp, ca.Function):
        if (nlp.n_in(), nlp.n_out()) != (2, 2):
            raise InputError("a CasADi function must map (x, p) to (f, g)")
        function = nlp
    else:
        nlp = {key: _flat(part) for key, part in nlp.items()} if isinstance(nlp, dict) else nlp
        if not isinstance(nlp, dict) or not isinstance(nlp.get("x"), ca.SX | ca.MX):
            raise InputError(
                'nlp must be a dict with the symbols "x", and "f" or "g", as casadi.nlpsol takes, or an Opti'
            )
        if unknown := [key for key in nlp if key not in _KEYS]:
            raise InputError(f'nlp has no key "{unknown[0]}"; its keys are {", ".join(_KEYS)}')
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
    x0: Any = None,
    *,
    lbx: Any = None,
    ubx: Any = None,
    lbg: Any = None,
    ubg: Any = None,
    p: Any = None,
    smooth: bool = True,
) -> Problem:
    """min f subject to lbx <= x <= ubx and lbg <= g <= ubg, from what `casadi.nlpsol` and its call take.

    The rows of g become equalities, upper sides and lower sides, in that order. `problem.ranges.index` has
    the row of each.

    Args:
        nlp: The dict of x, f, g and p. It may also be an `Opti` model, which brings all the other arguments.
        x0: The start. By default 0.
        lbx: The lower bounds of x.
        ubx: The upper bounds of x.
        lbg: The lower limits of g.
        ubg: The upper limits of g.
        p: The values of the parameters.
        smooth: False says that the functions have kinks, so that the gradients are only subgradients.
    """
    ca = require("casadi", "casadi", "from_casadi")
    if isinstance(nlp, ca.Opti):
        program, own = unpacked(ca, nlp)
        given = {"x0": x0, "lbx": lbx, "ubx": ubx, "lbg": lbg, "ubg": ubg, "p": p}
        own |= {name: value for name, value in given.items() if value is not None}
        return from_casadi(program, **own, smooth=smooth)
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
    problem = CasadiProblem(ca, x, f, g, start, box, _limits(("lbg", "ubg"), (lbg, ubg), g.numel()))
    if not smooth:
        problem.declares -= {Structure.SMOOTH, Structure.HESSIAN}
    elif kinks := problem.kinks - {OPAQUE}:
        problem.notes.append(kink_note("the program", kinks))
    return problem
