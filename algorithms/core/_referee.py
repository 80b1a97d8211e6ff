"""The rows of a run's log: what the driver itself finds at each point that the method yields."""

import math
from dataclasses import replace

from ...problems.core.base import Evaluation, Iterate, Structure
from ...problems.core.linalg import Array
from ...problems.core.reformulations import judge_of, judged
from ...problems.core.regularizers import Box
from .._moreau.checkpoints import Checkpoints
from ..inner.multipliers import least_squares_multipliers
from ._sealed import is_built_in, own_evaluation
from .judgement import MOREAU, Row, is_defined, worst
from .method import Method
from .oracle import Oracle

_STEP_MEASURES = ("step", "fritz_john")


class Referee:
    """`measure` names the residuals by which this method is judged on this problem."""

    def __init__(self, oracle: Oracle, method: Method, start: Iterate) -> None:
        self.oracle = oracle
        self._keeps_multipliers = method.keeps_multipliers
        judge = judge_of(oracle.problem)
        self.measure = judge.measure
        self._checkpoints: Checkpoints | None = None
        if self.measure in _STEP_MEASURES and self._needs_a_step(start):
            is_exact = is_built_in(method) and not getattr(method, "batch", None)
            if not (is_exact and method.solves_proximal_subproblems):
                self.measure = MOREAU
            if self.measure == MOREAU or method.trusts_its_inner_steps(oracle.problem):
                self._checkpoints = Checkpoints(judge)

    def _needs_a_step(self, start: Iterate) -> bool:
        """False for a subclass of Problem whose own residuals say something of a point alone."""
        problem, at, point = judged(self.oracle.problem, self.oracle.observe(start.x), start)
        return Structure.SMOOTH not in problem.declares and math.isnan(
            problem.residuals(at, point, None).dres
        )

    def _judged_at(self, iterate: Iterate) -> Evaluation:
        """The evaluation of the problem whose residuals count."""
        return judged(self.oracle.problem, self.oracle.observe(iterate.x), iterate)[1]

    def _moreau(self, row: Row, iterate: Iterate, is_last: bool) -> Row:
        """The columns `dres` and `dres_lower`. Between checkpoints they are NaN."""
        assert self._checkpoints is not None
        if not is_defined(row) or not (is_last or self._checkpoints.is_due(row["iter"], row["n_grad"])):
            return {"dres": math.nan, "dres_lower": math.nan}
        at = self._judged_at(iterate)
        stop = self.oracle.stop
        may_converge = worst(row | {"dres": 0.0}) <= stop.tol and not stop.to_budget
        tol = stop.tol * row.get("gradient_size", 1.0) if may_converge else 0.0
        bracket = self._checkpoints.measure(at, row["iter"], row["n_grad"], tol, is_last)
        return {"dres": bracket.upper, "dres_lower": bracket.lower}

    def with_multipliers(self, iterate: Iterate) -> Iterate:
        """For an iterate that came without any.

        A method that draws minibatches, or says that it keeps none, gets the least-squares ones. Others
        get zeros.
        """
        problem = self.oracle.problem
        means_zero = self._keeps_multipliers and not self.oracle._samples
        if means_zero or Structure.SMOOTH not in problem.structure:
            return iterate
        at = self.oracle.observe(iterate.x)
        multipliers = least_squares_multipliers(at, problem.h if isinstance(problem.h, Box) else Box())
        return replace(iterate, y=multipliers[: len(at.c)], z=multipliers[len(at.c) :])

    def row(self, k: int, iterate: Iterate, previous: Array | None, is_last: bool = False) -> Row:
        oracle = self.oracle
        observed = oracle.observe(iterate.x)
        problem, at, point = judged(oracle.problem, observed, iterate)
        pres, dres, compslack, info = problem.residuals(at, point, previous)
        if oracle.stop.relative:
            info = {**info, "gradient_size": problem.gradient_size(at)}
        row = {
            "iter": k,
            "n_grad": oracle.n_grad,
            "n_oracle": oracle.n_oracle,
            "time": oracle.time,
            "objective": problem.objective(at),
            "pres": pres,
            "dres": dres,
            "compslack": compslack,
        }
        own = {**iterate.info, **(iterate.monitor(own_evaluation(observed)) if iterate.monitor else {})}
        own.pop("gradient_size", None)  # it would loosen the tolerance
        own_columns = {name: float(value) for name, value in own.items()}
        # The driver's and the problem's columns come last in the merge, so a method cannot replace them.
        row = {**row, **own_columns, **info, **oracle._costs(), **row}
        if problem._metrics:
            row |= problem._metrics(at.x)
        if not problem.h.contains(point.x):
            row["dres"] = math.inf  # the subdifferential is empty there
        elif self.measure == MOREAU:
            row |= self._moreau(row, iterate, is_last)
        return row

    def at_the_end(self, row: Row, iterate: Iterate) -> Row:
        """The row with its measure as accurate as it can be made."""
        if self.measure != MOREAU or row["dres"] == math.inf:
            return row
        return row | self._moreau(row, iterate, is_last=True)

    def accepts(self, row: Row, iterate: Iterate) -> bool:
        """Whether the row meets the tolerance. An untested step counts unless it is refuted."""
        stop = self.oracle.stop
        if stop.runs_to_budget or not worst(row) <= stop.tol:
            return False
        if self._checkpoints is None or self.measure == MOREAU:
            return True
        at = self._judged_at(iterate)
        tol = stop.tol * row.get("gradient_size", 1.0)
        return not self._checkpoints.refutes(at, row["iter"], row["n_grad"], tol)
