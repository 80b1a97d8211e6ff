"""A method's access to its problem. It reports each evaluation to the run's meter."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any, NoReturn, TypeVar

import numpy as np

from ...problems.core import Array, Evaluation, Matrix, Problem
from ...problems.core.evaluation import Coloured
from ...problems.core.means import Wanted
from ...problems.core.restating import as_stated
from .latest_point import LatestPoint
from .meter import Meter, Samples
from .sampling import Batch, Sampler
from .stop import Stop
from .warm_start import warm_start

T = TypeVar("T")

# Keeps a method's random numbers apart from the instance's, which has the same seed.
_METHOD_STREAM = 0x666F6D


def _no_gradient(weight: float, y: Array | None, z: Array | None) -> NoReturn:
    raise RuntimeError("`values` gives no gradients; call `evaluate`, which counts them")


class Oracle:
    """The problem as a method sees it. The driver makes one for each run, and it counts the evaluations.

    It also has the problem's own attributes, such as `rho`, `lipschitz`, `A` and `b`.

    Attributes:
        x0: The method's own copy of the start.
        y0: The first multipliers of the equalities.
        z0: The first multipliers of the inequalities.
        h: The `Regularizer`.
        tol: The accuracy that the run asks for, from which inner tolerances derive. If the user gave no
            `tol`, it falls as the run goes on, so read it anew for each subproblem.
        n_samples: The number of training rows. It is 0 for a problem without data.
        rng: Random numbers that the run's seed decides, independent of the instance's.
    """

    def __init__(self, problem: Problem, stop: Stop, seed: int = 0, meter: Meter | None = None) -> None:
        self.problem = problem
        self.stop = stop
        self.h = problem.h
        self.__seed = seed
        self.__meter = meter or Meter(problem, stop)
        self.__latest = LatestPoint(problem, self.__meter)
        self.__widened: Coloured | None = None  # in place of a pattern that proved too narrow
        self.__sampler = Sampler(problem, self.__meter, self.__latest, seed)
        self.spend = self.__meter.spend
        self.time_left = self.__meter.time_left
        self.warm_start = warm_start(problem)  # None unless y0 and z0 belong to x0
        self.x0 = (self.warm_start.x if self.warm_start else problem.x0).copy()
        start = self.observe(self.x0)
        self.y0 = np.zeros(len(start.c)) if problem.y0 is None else problem.y0.copy()
        self.z0 = np.zeros(len(start.g))
        if self.warm_start:
            self.y0, self.z0 = np.array(self.warm_start.y), np.array(self.warm_start.z)

    def __getattr__(self, name: str) -> Any:
        if name in ("rho", "lipschitz"):
            self.__pay_for_estimate(name)
        return getattr(self.problem, name)

    @property
    def tol(self) -> float:
        self.__meter.was_tol_read = True
        return self.__meter.tol

    @property
    def n_grad(self) -> int:
        return self.__meter.n_grad

    @property
    def n_oracle(self) -> int:
        return self.__meter.n_oracle

    @property
    def n_samples(self) -> int:
        return self.__meter.training_rows

    @property
    def is_stochastic(self) -> bool:
        return self.__meter.is_stochastic

    def __pay_for_estimate(self, name: str) -> None:
        """A run that uses an estimated constant is marked, and charged the estimate's gradients once."""
        stated: Any = as_stated(self.problem)
        meter = self.__meter
        if name in stated.estimates and "estimated" not in meter.facts:
            estimate = self.untimed(lambda: stated.estimate)
            meter.facts |= {"estimated": True, "rho": stated.rho, "lipschitz": stated.lipschitz}
            meter.spend(estimate.gradients)
            meter.count_calls(estimate.gradients)

    @cached_property
    def rng(self) -> np.random.Generator:
        """For a stochastic method: decided by the run's seed, and independent of the instance's draws."""
        return np.random.default_rng(np.random.SeedSequence(self.__seed, spawn_key=(_METHOD_STREAM,)))

    def evaluate(self, x: Array) -> Evaluation:
        """The `Evaluation` at x, which counts as one gradient. Asking again for the latest point is free.

        Args:
            x: The point.
        """
        return self.with_noise(self.__latest.paid(x, 1))

    def with_noise(self, at: Evaluation) -> Evaluation:
        """An exact evaluation as the method may see it."""
        return self.__sampler.perturbed(at) if self.__sampler.noise else at

    def draw(self, size: int, of: Wanted | None = None) -> Batch:
        """A fresh `Batch`, which `sample` can use at several points. Only its uses are counted.

        Args:
            size: The number of samples for each mean over data, or of draws of the noise to average.
            of: "objective" or "constraints" makes `sample` evaluate those alone.
        """
        return self.__sampler.draw(size, of)

    def sample(self, x: Array, batch: Batch | int | None, of: Wanted | None = None) -> Evaluation:
        """The functions at x, on a batch. Without one, they are on all the data, with one draw of any noise.

        The samples count in `epochs`, and each epoch that they have begun counts in `n_grad`. Without data,
        each draw of the noise counts as a gradient.

        Args:
            x: The point.
            batch: What `draw` returned, or the size of a fresh batch.
            of: "objective" or "constraints" evaluates and counts those alone.
        """
        return self.__sampler.sample(x, batch, of)

    def values(self, x: Array) -> Evaluation:
        """f, c and g without their gradients. The call counts in `n_oracle` alone.

        Args:
            x: The point.
        """
        at = self.__latest.paid(x, 0)
        return Evaluation(at.x, at.f, at.c, at.g, _no_gradient)

    def __pay_for_products(self, at: Evaluation, products: int) -> None:
        if at.samples is None:
            self.spend(products)
        else:
            self.__meter.spend_samples(Samples(products * at.samples, 0, products * at.samples))

    def jacobian(self, at: Evaluation) -> Matrix:
        """[Jc; Jg]. It is free where the problem gives its rows, and else counts a gradient for each product.

        On a batch, a product counts the samples of the constraints.

        Args:
            at: An evaluation that this oracle returned.
        """
        if at.rows:
            return at.rows()
        rows = len(at.c) + len(at.g)
        colouring = self.__widened or self.untimed(at.colouring)  # the first call finds the pattern
        self.__pay_for_products(at, colouring.cost if colouring else rows)
        if colouring is None:
            return at.constraint_jacobian()
        J = colouring.jacobian(at)
        if colouring.widened and not self.untimed(lambda: at.has_jacobian(J)):
            self.__pay_for_products(at, rows)
            J = at.sparse_rows()
            self.__widened = self.untimed(partial(colouring.widened, J))
            facts = self.__meter.facts
            facts["pattern_repairs"] = facts.get("pattern_repairs", 0) + 1
        return J

    def adopt(self, at: Evaluation, gradients: int = 1, is_trusted: bool = True) -> Evaluation:
        """Count an evaluation that was assembled from products at hand, and make it the latest."""
        return self.__latest.adopted(at, gradients, is_trusted)

    def count_call(self) -> None:
        """Count a gradient of the problem's own functions that is computed by other means."""
        self.__meter.spend()
        self.__meter.count_calls()

    def model(self, function: Callable[[Array], T]) -> Callable[[Array], T]:
        """Wrap a function that stands in for the problem's. Each call then counts in `n_grad` alone.

        Args:
            function: The gradient of a model, as a function of the point.
        """

        def counted(x: Array) -> T:
            self.spend()
            return function(x)

        return counted

    def untimed(self, action: Callable[[], T]) -> T:
        """The result of an action that runs off the clock, as the set-up of other methods does.

        Args:
            action: A function without arguments that compiles code, or computes constants of the data.
        """
        return self.__meter.untimed(action)

    def compiled(self, build: Callable[[], T]) -> T:
        """A numba kernel, which is built off the clock. The run records that it used one."""
        self.__meter.facts["kernel"] = "numba"
        return self.untimed(build)

    def batches(self, steps: int, size: int) -> Iterator[range]:
        """`steps` evaluations that a compiled kernel makes itself, counted a batch at a time."""
        done = 0
        while done < steps:
            count = int(max(1, min(size, steps - done, self.__meter.gradients_left)))
            self.__meter.spend(count)
            self.__meter.count_calls(count)
            self.__latest.forget()
            yield range(done, done + count)
            done += count

    def observe(self, x: Array) -> Evaluation:
        """The driver's evaluation: counted and timed only if the method then asks for it too."""
        return self.__latest.observed(x)
