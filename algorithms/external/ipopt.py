"""IPOPT, through CasADi: Wächter, Biegler, "On the implementation of an interior-point filter line-search
algorithm for large-scale nonlinear programming"."""

import contextlib
import io
import re
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from pydantic import Field
from scipy import sparse

from ...problems.core.base import Problem, Structure
from ...problems.core.linalg import Array, dense
from ...problems.core.parameters import InputError
from ...problems.core.quadratic import Quadratics
from ..core.method import Misfit, Span
from .bridge import Bridge, External, Halt

_TIGHT = 1e-14
_SETTINGS = {
    "print_level": 0,
    "sb": "yes",
    "max_iter": 10**9,
    "tol": _TIGHT,
    "acceptable_iter": 0,
    "bound_relax_factor": 0.0,  # by default it may end 1e-8 beyond a bound
}


def _callback(ca: Any, inputs: list[int], outputs: list[Any], body: Callable[..., Any], halted: float) -> Any:
    """A CasADi function on IPOPT's own buffers. Once the run has ended it gives `halted`."""

    class Function(ca.Callback):
        def get_n_in(self) -> int:
            return len(inputs)

        def get_n_out(self) -> int:
            return len(outputs)

        def get_sparsity_in(self, i: int) -> Any:
            return ca.Sparsity.dense(inputs[i], 1)

        def get_sparsity_out(self, i: int) -> Any:
            return outputs[i]

        def has_eval_buffer(self) -> bool:
            return True

        def eval_buffer(self, arguments: Any, results: Any) -> int:
            try:
                values = body(*(np.frombuffer(a) if a else np.zeros(n) for a, n in zip(arguments, inputs)))
            except Halt:  # CasADi would print it and go on
                values = [halted] * len(outputs)
            for buffer, value in zip(results, values):
                if buffer:
                    np.frombuffer(buffer)[:] = np.ravel(value, order="F")
            return 0

    function = Function()
    function.construct("fomrun", {})
    return function


def _jacobian(ca: Any, bridge: Bridge) -> tuple[Any, Callable[[Array], Array]]:
    """Its pattern, and its entries at x. Only linear constraints have a pattern that is known to last."""
    if bridge.is_linear and sparse.issparse(constant := bridge.jacobian(bridge.x0)):
        J = sparse.csc_array(constant)
        J.sum_duplicates()
        return ca.Sparsity(bridge.m, bridge.d, J.indptr.tolist(), J.indices.tolist()), lambda x: J.data
    return ca.Sparsity.dense(bridge.m, bridge.d), lambda x: dense(bridge.jacobian(x))


def _hessian(ca: Any, bridge: Bridge) -> Any:
    """Of the Lagrangian of a quadratic program, from its upper triangles by columns."""
    problem, d = bridge.problem, bridge.d
    quadratics = getattr(problem, "inequalities", None)
    if sparse.issparse(problem.Q) and not isinstance(quadratics, Quadratics):
        upper = sparse.csc_array(sparse.triu(problem.Q))
        upper.sum_duplicates()
        pattern, triangles = (
            ca.Sparsity(d, d, upper.indptr.tolist(), upper.indices.tolist()),
            upper.data[None],
        )
    else:
        matrices = [dense(problem.Q)]
        if isinstance(quadratics, Quadratics):
            matrices += list(np.stack([quadratics.products(unit) for unit in np.eye(d)], axis=1))
        pattern, triangles = ca.Sparsity.upper(d), np.array([H[np.tri(d, dtype=bool)] for H in matrices])

    def entries(x: Array, p: Array, weight: Array, multipliers: Array) -> list[Array]:
        return [np.append(weight, multipliers[bridge.n :])[: len(triangles)] @ triangles]

    return _callback(ca, [d, 0, 1, bridge.m], [pattern], entries, 0.0)


