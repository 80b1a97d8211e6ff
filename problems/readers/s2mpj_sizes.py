"""The size parameter that gives a CUTEst problem about so many variables."""

import math
from typing import Any

from . import s2mpj

_NEAR = 1.15  # a size within this factor of the wanted one serves
_GROWTH = 4.0  # of the variables in one step, as building a far too large problem takes long
_STEPS = 12
# S2MPJ takes minutes to build more elements than this, which some problems have for each pair of variables.
_MOST_ELEMENTS = 30_000
_GAUGED_AT = 50  # variables
# Many problems need a parameter with a certain remainder, which is kept from a listed value.
_MODULI = (60, 12, 4, 2, 1)
_FINEST = 8  # a modulus is at most the parameter over this


def _like(listed: int, wanted: float) -> int:
    modulus = next(each for each in _MODULI if each == 1 or each * _FINEST <= wanted)
    return max(1, listed + modulus * round((wanted - listed) / modulus))


def _following(known: dict[int, int], d: int) -> float:
    """From the two known sizes nearest to d, by a power law. From one, as if the growth were cubic."""
    first, *others = sorted(known, key=lambda value: abs(math.log(known[value] / d)))
    second = next((value for value in others if known[value] != known[first] and min(value, first) > 0), None)
    power = math.log(known[second] / known[first]) / math.log(second / first) if second else 3.0
    factor = min(d / known[first], _GROWTH)
    return first * factor ** (1 / power) if power > 0 else first


def _largest(name: str, entry: s2mpj.Entry) -> float:
    """The variables at which it would have too many elements, by their growth between two small sizes."""
    value = min(entry.sizes, key=lambda size: abs(math.log(size[1] / _GAUGED_AT)))[0]
    for factor in (0.5, 2):
        try:
            sizes = (value, _like(value, factor * value))
            one, other = (s2mpj.load(name, (*entry.leading, each)) for each in sizes)
            power = math.log(len(one.elftype) / len(other.elftype)) / math.log(one.n / other.n)
        except Exception:  # it has no elements, or not that size
            continue
        return one.n * (_MOST_ELEMENTS / len(one.elftype)) ** (1 / power) if power > 1.3 else math.inf
    return math.inf


def load_near(name: str, d: int) -> tuple[Any, tuple[float, ...]]:
    """The problem, and its size parameters. If it cannot have about d variables, the nearest that loads."""
    entry = s2mpj.catalogue()[name]
    known, loaded = dict(entry.sizes), {}
    d = int(min(d, _largest(name, entry))) if d > 2 * _GAUGED_AT else d

    def distance(value: int) -> float:
        return abs(math.log(known[value] / d))

    for _ in range(_STEPS):
        if distance(min(known, key=distance)) <= math.log(_NEAR):
            break
        if (value := _like(entry.sizes[-1][0], _following(known, d))) in known:
            break
        try:
            loaded[value] = s2mpj.load(name, (*entry.leading, value))
        except Exception:  # its data end at some size
            break
        is_fixed = int(loaded[value].n) in known.values()
        known[value] = int(loaded[value].n)
        if is_fixed:
            break
    best = min(known, key=distance)
    return loaded.get(best) or s2mpj.load(name, (*entry.leading, best)), (*entry.leading, best)
