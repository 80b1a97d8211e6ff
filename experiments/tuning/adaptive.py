"""A search in which each candidate is placed by the earlier ones.

It surveys one parameter after another over its first range, and then brackets the best value of each on a
logarithmic scale: outward while that is at an edge, and else by halving the wider gap beside it. It only ever
asks whether a candidate comes close to the best, so one that cannot is cut off, as on a grid.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from ...algorithms.core.method import Span
from ...problems.support.parameters import number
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
# Where runs blow up, the best setting is usually next to that. Gaps elsewhere count for this share.
_SETTLED_WEIGHT = 0.25
# A final value is often best at the brink of infeasibility. A gap that holds it counts so many times.
_BRINK_WEIGHT = 10.0
# In decades: a gap that is not worth halving, and the longest step outward.
_NARROW = 0.05
_LONGEST_STEP = 2.0
# A step outward that gains less than this share is the last.
_LEVEL = 0.01
# A run blew up if it ends with this many times the residuals of all on the best value's other side.
_BLOWN_UP = 1e6
# A few instances cannot tell apart costs within this factor.
_CLOSE = 1.5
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


def _wildness(candidate: Candidate) -> tuple[float, float]:
    """Of two runs that diverged, the one that lasted longer is the calmer."""
    return candidate.trials[0].log_residual(), -candidate.trials[0].value("iter")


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
    wild: int = 0  # the side of the first parameter on which runs blow up: -1, 1, or 0 for neither
    calm: Values = field(default_factory=dict)  # the later parameters that best withstand that

    @property
    def size(self) -> int:
        return self._tried() if self.exhausted else self.count

    @property
    def first(self) -> str:
        return next(iter(self.axes))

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
        if len(ran) < len(self.instances) or not self._are_alike(nearest, best):
            return False
        ours, theirs = (self._merit(candidate) for candidate in (best, nearest))
        return abs(theirs - ours) <= _LEVEL * abs(ours)

    def _merit(self, candidate: Candidate) -> float:
        """What ranks candidates that fail equally often: `by`, or the residuals that they reached."""
        rank = candidate.rank(self.by)
        runs = candidate.failures if self.by in COSTS else len(candidate.trials)
        return math.exp(rank.reached / runs) if rank.is_void else rank.total

    def _are_alike(self, a: Candidate, b: Candidate) -> bool:
        """Whether their merits are of one kind."""
        return a.failures == b.failures and a.rank(self.by).is_void == b.rank(self.by).is_void

    def _weight(self, name: str, sign: int = 0) -> float:
        """Of a decade of this parameter, on this side of the best value."""
        weight = 1.0 if name == self.first else _LATER_WEIGHT
        is_settled = name in self.calm or (name == self.first and sign * self.wild < 0)
        return weight * (_SETTLED_WEIGHT if is_settled else 1.0) / self._stride(name)

    def _is_past_the_brink(self, best: Candidate, name: str, value: float) -> bool:
        """Whether this value of a parameter did better than the best one, but ended infeasible."""
        if self.by in COSTS or (ours := best.rank(self.by)).is_void:
            return False
        whole = (c for c in self.candidates if c.values[name] == value and len(c.trials) == len(best.trials))
        ranks = [candidate.rank(self.by) for candidate in whole]
        clearly_lower = ours.total - _LEVEL * abs(ours.total)
        return bool(ranks) and all(rank.is_void and rank.total < clearly_lower for rank in ranks)

    def _beside(self, best: Candidate, name: str) -> Iterator[tuple[float, Values]]:
        """A change to each side of the best value, with the weighted width of the gap that it is in."""
        value, seen = best.values[name], self._seen(name)
        below, above = [v for v in seen if v < value][-1:], [v for v in seen if v > value][:1]
        for sign, near, opposite in ((-1, below, above), (1, above, below)):
            if near:
                gap, following = _decades(value, near[0]), math.sqrt(value * near[0])
            elif self._is_level(best, name):
                continue
            else:
                last_step = _decades(value, opposite[0]) if opposite else 0.0
                step = min(max(self._stride(name), 1.5 * last_step), _LONGEST_STEP)
                gap, following = math.inf, value * 10 ** (sign * step)
            if gap > _NARROW:
                others = self.calm if name == self.first and sign == self.wild else {}
                gap *= _BRINK_WEIGHT if near and self._is_past_the_brink(best, name, near[0]) else 1.0
                yield gap * self._weight(name, sign), others | {name: self._rounded(name, following)}

    def _proposals(self, best: Candidate) -> Iterator[Values]:
        """Changes to the best candidate, the most promising first."""
        near, far = [], []
        for name in (name for name in self.axes if name in self.scaled):
            if self._is_placed(best, name):
                near += list(self._beside(best, name))
            far += [
                (_decades(a, b) * self._weight(name), {name: self._rounded(name, math.sqrt(a * b))})
                for a, b in itertools.pairwise(self._seen(name))
            ]
        for found in (near, far):
            yield from (change for _, change in sorted(found, key=lambda proposal: -round(proposal[0], 1)))
        yield from ({name: value} for name, values in self.axes.items() for value in values)

    def _unstable(self, best: Candidate) -> float | None:
        """The first parameter's next value on the side where runs blew up, if they did on one side only."""
        if not self._is_placed(best, self.first):
            return None
        ran = [c for c in self.candidates if self._is_placed(c, self.first) and c.trials]
        reached = {c.values[self.first]: c.trials[0].log_residual() for c in ran}
        value = best.values[self.first]
        sides = [v for v in reached if v < value], [v for v in reached if v > value]
        if not all(sides):
            return None
        calm, wild = sorted(sides, key=lambda side: max(map(reached.__getitem__, side)))
        if max(reached[v] for v in wild) <= max(reached[v] for v in calm) + math.log(_BLOWN_UP):
            return None
        return min(wild, key=lambda v: _decades(v, value))

    def _is_match(self, candidate: Candidate, best: Candidate) -> bool:
        """Whether it did about as well as the best one, converged or not."""
        whole = len(candidate.trials) == len(self.instances) and self._are_alike(candidate, best)
        return whole and self._merit(candidate) <= self._merit(best) + (_CLOSE - 1) * abs(self._merit(best))

    def _survey(self, name: str, unstable: float | None) -> Trials:
        """A later parameter at the best setting so far, and then where the first one blew up.

        A smaller penalty, say, may do nothing but allow a longer step.
        """
        assert self.best is not None
        for value in self.axes[name]:
            yield from self._attempt(self.best.values | {name: value})
        if unstable is None:
            return
        best = self.best
        matches = [c for c in self.candidates if _differ_only_in(c, best, name) and self._is_match(c, best)]
        harmless = [value for value in self.axes[name] if any(c.values[name] == value for c in matches)]
        for value in harmless[:1] + harmless[-1:]:
            yield from self._attempt(best.values | {self.first: unstable, name: value})
        retried = [c for c in self.candidates if c.values[self.first] == unstable and c.trials]
        retried = [c for c in retried if c.values[name] in harmless]
        if retried and self.best is best:
            self.calm[name] = min(retried, key=_wildness).values[name]

    def _is_new(self, values: Values) -> bool:
        return all(candidate.values != values for candidate in self.candidates)

    def _bound(self) -> float:
        return _CLOSE * super()._bound()

    def _plateau(self, best: Candidate) -> list[Candidate]:
        """The unbroken row of candidates around the best one that cost about as little."""
        if self._bound() == math.inf or not self._is_placed(best, self.first):
            return []
        placed = [c for c in self.candidates if self._is_placed(c, self.first)]
        matches = [c for c in placed if self._is_match(c, best)]
        line = {c.values[self.first] for c in placed if _differ_only_in(c, best, self.first)}
        breaks = line - {c.values[self.first] for c in matches}
        low = max((value for value in breaks if value < best.values[self.first]), default=0.0)
        high = min((value for value in breaks if value > best.values[self.first]), default=math.inf)
        return [c for c in matches if low < c.values[self.first] < high]

    def _middle(self, plateau: list[Candidate]) -> tuple[float, Candidate]:
        """Its middle value, and the candidate nearest to that."""
        values = [candidate.values[self.first] for candidate in plateau]
        middle = math.sqrt(min(values) * max(values))
        return middle, min(plateau, key=lambda c: (_decades(c.values[self.first], middle), c.rank(self.by)))

    def _attempt(self, values: Values) -> Trials:
        assert self.best is not None
        if self._tried() >= self.count or not self._is_new(values):
            return
        self.candidates.append(candidate := self.make(values))
        if not candidate.refusal:
            yield from self._try(candidate, self.best.failures, self._bound())
            self._consider(candidate)

    def _following(self, best: Candidate) -> Values | None:
        """The last trial goes to the middle of the plateau, unless one is near it."""
        changes = list(self._proposals(best))
        if self._tried() == self.count - 1 and (plateau := self._plateau(best)):
            middle, nearest = self._middle(plateau)
            if _decades(nearest.values[self.first], middle) > 2 * _NARROW:
                changes.insert(0, {self.first: self._rounded(self.first, middle)})
        return next(filter(self._is_new, (best.values | change for change in changes)), None)

    def trials(self) -> Trials:
        yield from super().trials()
        if self.best is None:
            self.exhausted = True
            return
        if (unstable := self._unstable(self.best)) is not None:
            self.wild = 1 if unstable > self.best.values[self.first] else -1
        for name in list(self.axes)[1:]:
            yield from self._survey(name, unstable)
        while self._tried() < self.count:
            following = self._following(self.best)
            # Refusals are free, so they need a limit of their own.
            if following is None or len(self.candidates) > 10 * self.count:
                self.exhausted = True
                break
            yield from self._attempt(following)
        # The least cost often lies at the brink of failure, which other instances reach sooner.
        if plateau := self._plateau(self.best):
            _, self.best = self._middle(plateau)

    def _settings_of(self, best: Candidate, name: str) -> list[Candidate]:
        """The choice, and the least costly candidate with its value: the other values were tried at that."""
        alike = [
            c for c in self.candidates if c.values[name] == best.values[name] and self._is_match(c, best)
        ]
        return [best, min(alike, key=lambda c: c.rank(self.by), default=best)]

    def _edges(self, best: Candidate) -> Iterator[str]:
        for name in (name for name in self.axes if self._is_placed(best, name)):
            ran = [c.values[name] for c in self.candidates if self._is_placed(c, name) and not c.refusal]
            value, seen = best.values[name], self._seen(name)
            if min(ran) < value < max(ran):
                continue
            side, beyond = ("least", seen[0]) if value == min(ran) else ("greatest", seen[-1])
            if beyond != value or (name in self.whole and value == 1):
                why = "the method refuses the next one"
            elif any(self._is_level(c, name) for c in self._settings_of(best, name)):
                why = "the result levels off there"
            else:
                why = "it still improved when the trials ran out"
            yield f"{name} is the {side} tried: {why}"
