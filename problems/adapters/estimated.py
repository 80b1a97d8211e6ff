"""A smooth problem with measured values of the constants that it does not declare."""

from functools import cached_property

import numpy as np

from ..core import Problem, Structure
from ..core.estimates import Constants, estimate_constants
from ..support.parameters import InputError
from .wrapped import Wrapped

_CONSTANTS = {"rho": Structure.KNOWN_RHO, "lipschitz": Structure.KNOWN_LIPSCHITZ}
_STEP = 1e-6
# The start alone may be special, as 0 often is. Two more points lie this share of max(1, |x0_i|) away.
_SPREAD = 0.1


class Estimated(Wrapped):
    """The original in all but its declarations. The estimate is made when it is first asked for."""

    def __init__(self, original: Problem, convex_constraints: bool) -> None:
        super().__init__(original)
        self.estimates = frozenset(name for name, tag in _CONSTANTS.items() if tag not in original.structure)
        self.declares = original.declares | set(_CONSTANTS.values())
        if convex_constraints:
            self.declares |= {Structure.CONVEX_CONSTRAINTS}
            self.facts["assumed_convex"] = True

    @cached_property
    def estimate(self) -> Constants:
        move = _SPREAD * np.maximum(np.abs(self.x0), 1.0) * np.random.default_rng(0).uniform(-1, 1, self.d)
        points = [self.x0, *(self.h.prox(self.x0 + sign * move, 0.0) for sign in (1, -1))]
        with np.errstate(all="ignore"):
            return estimate_constants(self, points, _STEP)

    @property
    def rho(self) -> float:
        return self.estimate.rho if "rho" in self.estimates else self.original.rho

    @property
    def lipschitz(self) -> float:
        return self.estimate.lipschitz if "lipschitz" in self.estimates else self.original.lipschitz


def has_affine_equalities(problem: Problem) -> bool:
    """Whether Ax = b holds all of its equalities."""
    return len(problem.evaluate(problem.x0).c) == len(problem.b)


def estimated(problem: Problem, *, assume_convex_constraints: bool = False) -> Problem:
    """The problem with rho and L measured near its start, where it declares none.

    The estimates carry no guarantee. A run that uses them is charged their gradients.

    Args:
        problem: A smooth problem.
        assume_convex_constraints: You vouch that every inequality is convex, which some methods need.
    """
    if Structure.SMOOTH not in problem.structure:
        raise InputError("only a smooth problem's rho and L can be estimated; declare them")
    assumed = assume_convex_constraints and Structure.CONVEX_CONSTRAINTS not in problem.structure
    if assumed and not has_affine_equalities(problem):
        raise InputError("the constraints cannot be assumed convex: there are equalities beside Ax = b")
    if not assumed and set(_CONSTANTS.values()) <= problem.structure:
        return problem
    return Estimated(problem, assumed)
