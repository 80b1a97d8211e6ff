"""Other solvers on a box-constrained quadratic program. Each builds its model and returns the call to time.

They evaluate the problem through fomrun's own oracle or through dense BLAS, whichever their interface
allows, and start from the same point. `tol` is passed on as each solver's own tolerance.
"""

import importlib
import time
from collections.abc import Callable
from datetime import timedelta
from functools import lru_cache
from typing import Any

import numpy as np

from fomrun.problems.core.linalg import Array

Answer = tuple[Array, Array]  # x, and the multipliers of the equalities and then the inequalities
Solver = Callable[[], Answer]


class Model:
    """The problem's values and derivatives, with the latest point cached."""

    def __init__(self, problem: Any) -> None:
        self.problem, self.d, self.n = problem, problem.d, len(problem.b)
        self._at = lru_cache(1)(lambda key: problem.evaluate(np.frombuffer(key)))
        self.rows = len(self.constraints(problem.x0))
        self.lower, self.upper = (np.full(self.d, float(side)) for side in (problem.h.lower, problem.h.upper))
        self.row_lower = np.where(np.arange(self.rows) < self.n, 0.0, -np.inf)

    def at(self, x: Any) -> Any:
        return self._at(np.asarray(x, dtype=float).tobytes())

    def constraints(self, x: Any) -> Array:
        return np.concatenate([self.at(x).c, self.at(x).g])

    def gradient(self, x: Any, multipliers: Array, weight: float = 1.0) -> Array:
        return self.at(x).gradient(multipliers[: self.n], multipliers[self.n :], weight)

    def jacobian(self, x: Any) -> Array:
        return (
            self.problem.A
            if self.rows == self.n
            else np.array([self.gradient(x, e, 0.0) for e in np.eye(self.rows)])
        )

    def hessians(self) -> Array:
        """Of the objective and of each quadratic constraint."""
        quadratics = self.problem.inequalities
        stack: Any = (
            np.array([quadratics.products(e) for e in np.eye(self.d)]).swapaxes(0, 1) if quadratics else []
        )
        return np.array([self.problem.Q, *stack])


def slsqp(model: Model, tol: float, cap: float) -> Solver:
    from scipy.optimize import Bounds, minimize

    sign, kind = (1.0, "eq") if model.n else (-1.0, "ineq")
    rows = {
        "type": kind,
        "fun": lambda x: sign * model.constraints(x),
        "jac": lambda x: sign * model.jacobian(x),
    }

    def run() -> Answer:
        end = time.perf_counter() + cap

        def capped(x: Array) -> None:
            if time.perf_counter() > end:
                raise StopIteration

        result = minimize(
            lambda x: (model.at(x).f, model.at(x).gradient()),
            model.problem.x0,
            jac=True,
            method="SLSQP",
            bounds=Bounds(model.lower, model.upper),
            constraints=rows,
            callback=capped,
            options={"ftol": tol**2, "maxiter": 10_000},  # it stops on the change of the objective
        )
        return result.x, -sign * result.multipliers

    return run


