"""The Lagrangian's Hessian for the interior-point steps, from gradients alone."""

from abc import ABC, abstractmethod
from collections import deque
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....problems.core import Array, Evaluation, Matrix, norm
from ....problems.derivatives.sparsity import HessianColouring
from ....problems.derivatives.steps import inward_steps
from ..damping import powell_damped
from .form import Form, Point

# Of a difference, over the variable's size; where the gradients are themselves differences, it is longer.
_STEP = 1e-8
_NOISY_STEP = 1e-4
_LEAST_SIZE = 1e-100
# A Hessian is kept while it predicts the change of the gradient to this share, as a constant one does.
_STILL_GOOD = 1e-6
_MISSED = 0.1  # share of a change, by which a Hessian with an incomplete pattern mispredicts it
_PAIRS = 12
_SCALE_LIMITS = (1e-8, 1e8)  # of the limited-memory matrix's multiple of the identity


class Curvature(NamedTuple):
    """H - W M^-1 W' on the free variables, with a sparse H."""

    H: Matrix
    W: Array | None = None
    M: Array | None = None

    def __matmul__(self, s: Array) -> Array:
        if self.W is None or self.M is None:
            return self.H @ s
        return self.H @ s - self.W @ np.linalg.solve(self.M, s @ self.W)


class Secant(NamedTuple):
    """A step of the free variables, and the change that it made to the Lagrangian's gradient."""

    s: Array
    y: Array


class Hessian(ABC):
    @abstractmethod
    def at(self, point: Point, multipliers: Array, secant: Secant | None) -> Curvature:
        """`secant` is that of the step to this point, unless the steps start afresh there."""


class Known(Hessian):
    """That of a quadratic objective under linear constraints."""

    def __init__(self, form: Form, Q: Matrix) -> None:
        self.form = form
        self.Q = form.square(sparse.csr_array(Q))

    def at(self, point: Point, multipliers: Array, secant: Secant | None) -> Curvature:
        return Curvature(self.form.weight * self.Q)


class Given(Hessian):
    """The problem's own. Each counts as the `cost` gradients that would reveal it."""

    def __init__(self, cost: int) -> None:
        self.cost = cost

    def at(self, point: Point, multipliers: Array, secant: Secant | None) -> Curvature:
        form = point.form
        form.problem.spend(self.cost)
        H = form.square(form.problem.hessian(point.at.x, form.weight, multipliers * form.scales))
        H.data[~np.isfinite(H.data)] = 0.0
        return Curvature(H)


def difference_steps(point: Point, step: float) -> Array:
    """For each free variable, a short move toward its farther bound."""
    form = point.form
    return inward_steps(point.at.x[form.free], form.lower[: form.d], form.upper[: form.d], step)


class Changes:
    """How the Lagrangian's gradient changes when the free variables move from one point."""

    def __init__(self, point: Point, multipliers: Array) -> None:
        self.form = point.form
        self.x = point.at.x
        self.y, self.z = np.split(multipliers * self.form.scales, [self.form.n])
        self.base = self._gradient(point.at)

    def _gradient(self, at: Evaluation) -> Array:
        return at.gradient(self.y, self.z, self.form.weight)[self.form.free]

    def __call__(self, move: Array) -> Array:
        x = self.x.copy()
        x[self.form.free] += move
        return self._gradient(self.form.problem.evaluate(x)) - self.base


class Differenced(Hessian):
    """One difference of gradients for each colour of its pattern, whenever the last Hessian is outdated."""

    def __init__(self, colouring: HessianColouring) -> None:
        self.colouring = colouring
        self.latest: Curvature | None = None

    def at(self, point: Point, multipliers: Array, secant: Secant | None) -> Curvature:
        if self.latest and secant and norm(secant.y - self.latest @ secant.s) <= _STILL_GOOD * norm(secant.y):
            return self.latest
        steps = self._steps(point)
        H = self.colouring.differenced(Changes(point, multipliers), steps)
        H.data[~np.isfinite(H.data)] = 0.0
        self.latest = Curvature(H)
        return self.latest

    def _steps(self, point: Point) -> Array:
        """Near a bound they are as small as the gap, over which the curvature of x log x changes."""
        form = point.form
        if form.problem.noise:
            return difference_steps(point, _NOISY_STEP)
        return inward_steps(
            point.at.x[form.free], form.lower[: form.d], form.upper[: form.d], _STEP, _LEAST_SIZE
        )

    def misses(self, point: Point, multipliers: Array) -> bool:
        """Whether the latest Hessian, taken at this point, is wrong along a random direction."""
        assert self.latest is not None
        move = difference_steps(point, _NOISY_STEP) * np.random.default_rng(0).random(point.form.d)
        change = Changes(point, multipliers)(move)
        return norm(change - self.latest @ move) > _MISSED * norm(change)


class LimitedMemory(Hessian):
    """Damped BFGS in the compact form of Byrd, Nocedal and Schnabel."""

    def __init__(self, d: int) -> None:
        self.pairs: deque[Secant] = deque(maxlen=_PAIRS)
        self.identity = sparse.eye_array(d, format="csr")
        self.latest = Curvature(self.identity)

    def at(self, point: Point, multipliers: Array, secant: Secant | None) -> Curvature:
        if secant is None:
            self.pairs.clear()
            self.latest = Curvature(self.identity)
            return self.latest
        s, y = secant
        product = self.latest @ s
        if not (s.dot(product) > 0 and np.isfinite(s.dot(y))):
            return self.latest
        y = powell_damped(s, y, product)
        self.pairs.append(Secant(s / norm(s), y / norm(s)))
        S, Y = (np.transpose(part) for part in zip(*self.pairs))
        scale = float(np.clip(s.dot(y) / s.dot(s), *_SCALE_LIMITS))
        inner = S.T @ Y
        below = np.tril(inner, -1)
        M = np.block([[scale * S.T @ S, below], [below.T, -np.diag(inner.diagonal())]])
        self.latest = Curvature(scale * self.identity, np.hstack([scale * S, Y]), M)
        return self.latest


class Deferred(Hessian):
    """A limited-memory matrix for so many steps, and a costlier Hessian after them."""

    def __init__(self, d: int, steps: int, costly: Hessian) -> None:
        self.cheap = LimitedMemory(d)
        self.costly = costly
        self.left = steps

    def at(self, point: Point, multipliers: Array, secant: Secant | None) -> Curvature:
        self.left -= 1
        return (self.cheap if self.left >= 0 else self.costly).at(point, multipliers, secant)
