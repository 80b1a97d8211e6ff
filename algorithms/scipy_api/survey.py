"""The problem around one point: the units that make it well scaled there, and whether the point solves it.

Every test compares like with like, so that no choice of units and no added constant changes its outcome.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...problems.core.linalg import Array, Matrix, dense
from ...problems.core.regularizers import Box
from ...problems.core.sparsity import rows_of
from .differences import EPSILON, MOST_PROBED, Differences, Plan, Probe
from .functions import Constraints, Function
from .lengths import lengths_felt

# A variable's size is at least this share of the most that it has been or moved, for qnalm and for the
# slower methods. It decides how near to a solution at 0 is near enough.
NEAR_ZERO, NEAR_ZERO_SLOWLY = 1e-6, 1e-2
# An error below this share of a row's largest derivative is not called wrong.
_FAINT = 1e-3
# A start this far below the length that the functions suggest says nothing of the unit.
_TOO_SMALL = 100.0
# A variable with less than this share of the others' size and effect is 0 but for rounding.
_DUST = 1e-9
# Among many variables, one with less than this share of the largest tells nothing of the others' units.
_SLIGHT = 1e-6
_PASSES = 10
_LARGEST_CHANGE = 1e4  # of the units in one pass
# A unit across which the objective is flat grows by this factor, up to a multiple of the first unit.
_GROWTH = 30.0
_FARTHEST = 1e9
_FARTHEST_CONSTRAINED = 1e2
_VISIBLE = 100.0  # an influence this many times the noise

_ERRORS_ALLOWED = 3.0  # multiples of a difference's error bound that count as zero
_ROUNDINGS = 20.0  # of a constraint's terms, that count as zero
_SOLVE_ROUNDING = 1e-13
_ACTIVE = 10.0  # an inequality this many tolerances from its limit may have a multiplier
_NO_GAIN = 1e-21  # a decrease below this share of the objective's variation is rounding error

# A derivative is wrong if it is off by this share, at the usual step and at a shorter one.
_MISMATCH = 1e-2
_SECOND_STEP = 0.3


def power_of_two(units: Array) -> Array:
    """The nearest, by which scaling is exact."""
    return np.exp2(np.round(np.log2(units)))


def _row_maxima(M: Matrix) -> Array:
    """Of a matrix without negative entries."""
    if not sparse.issparse(M):
        return M.max(axis=1, initial=0.0)
    M, maxima = M.tocsr(), np.zeros(M.shape[0])
    np.maximum.at(maxima, rows_of(M), M.data)
    return maxima


def _times(M: Matrix, factors: Array) -> Matrix:
    if not sparse.issparse(M):
        return M * factors
    M = M.tocsr()
    return sparse.csr_array((M.data * factors[M.indices], M.indices, M.indptr), M.shape)


class Floor(NamedTuple):
    """What else counts as zero: a possible decrease, an entry of the gradient, a violation, a gap."""

    gain: float = 0.0
    pull: Array | float = 0.0
    violation: Array | float = 0.0
    gap: Array | float = 0.0


@dataclass
class Survey:
    """`J`, `bend` and `J_error` have the rows of (c, g). `sizes` are what an error in x is relative to."""

    x: Array
    f: float
    slope: Array
    curvature: Array
    error: Array
    noise: float
    values: Array
    n: int
    J: Matrix
    bend: Matrix
    J_error: Matrix
    value_noise: Array
    units: Array
    sizes: Array

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite(self.f + self.values.sum() + self.slope.sum() + self.J.sum()))

    @property
    def influence(self) -> Array:
        """How much the objective changes across each variable's unit, as far as that is resolved."""
        resolved = np.abs(self.slope) > _ERRORS_ALLOWED * self.error
        return np.abs(self.slope) * resolved * self.units + np.abs(self.curvature) * self.units**2

    def row_variation(self, lengths: Array) -> Array:
        return _row_maxima(_times(abs(self.J), lengths) + _times(abs(self.bend), lengths**2))

    @cached_property
    def _variation(self) -> Array:
        return self.row_variation(self.sizes)

    def allowed_violation(self, tol: float) -> Array:
        """Within tol both absolutely and for the constraint's own variation, but not below its rounding."""
        rounding = _ROUNDINGS * EPSILON * (abs(self.J) @ np.abs(self.x)) + 2.0 * self.value_noise
        return np.maximum(tol * np.minimum(self._variation, 1.0), rounding)

    def is_feasible(self, tol: float, floor: Floor) -> bool:
        violation = np.concatenate([np.abs(self.values[: self.n]), self.values[self.n :]])
        return bool(np.all(violation <= np.maximum(self.allowed_violation(tol), floor.violation)))

    def references(self, multipliers: Array) -> tuple[Array, Array]:
        """What each entry of the Lagrangian's gradient is compared with, and the Lagrangian's curvature.

        It is the sum of its terms, plus what a move by the variable's size would change it by.
        """
        curvature = np.abs(self.curvature + multipliers @ self.bend)
        return np.abs(self.slope) + np.abs(multipliers) @ abs(self.J) + curvature * self.sizes, curvature

    def active(self, multipliers: Array, tol: float) -> Array:
        """The multipliers, without those of inequalities that are not at their limits."""
        reach = _ACTIVE * np.maximum(tol * self._variation, self.allowed_violation(tol))
        return multipliers * ((np.arange(len(reach)) < self.n) | (self.values >= -reach))

    def _rounding_of(self, multipliers: Array) -> Array:
        """Each multiplier is uncertain by a share of the largest force among them."""
        variation = self.row_variation(self.units)
        largest = (np.abs(multipliers) * self._variation).max(initial=0.0)
        return _SOLVE_ROUNDING * largest * (multipliers != 0) / np.where(variation > 0, variation, np.inf)

    def unbalanced(self, multipliers: Array, tol: float, box: Box, floor: Floor) -> Array:
        """The variables along which the Lagrangian still clearly falls."""
        pull = self.slope + multipliers @ self.J
        references, curvature = self.references(multipliers)
        allowed = tol * references + _ERRORS_ALLOWED * (self.error + np.abs(multipliers) @ abs(self.J_error))
        allowed += self._rounding_of(multipliers) @ abs(self.J)
        gaps = np.where(pull > 0, self.x - box.lower, box.upper - self.x)
        held = gaps <= np.maximum(tol * self.sizes, floor.gap)
        gain = max(_NO_GAIN * (references * self.sizes).max(), floor.gain)
        idle = np.abs(pull) <= np.maximum(np.sqrt(2.0 * curvature) * np.sqrt(gain), floor.pull)
        return ~((np.abs(pull) <= allowed) | held | idle)

    def certified(self, multipliers: Array, tol: float, box: Box, floor: Floor) -> Array | None:
        """The multipliers with which the point is stationary: the active ones, or the large among those."""
        multipliers = self.active(multipliers, tol)
        forces = np.abs(multipliers) * self._variation
        large = multipliers * (forces > tol * (self.references(multipliers)[0] * self.sizes).max())
        for each in (multipliers, large):
            if not self.unbalanced(each, tol, box, floor).any():
                return each
        return None

    def is_stationary(self, multipliers: Array, tol: float, box: Box, floor: Floor) -> bool:
        return self.certified(multipliers, tol, box, floor) is not None


