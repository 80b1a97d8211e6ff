"""A fomrun method. A config names it `my_method.py:make`, and its other keys are the fields below."""

from collections.abc import Iterator

import numpy as np

from fomrun.algorithms import Iterate, Method, Oracle, Span, Structure


class PrimalDual(Method):
    """Gradient descent and ascent on the augmented Lagrangian. The driver counts, logs and stops it."""

    needs = {Structure.SMOOTH, Structure.CONVEX_REGULARIZER}
    tunable = {"step": Span(1e-3, 1), "beta": Span(1e-4, 0.1)}  # where `fomrun tune` looks

    step: float = 0.01
    beta: float = 1.0

    def iterates(self, problem: Oracle) -> Iterator[Iterate]:
        at, y, z = problem.evaluate(problem.x0), problem.y0, problem.z0  # at.f, at.c, at.g: the values
        while True:
            gradient = at.gradient(y + self.beta * at.c, np.maximum(z + self.beta * at.g, 0))
            at = problem.evaluate(problem.h.prox(at.x - self.step * gradient, self.step))
            y, z = y + self.beta * at.c, np.maximum(z + self.beta * at.g, 0)
            yield Iterate(at.x, y, z)


make = PrimalDual