class IPOPT(External):
    """IPOPT: an interior-point method, by default with a limited-memory Hessian."""

    name = "ipopt"
    title = "IPOPT"
    library = "casadi"
    tunable = {"memory": Span(3, 50), "mu_init": Span(1e-3, 10)}

    hessian: Literal["limited_memory", "exact"] = Field(
        "limited_memory", description="exact is for quadratic programs, and is not counted"
    )
    memory: int = Field(6, ge=1, description="L-BFGS pairs kept")
    mu_init: float | None = Field(
        None, gt=0, description="a monotone barrier from here; by default IPOPT's choice"
    )

    def requires(self, problem: Problem) -> set[Structure]:
        return {*self.needs, Structure.QUADRATIC} if self.hessian == "exact" else set(self.needs)

    def _options(self) -> dict[str, Any]:
        own: dict[str, Any] = {"hessian_approximation": self.hessian.replace("_", "-")}
        own |= {"limited_memory_max_history": self.memory}
        own |= {"mu_strategy": "monotone", "mu_init": self.mu_init} if self.mu_init else {}
        words = {
            name: "yes" if value else "no" for name, value in self.options.items() if isinstance(value, bool)
        }
        return _SETTINGS | own | self.options | words

    def check_setup(self) -> None:
        ca = self._library()
        if "hessian_approximation" in self.options:
            raise InputError(
                "ipopt: set hessian to exact or limited_memory, in place of this option", "options"
            )
        x = ca.MX.sym("x")
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                ca.nlpsol("check", "ipopt", {"x": x, "f": x**2}, {"ipopt": self._options()})
        except RuntimeError as error:
            reason = re.sub(r"^.*\.cpp:\d+: ", "", str(error).strip().splitlines()[-1])
            raise InputError(f"ipopt refuses the options {self.options}: {reason}", "options") from None

    def check(self, problem: Problem) -> None:
        super().check(problem)
        known = Structure.LINEAR_CONSTRAINTS in problem.structure or hasattr(problem, "inequalities")
        if self.hessian == "exact" and not known:
            raise Misfit("ipopt: the exact Hessian is known only for quadratic programs", "hessian")

    def _solver(
        self, ca: Any, bridge: Bridge, pattern: Any, entries: Callable[[Array], Array]
    ) -> tuple[Any, Any]:
        """The solver, and the callbacks, to which CasADi holds no reference."""
        d, m, at, constraints = bridge.d, bridge.m, bridge.at, bridge.constraints
        one, vector, column = (ca.Sparsity.dense(size, 1) for size in (1, d, m))

        def iteration(x: Array, f: Array, g: Array, on_bounds: Array, on_rows: Array, p: Array) -> list[int]:
            bridge.report(x, on_rows)
            return [0]

        f = _callback(ca, [d], [one], lambda x: [at(x).f], 0.0)
        g = _callback(ca, [d], [column], lambda x: [constraints(x)], 0.0)
        functions = {
            "grad_f": _callback(ca, [d, 0], [one, vector], lambda x, p: [at(x).f, at(x).gradient()], 0.0),
            "jac_g": _callback(ca, [d, 0], [column, pattern], lambda x, p: [constraints(x), entries(x)], 0.0),
            "iteration_callback": _callback(ca, [d, 1, m, d, m, 0], [one], iteration, 1.0),
        }
        if self.hessian == "exact":
            functions["hess_lag"] = _hessian(ca, bridge)
        constant = dict.fromkeys(("jac_c_constant", "jac_d_constant"), "yes") if bridge.is_linear else {}
        quiet = {"print_time": False, "show_eval_warnings": False, "no_nlp_grad": True, "calc_lam_p": False}
        quiet |= {"inputs_check": False}  # it would print a remark on an overconstrained problem
        x, options = ca.MX.sym("x", d), {"ipopt": constant | self._options(), **quiet, **functions}
        return ca.nlpsol("fomrun", "ipopt", {"x": x, "f": f(x), "g": g(x)}, options), (f, g, functions)

    def run(self, bridge: Bridge) -> None:
        ca = self._library()
        pattern, entries = _jacobian(ca, bridge)
        solver, _callbacks = bridge.problem.untimed(lambda: self._solver(ca, bridge, pattern, entries))
        found = solver(x0=bridge.x0, lbx=bridge.lower, ubx=bridge.upper, lbg=bridge.row_lower, ubg=0)
        if bridge.ended:
            return
        bridge.problem.recorded["solver_message"] = solver.stats()["return_status"]
        bridge.report(found["x"].full(), found["lam_g"].full())
