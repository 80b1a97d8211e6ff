"""What a stochastic method gets: the functions on a batch of rows, or with noise. Each use is counted."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple, get_args

import numpy as np

from ...problems.core import Array, Evaluation, Problem, Structure
from ...problems.core.means import Means, Wanted
from ...problems.core.restating import as_stated
from ...problems.support.parameters import InputError
from .latest_point import LatestPoint
from .meter import Meter, Samples
from .minibatches import RowDraws

_NOISE_STREAM = 0x6E6F69  # keeps the noise apart from the run's other random numbers
_PARTS: tuple[Wanted, ...] = get_args(Wanted)


class Batch(NamedTuple):
    """What `Oracle.draw` returns. `Oracle.sample` can use it at any number of points.

    Args:
        size: The number of samples for each mean.
        of: The functions that it was drawn for: "all", "objective" or "constraints".
        positions: Which rows it holds, if the problem has data.
        error: What it adds to the objective's gradient, if the problem has noise.
    """

    size: int
    of: Wanted
    positions: Array | None
    error: Array | None


def _with_pullback(
    at: Evaluation, pullback: Callable[[float, Array | None, Array | None], Array]
) -> Evaluation:
    changed = Evaluation(at.x, at.f, at.c, at.g, pullback, at.rows, at.coloured)
    changed.samples = at.samples
    return changed


def _with_error(at: Evaluation, error: Array) -> Evaluation:
    """A reformulation's further variables come last, and get none."""

    def pullback(weight: float, y: Array | None, z: Array | None) -> Array:
        gradient = np.array(at.pullback(weight, y, z), dtype=float)
        gradient[: len(error)] += weight * error
        return gradient

    return _with_pullback(at, pullback)


def _touched(count: Callable[[Wanted], int], of: Wanted) -> Samples:
    """`count` gives the samples of each part."""
    return Samples(
        count(of), count("objective") * (of != "constraints"), count("constraints") * (of != "objective")
    )


def _checked(of: Wanted | None, default: Wanted) -> Wanted:
    if of is None:
        return default
    if of not in _PARTS:
        raise InputError(f'of must be "objective", "constraints" or "all"; it is {of!r}', "of")
    return of


class Sampler:
    """One run's draws. Methods that draw alike under one seed get the same rows, and the same noise."""

    def __init__(self, problem: Problem, meter: Meter, latest: LatestPoint, seed: int) -> None:
        stated = as_stated(problem)
        self.noise = stated.fomrun_extras.gradient_noise
        self._means = problem.fomrun_extras.means
        self._d = stated.d
        self._meter = meter
        self._latest = latest
        self._seed = seed
        self._rows = RowDraws(self._means, seed) if self._means else None
        self._costs: dict[tuple[int | None, Wanted], Samples] = {}  # by the size of a batch, and its part
        self._perturbed: tuple[Evaluation, Evaluation] | None = None  # the latest point, true and noisy

    @cached_property
    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=(_NOISE_STREAM,)))

    def _error(self, draws: int) -> Array | None:
        return self.noise.error(self._rng, self._d, draws) if self.noise else None

    def perturbed(self, at: Evaluation) -> Evaluation:
        """The latest point keeps its draw, since asking for it again is free."""
        if not (self._perturbed and self._perturbed[0] is at):
            error = self._error(1)
            self._perturbed = (at, at if error is None else _with_error(at, error))
        return self._perturbed[1]

    def draw(self, size: int, of: Wanted | None) -> Batch:
        if not (self._rows or self.noise):
            raise InputError(f"a method with a batch needs {Structure.DATA.value}", "batch")
        if not isinstance(size, int | np.integer) or size < 1:
            raise InputError(
                f"a batch must be a whole number of samples, at least 1; it is {size!r}", "batch"
            )
        return Batch(size, _checked(of, "all"), self._rows(size) if self._rows else None, self._error(size))

    def _first_use(
        self, means: Means, size: int | None, of: Wanted, evaluate: Callable[[], Evaluation]
    ) -> Samples:
        """What each use costs. A library may compile for each shape, which this lets it do off the clock."""
        at = evaluate()
        at.gradient(np.zeros(len(at.c)), np.zeros(len(at.g)))
        count = means.rows_for if size is None else lambda part: size * len(means.groups_for(part))
        self._costs[size, of] = _touched(count, of)
        return self._costs[size, of]

    def _on_rows(self, means: Means, x: Array, batch: Batch | None, of: Wanted) -> Evaluation:
        x = np.array(x, dtype=float)
        if batch is None:
            size, evaluate = None, partial(means.exactly, x, of)
        else:
            assert batch.positions is not None
            size, evaluate = batch.size, partial(means.estimate, x, batch.positions, of)
        if (cost := self._costs.get((size, of))) is None:
            cost = self._meter.untimed(partial(self._first_use, means, size, of, evaluate))
        self._meter.spend_samples(cost)
        at = evaluate()
        at.samples = cost.constraints
        return at

    def _for_noise(self, x: Array, draws: int, of: Wanted) -> Evaluation:
        """Each draw is a gradient. The constraints take none, and come without the objective's."""
        self._meter.spend(0 if of == "constraints" else draws)
        at = self._latest.paid(x, 0)
        return _with_pullback(at, lambda weight, y, z: at.pullback(0.0, y, z)) if of == "constraints" else at

    def _on_fresh_rows(self, x: Array, size: int, of: Wanted, cost: Samples) -> Evaluation:
        """The usual step, which is short enough for the making of a `Batch` to show in its time."""
        assert self._means and self._rows
        self._meter.spend_samples(cost)
        at = self._means.estimate(np.array(x, dtype=float), self._rows(size), of)
        at.samples = cost.constraints
        return at

    def sample(self, x: Array, given: Batch | int | None, of: Wanted | None) -> Evaluation:
        if type(given) is int and not self.noise:
            of = _checked(of, "all")
            if cost := self._costs.get((given, of)):
                return self._on_fresh_rows(x, given, of, cost)
        batch = given if given is None or isinstance(given, Batch) else self.draw(given, of)
        of = _checked(of, batch.of if batch else "all")
        if self._means and (batch or of != "all"):
            at = self._on_rows(self._means, x, batch, of)
        elif self.noise:
            at = self._for_noise(x, batch.size if batch else 1, of)
        else:
            return self._latest.paid(x, 1)
        if not self.noise or of == "constraints":
            return at
        error = batch.error if batch else self._error(1)
        assert error is not None
        return _with_error(at, error)
