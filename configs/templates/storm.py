"""Descent and ascent with recursive momentum, after Cutkosky and Orabona's STORM."""

from collections.abc import Iterator

import numpy as np

from fomrun.algorithms import Iterate, Method, Oracle, Span, Structure


class Storm(Method):
    """Each batch is used at two points, which carries the estimate of the gradient along with x."""

    needs = {Structure.SMOOTH, Structure.NO_EQUALITIES, Structure.DATA}
    tunable = {"eta": Span(1e-3, 1), "eta_dual": Span(1e-2, 10)}

    eta: float = 0.1
    eta_dual: float = 0.1
    forget: float = 0.1  # 1 gives plain descent and ascent
    batch: int = 32

    def iterates(self, problem: Oracle) -> Iterator[Iterate]:
        x, z = problem.x0, problem.z0
        at = problem.sample(x, self.batch)
        gradient, g = at.gradient(z=z), at.g
        while True:
            last_x, last_z = x, z
            x, z = problem.h.prox(x - self.eta * gradient, self.eta), np.maximum(z + self.eta_dual * g, 0)
            yield Iterate(x, z=z)
            batch = problem.draw(self.batch)
            at, before = problem.sample(x, batch), problem.sample(last_x, batch)
            gradient = at.gradient(z=z) + (1 - self.forget) * (gradient - before.gradient(z=last_z))
            g = at.g + (1 - self.forget) * (g - before.g)
