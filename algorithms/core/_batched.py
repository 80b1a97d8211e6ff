"""Methods that take a `batch`."""

from collections.abc import Callable

from pydantic import Field

from ...problems.core.base import Evaluation, Problem, Structure
from ...problems.core.linalg import Array
from .method import Method
from .oracle import Oracle


class Batched(Method):
    """It asks for `problem.sample(x, self.batch)`."""

    batch: int | None = Field(
        None, ge=1, le=10**7, description="samples drawn for each mean over data; by default all of them"
    )

    def draws_batches(self, problem: Problem | Oracle) -> bool:
        return bool(self.batch)

    def requires(self, problem: Problem) -> set[Structure]:
        return {*self.needs, Structure.DATA} if self.draws_batches(problem) else set(self.needs)


class BatchOutsideTheorem(Batched):
    """Its paper assumes exact gradients, so a run with a batch is marked."""

    def draws_batches(self, problem: Problem | Oracle) -> bool:
        """A subclass may have a field `batch` of its own. It means ours only on a problem with data."""
        own_kinds = type(self).__mro__[: type(self).__mro__.index(Batched)]
        is_redefined = any("batch" in vars(kind).get("__annotations__", ()) for kind in own_kinds)
        return bool(self.batch) and (not is_redefined or Structure.DATA in problem.structure)

    def evaluator(self, problem: Oracle) -> Callable[[Array], Evaluation]:
        """The problem's functions at a point, on a batch or on all the data."""
        if self.draws_batches(problem):
            return lambda x: problem.sample(x, self.batch)
        return problem.evaluate

    def prepare(self, problem: Problem) -> dict[str, str]:
        return {"outside_theorem": "minibatches"} if self.draws_batches(problem) else {}