class Surveyor:
    """Holds the derivatives of all functions, and the way that x has come."""

    def __init__(self, objective: Function, constraints: Constraints, near_zero: float) -> None:
        self.near_zero = near_zero
        self.objective, self.constraints, self.domain = objective, constraints, objective.domain
        self.x0, d = self.domain.x0, len(self.domain.x0)
        self.derivatives = [Differences(f, d, f is objective) for f in (objective, *constraints.functions)]
        self.has_derivatives = all(each.function.jac for each in self.derivatives)
        self.travel = np.zeros(d)  # the farthest that each variable has been from x0
        self.widths = np.where(
            self.domain.box.upper > self.domain.box.lower,
            self.domain.box.upper - self.domain.box.lower,
            np.inf,
        )
        self.first_units, self._first_influence = np.zeros(d), 0.0
        self._grown, self._dust = np.zeros(d, bool), np.zeros(d, bool)

    def visit(self, x: Array) -> None:
        self.travel = np.maximum(self.travel, np.abs(x - self.x0))

    def jacobians(self, x: Array) -> tuple[Array, Matrix]:
        slope, *blocks = (derivative.jacobian(x) for derivative in self.derivatives)
        return dense(slope)[0], self.constraints.stacked(blocks)

    def _measure(self, x: Array, units: Array, plan: Plan | None) -> Survey:
        constraints, ranges, f = self.constraints, self.constraints.ranges, float(self.objective(x)[0])
        values = ranges.values(constraints(x))
        own, *others = (derivative.calibrate(x, units, plan) for derivative in self.derivatives)
        slope, curvature, error = (dense(part)[0] for part in own)
        J, bend, J_error = (
            constraints.stacked([probe[k] for probe in others]) for k in range(len(Probe._fields))
        )
        noises = np.concatenate([derivative.noise for derivative in self.derivatives])
        value_noise = (noises[1:] + EPSILON * np.abs(constraints(x)))[ranges.index]
        most, least = np.maximum(np.abs(x), self.travel) * ~self._dust, np.minimum(np.abs(x), self.travel)
        sizes = np.maximum(least, self.near_zero * np.where(most > 0, most, units))
        return Survey(
            x,
            f,
            slope,
            curvature,
            error,
            noises[0],
            values,
            ranges.n,
            J,
            bend,
            J_error,
            value_noise,
            units,
            sizes,
        )

    def _suggested(self, survey: Survey) -> Array:
        """For each variable, the least of its Newton step, its way to a constraint's limit, and its box."""
        with np.errstate(all="ignore"):
            lengths = [np.abs(survey.slope / survey.curvature), self.widths]
            if len(survey.x) <= MOST_PROBED:
                J = np.abs(dense(survey.J))
                rounding = J @ (np.abs(survey.x) * np.where(self._dust, _TOO_SMALL, _DUST))
                away = np.abs(survey.values) > rounding
                lengths += list(np.abs(survey.values[away, None]) / J[away])
        return np.where(np.array(lengths) > 0, lengths, np.inf).min(axis=0)

    def _felt_units(self, survey: Survey, plain: Array) -> Array:
        """For many variables, whose curvatures are known only roughly: from the first derivatives alone."""
        largest = plain.max() or 1.0
        values = survey.values * (np.abs(survey.values) > _SLIGHT * largest * _row_maxima(abs(survey.J)))
        felt = lengths_felt(survey.slope, survey.J, values, plain * (plain > _SLIGHT * largest))
        most = np.minimum(self.widths, largest)
        # A unit that is too long costs Newton steps far less than one that is too short.
        return np.where(np.minimum(felt, most) > _TOO_SMALL * plain, np.minimum(_GROWTH * felt, most), plain)

    def _better_units(self, survey: Survey, plain: Array) -> Array:
        """`plain` is |x_i| or its floor, and 0 where that tells nothing."""
        if len(plain) > MOST_PROBED and self.objective.jac:
            return self._felt_units(survey, plain)
        units, suggested = survey.units, self._suggested(survey)
        # A suggestion may lower a guess freely, but raises nothing above the largest: x must not be sent far.
        guess = np.minimum(suggested, plain.max() or 1.0)
        wanted = np.where(guess > _TOO_SMALL * plain, guess, plain)
        wanted = np.clip(wanted, units / _LARGEST_CHANGE, units * _LARGEST_CHANGE)
        if self.objective.jac or survey.f == 0:
            return wanted
        flat = survey.influence <= _VISIBLE * max(survey.noise, EPSILON * abs(survey.f))
        seen = np.maximum(np.maximum(self.travel, np.abs(self.x0)), self.first_units)
        limit = np.maximum(seen * ~self._dust, plain)
        limit = np.where(limit > 0, limit, plain.max() or 1.0)
        if flat.all():
            limit = limit * (_FARTHEST_CONSTRAINED if len(survey.values) else _FARTHEST)
        grown = np.maximum(units, np.minimum(_GROWTH * units, np.minimum(limit, self.widths)))
        self._grown |= flat & (grown > units)
        return np.where(flat, grown, np.where(self._grown, units, wanted))

    def _settled(self, x: Array, plain: Array, plan: Plan | None) -> Survey:
        """Units and derivatives depend on each other, so they are measured in turn until they agree."""
        units = np.where(plain > 0, plain, np.minimum(self.widths, plain.max() or 1.0))
        self._grown = np.zeros(len(x), bool)
        for _ in range(_PASSES):
            survey = self._measure(x, power_of_two(units), plan)
            if not survey.is_finite:
                break
            units = self._better_units(survey, plain)
            if np.all(np.abs(np.log2(units / survey.units)) < 2):
                break
        return survey

    def _find_dust(self, survey: Survey) -> Array:
        """The variables that have only ever been 0, up to rounding. Their size says nothing of their unit.

        They are far smaller than the others, and neither the objective nor a constraint on others feels them.
        """
        extent = np.maximum(np.maximum(np.abs(survey.x), np.abs(self.x0)), self.travel)
        tiny = (extent > 0) & (extent <= _DUST * np.maximum(extent.max(), self.first_units))
        influence = survey.influence * extent / survey.units
        faint = influence <= _DUST * max(survey.influence.max(), self._first_influence)
        others = survey.row_variation(extent * ~tiny)
        shares = (1.0 / np.where(others > 0, others, np.inf)) @ abs(survey.J) * extent
        return tiny & faint & (shares <= _DUST)

    def survey(self, x: Array, plan: Plan | None = None) -> Survey:
        """A plan makes it cheaper where derivatives are given."""
        plain = np.maximum(np.abs(x), self.near_zero * np.maximum(self.travel, np.abs(self.x0)))
        self._dust = np.zeros(len(x), bool)
        survey = self._settled(x, plain, plan)
        if survey.is_finite and (dust := self._find_dust(survey)).any():
            self._dust = dust
            as_zeros = self._settled(x, plain * ~dust, plan)
            survey = as_zeros if as_zeros.is_finite else survey
        if not self.first_units.any():
            self.first_units, self._first_influence = survey.units, survey.influence.max()
        return survey

    def derivatives_agree(self, survey: Survey) -> bool:
        """A test with one evaluation. Where it fails, `wrong_derivative` decides."""
        given = [each for each in self.derivatives if each.function.jac and each.function.matrix is None]
        return all(derivative.agrees(survey.x, survey.units) for derivative in given)

    def wrong_derivative(self, survey: Survey) -> str | None:
        """The first derivative of the user's that differences clearly contradict at this point."""
        x, units, movable = survey.x, survey.units, self.domain.box.lower < self.domain.box.upper
        for derivative in self.derivatives:
            function = derivative.function
            if not function.jac or function.matrix is not None:
                continue
            derivative.units = units
            derivative.measure_noise(x)
            claimed, probe = dense(function.given_jacobian(x)), derivative.fit_steps(x)
            scale = np.abs(claimed) + np.abs(probe.slope) + np.abs(probe.curvature) * units
            scale += _FAINT * (scale * units).max(axis=1, keepdims=True) / units

            def is_off(probe: Probe, claimed: Array = claimed, scale: Array = scale) -> Array:
                return (np.abs(claimed - probe.slope) > _MISMATCH * scale + 10.0 * probe.error) & movable

            if (wrong := is_off(probe)).any():
                second = derivative.measured(x, _SECOND_STEP)
                agree = np.abs(second.slope - probe.slope) < 0.1 * np.abs(claimed - probe.slope)
                for row, i in np.argwhere(wrong & is_off(second) & agree):
                    what = "gradient" if function is self.objective else "Jacobian"
                    place = f"row {row}, " if function.m > 1 else ""
                    return (
                        f"the {what} of {function.name} is wrong in {place}component {i}: it gives "
                        f"{claimed[row, i]:.6g}, and finite differences give {probe.slope[row, i]:.6g}"
                    )
        return None
