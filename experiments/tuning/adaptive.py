"""A search in which each candidate is placed by the earlier ones.

It surveys one parameter after another over its first range, and then brackets the best value of each on a
logarithmic scale: outward while that is at an edge, and else by halving the wider gap beside it. It only ever
asks whether a candidate beats the best, so one that cannot is cut off, as on a grid.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from ...algorithms.core.method import Span
from ...problems.core.parameters import number
from .candidates import Axes, spaced
from .search import COSTS, Candidate, Search, Trials

Values: TypeAlias = dict[str, Any]

TRIALS = 16

# Shares of the trials that survey a parameter: the only one, the first of several, or a later one.
_ONLY_SHARE = 1 / 2
_FIRST_SHARE = 3 / 8
_LATER_SHARE = 3 / 16
# A later parameter matters less, so its gaps count for this share of their width.
_LATER_WEIGHT = 0.5
# In decades: a gap that is not worth halving, and the longest step outward.
_NARROW = 0.05
_LONGEST_STEP = 2.0
# A step outward that gains less than this share is the last.
_LEVEL = 0.01
# A run blew up if it ends with this many times the residuals of one on the best value's other side.
_BLOWN_UP = 1e6
_DIGITS = 2


def first_range(written: list[Any]) -> Span | list[Any]:
    """Positive numbers stand for the range that they span. Anything else is a list of choices."""
    numbers = [number(value) for value in written if value is not None]
    if len(numbers) > 1 and all(type(n) in (int, float) and 0 < n < math.inf for n in numbers):
        return Span(min(numbers), max(numbers), default=None in written)
    return written


def ladders(ranges: Mapping[str, Span | Sequence[Any]], count: int, whole: set[str]) -> Axes:
    """The values with which each parameter is surveyed."""
    axes: Axes = {}
    for position, (name, values) in enumerate(ranges.items()):
        share = _LATER_SHARE if position else _FIRST_SHARE if len(ranges) > 1 else _ONLY_SHARE
        if isinstance(values, Span):
            values = spaced(values, max(2, round(share * count)), name in whole)
        axes[name] = list(values)[:count]
    return axes


def _decades(a: float, b: float) -> float:
    return abs(math.log10(a / b))


def _differ_only_in(a: Candidate, b: Candidate, name: str) -> bool:
    return a.values | {name: None} == b.values | {name: None}


@dataclass
class AdaptiveSearch(Search):
    """`axes` are the ladders, and `candidates` at first those along the first one.

    `scaled` names the parameters that may take any positive value, and `whole` the integers. `make` turns
    values into a candidate. One that the method refuses is no trial.
    """

    count: int = TRIALS
    scaled: set[str] = field(default_factory=set)
    whole: set[str] = field(default_factory=set)
    make: Callable[[Values], Candidate] = field(init=False)
    exhausted: bool = False

    @property
    def size(self) -> int:
        return self._tried() if self.exhausted else self.count

    def _tried(self) -> int:
        return sum(not candidate.refusal for candidate in self.candidates)

    def _seen(self, name: str) -> list[float]:
        return sorted({c.values[name] for c in self.candidates if self._is_placed(c, name)})

    def _is_placed(self, candidate: Candidate, name: str) -> bool:
        """Whether its value has a place on a logarithmic scale. A computed default has none."""
        value = candidate.values[name]
        return name in self.scaled and value is not None and 0 < value < math.inf

    def _rounded(self, name: str, value: float) -> float:
        value = float(f"{value:.{_DIGITS}g}")
        return max(1, round(value)) if name in self.whole else value

    def _stride(self, name: str) -> float:
        """Of its ladder, in decades."""
        rungs = [value for value in self.axes[name] if value is not None]
        return _decades(rungs[0], rungs[-1]) / (len(rungs) - 1) if len(rungs) > 1 else 1.0

    def _is_level(self, best: Candidate, name: str) -> bool:
        """Whether the nearest other value of this parameter did about as well."""
        others = [
            c for c in self.candidates if self._is_placed(c, name) and c.values[name] != best.values[name]
        ]
        if not others:
            return False
        others = [c for c in others if _differ_only_in(c, best, name)] or others
        nearest = min(others, key=lambda c: (_decades(c.values[name], best.values[name]), -c.place[0]))
        ran = [trial for trial in nearest.trials if trial.converged or not trial.cut_off]
        if len(ran) < len(self.instances) or nearest.failures != best.failures:
            return False
        ours, theirs = (self._merit(candidate) for candidate in (best, nearest))
        return abs(theirs - ours) <= _LEVEL * abs(ours)

    def _merit(self, candidate: Candidate) -> float:
        """What ranks candidates that fail equally often: `by`, or the residuals that they reached."""
        _, _, reached, total, _ = candidate.rank(self.by)
        return math.exp(reached / candidate.failures) if candidate.failures and self.by in COSTS else total

    def _beside(self, best: Candidate, name: str) -> Iterator[tuple[float, float]]:
        """A value on each side of the best one, with the width of the gap that it is in."""
        value, seen = best.values[name], self._seen(name)
        below, above = [v for v in seen if v < value][-1:], [v for v in seen if v > value][:1]
        for sign, near, opposite in ((-1, below, above), (1, above, below)):
            if near:
                yield _decades(value, near[0]), math.sqrt(value * near[0])
            elif not self._is_level(best, name):
                last_step = _decades(value, opposite[0]) if opposite else 0.0
                step = min(max(self._stride(name), 1.5 * last_step), _LONGEST_STEP)
                yield math.inf, value * 10 ** (sign * step)

    def _proposals(self, best: Candidate) -> Iterator[tuple[str, Any]]:
        """Changes to one parameter of the best candidate, the most promising first."""
        near, far = [], []
        for position, name in enumerate(self.axes):
            if name not in self.scaled:
                continue
            weight = (_LATER_WEIGHT if position else 1.0) / self._stride(name)
            if self._is_placed(best, name):
                near += [
                    (gap * weight, name, value) for gap, value in self._beside(best, name) if gap > _NARROW
                ]
            gaps = [(_decades(a, b), math.sqrt(a * b)) for a, b in itertools.pairwise(self._seen(name))]
            far += [(gap * weight, name, value) for gap, value in gaps]
        for found in (near, far):
            for _, name, value in sorted(found, key=lambda proposal: -round(proposal[0], 1)):
                yield name, self._rounded(name, value)
        yield from ((name, value) for name, values in self.axes.items() for value in values)

    def _unstable(self, best: Candidate, name: str) -> float | None:
        """The value beside the best one at which a run blew up, if it did so on one side only."""
        if not self._is_placed(best, name):
            return None
        ran = [c for c in self.candidates if self._is_placed(c, name) and c.trials]
        reached = {c.values[name]: c.trials[0].log_residual() for c in ran}
        below, above = ([v for v in reached if sign * (v - best.values[name]) > 0] for sign in (-1, 1))
        if not (below and above):
            return None
        calm, wild = sorted((max(below), min(above)), key=reached.__getitem__)
        return wild if reached[wild] > reached[calm] + math.log(_BLOWN_UP) else None

    def _surveys(self, best: Candidate) -> Iterator[Values]:
        """Each later parameter at the best setting so far, and its ends where the first one blew up.

        A smaller penalty, say, may do nothing but allow a longer step.
        """
        first, *later = self.axes
        unstable = self._unstable(best, first)
        for name in later:
            ladder = self.axes[name]
            yield from ({name: value} for value in ladder)
            if unstable is not None:
                yield from ({first: unstable, name: value} for value in (ladder[0], ladder[-1]))

    def _is_new(self, values: Values) -> bool:
        return all(candidate.values != values for candidate in self.candidates)

    def _attempt(self, values: Values) -> Trials:
        assert self.best is not None
        self.candidates.append(candidate := self.make(values))
        if not candidate.refusal:
            bounded = self.by in COSTS and not self.best.failures
            yield from self._try(
                candidate, self.best.failures, self.best.total(self.by) if bounded else math.inf
            )
            self._consider(candidate)

    def trials(self) -> Trials:
        yield from super().trials()
        if self.best is None:
            return
        for change in self._surveys(self.best) if self.axes else ():
            if self._tried() < self.count and self._is_new(values := self.best.values | change):
                yield from self._attempt(values)
        while self._tried() < self.count:
            proposed = (self.best.values | {name: value} for name, value in self._proposals(self.best))
            following = next(filter(self._is_new, proposed), None)
            # Refusals are free, so they need a limit of their own.
            if following is None or len(self.candidates) > 10 * self.count:
                self.exhausted = True
                return
            yield from self._attempt(following)

    def _edges(self, best: Candidate) -> Iterator[str]:
        for name in (name for name in self.axes if self._is_placed(best, name)):
            ran = [c.values[name] for c in self.candidates if self._is_placed(c, name) and not c.refusal]
            value, seen = best.values[name], self._seen(name)
            if min(ran) < value < max(ran):
                continue
            side, beyond = ("least", seen[0]) if value == min(ran) else ("greatest", seen[-1])
            if beyond != value or (name in self.whole and value == 1):
                why = "the method refuses the next one"
            elif self._is_level(best, name):
                why = "the result levels off there"
            else:
                why = "it still improved when the trials ran out"
            yield f"{name} is the {side} tried: {why}"
