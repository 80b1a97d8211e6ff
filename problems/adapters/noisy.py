"""A problem whose methods get noisy gradients. It evaluates exactly, and each run's oracle adds the noise."""

from ..core import Array, Problem, Structure
from ..core.noise import Noise
from ..core.problem import set_extras
from ..core.split import SmoothSplit, SplitForm
from .wrapped import Wrapped

# With one of these, a method could compute the true gradient for itself.
_REVEALING = frozenset({Structure.QUADRATIC, Structure.HESSIAN, Structure.COMPOSITE})


class Opaque(Wrapped):
    """The original, known only by its evaluations."""

    Q = None

    def __init__(self, original: Problem) -> None:
        super().__init__(original)
        self.declares -= _REVEALING
        self.curvature_hint = None


def _opaque_split(problem: SplitForm) -> Problem:
    def f0(x: Array) -> tuple[float, Array]:
        at = problem.evaluate(x)
        return at.f, at.gradient()

    data = (problem.Abar, problem.bbar, problem.A, -problem.b, problem.x0)
    opaque = SmoothSplit(f0, *data, lambda: (problem.rho, problem.lipschitz), problem.outer)
    opaque.unsplit, opaque.facts, opaque.notes = problem.unsplit, dict(problem.facts), list(problem.notes)
    return opaque


def noisy(problem: Problem, variance: float, *, correlated: bool = False) -> Problem:
    """The problem with Gaussian noise on each gradient of its objective that a method gets.

    Values and constraints stay exact, and the judge uses the true gradients. The run's seed draws the noise.

    Args:
        problem: Any problem.
        variance: That of each entry. The gradient is drawn from N(grad f, variance I).
        correlated: Draw it from N(grad f, variance (I + 11')) instead.
    """
    noise = Noise.parse({"variance": variance, "correlated": correlated}, "noisy")
    opaque = _opaque_split(problem) if isinstance(problem, SplitForm) else Opaque(problem)
    set_extras(opaque, gradient_noise=noise)
    return opaque