def ipopt(model: Model, tol: float, cap: float) -> Solver:
    """With exact Hessians. All derivatives come from NumPy callbacks that write into IPOPT's buffers."""
    ca: Any = importlib.import_module("casadi")

    d, rows, dense = model.d, model.rows, ca.Sparsity.dense
    triangles = np.array([H[np.tri(d, dtype=bool)] for H in model.hessians()])  # the upper ones, by columns

    class Function(ca.Callback):
        def __init__(
            self, name: str, inputs: list[int], outputs: list[Any], body: Callable[..., Any]
        ) -> None:
            super().__init__()
            self.inputs, self.outputs, self.body = inputs, outputs, body
            self.construct(name, {})

        def get_n_in(self) -> int:
            return len(self.inputs)

        def get_n_out(self) -> int:
            return len(self.outputs)

        def get_sparsity_in(self, i: int) -> Any:
            return dense(self.inputs[i], 1)

        def get_sparsity_out(self, i: int) -> Any:
            return self.outputs[i]

        def has_eval_buffer(self) -> bool:
            return True

        def eval_buffer(self, arguments: Any, results: Any) -> int:
            values = self.body(
                *(np.frombuffer(a) if a else np.zeros(n) for a, n in zip(arguments, self.inputs))
            )
            for buffer, value in zip(results, values):
                if buffer:
                    np.frombuffer(buffer)[:] = np.ravel(value, order="F")
            return 0

    one, column = dense(1, 1), dense(rows, 1)
    f = Function("f", [d], [one], lambda x: [model.at(x).f])
    g = Function("g", [d], [column], lambda x: [model.constraints(x)])
    derivatives = {
        "grad_f": Function(
            "grad_f", [d, 0], [one, dense(d, 1)], lambda x, p: [model.at(x).f, model.at(x).gradient()]
        ),
        "jac_g": Function(
            "jac_g", [d, 0], [column, dense(rows, d)], lambda x, p: [model.constraints(x), model.jacobian(x)]
        ),
        "hess_lag": Function(
            "hess_lag",
            [d, 0, 1, rows],
            [ca.Sparsity.upper(d)],
            lambda x, p, w, lam: [np.append(w, lam[model.n :]) @ triangles],
        ),
    }
    settings = {
        "tol": tol,
        "dual_inf_tol": tol,
        "constr_viol_tol": tol,
        "compl_inf_tol": tol,
        "max_wall_time": cap,
    }
    settings |= {"bound_relax_factor": 0.0}
    fixed = "yes" if rows == model.n else "no"
    words = {"print_level": 0, "sb": "yes", "hessian_constant": fixed, "jac_c_constant": "yes"}
    x = ca.MX.sym("x", d)
    options = {"ipopt": {**settings, **words}, "print_time": False, "no_nlp_grad": True, "calc_lam_p": False}
    solver = ca.nlpsol("peer", "ipopt", {"x": x, "f": f(x), "g": g(x)}, options | derivatives)

    def run(alive: Any = (f, g, derivatives)) -> Answer:  # CasADi holds no reference to its callbacks
        found = solver(x0=model.problem.x0, lbx=model.lower, ubx=model.upper, lbg=model.row_lower, ubg=0)
        return found["x"].full().ravel(), found["lam_g"].full().ravel()

    return run


def alpaqa(model: Model, tol: float, cap: float, penalty: float = 1.0) -> Solver:
    """Its augmented Lagrangian method, with PANOC and structured L-BFGS. Its default penalty is 1."""
    import alpaqa as pa

    class Problem(pa.BoxConstrProblem):
        def eval_objective(self, x: Array) -> float:
            return model.at(x).f

        def eval_objective_gradient(self, x: Array, out: Array) -> None:
            out[:] = model.at(x).gradient()

        def eval_constraints(self, x: Array, out: Array) -> None:
            out[:] = model.constraints(x)

        def eval_constraints_gradient_product(self, x: Array, y: Array, out: Array) -> None:
            out[:] = model.gradient(x, y, 0.0)

    problem = Problem(model.d, model.rows)
    problem.variable_bounds.lower[:], problem.variable_bounds.upper[:] = model.lower, model.upper
    problem.general_bounds.lower[:], problem.general_bounds.upper[:] = model.row_lower, 0.0
    limit = timedelta(seconds=cap)
    inner = pa.PANOCSolver(
        {"max_iter": 10_000, "max_time": limit, "stop_crit": pa.PANOCStopCrit.ApproxKKT2}, {"memory": 10}
    )
    outer = {"tolerance": tol, "dual_tolerance": tol, "max_time": limit, "initial_penalty": penalty}
    solver, wrapped = pa.ALMSolver(outer, inner), pa.Problem(problem)
    return lambda: solver(wrapped, model.problem.x0.copy(), np.zeros(model.rows), asynchronous=False)[:2]
