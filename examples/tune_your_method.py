"""Write a method, and tune it beside a rival. This file is both the script and the plug-in."""

from collections.abc import Iterator

import numpy as np

import fomrun
from fomrun.algorithms import Iterate, Method, Oracle, Span, Structure


class Arrow(Method):
    """Arrow and Hurwicz's descent and ascent, on the augmented Lagrangian."""

    needs = {Structure.SMOOTH, Structure.CONVEX_REGULARIZER}
    tunable = {"step": Span(0.01, 1)}

    step: float = 0.01
    beta: float = 0.01

    def iterates(self, problem: Oracle) -> Iterator[Iterate]:
        x, y, z = problem.x0, problem.y0, problem.z0
        while True:
            at = problem.evaluate(x)
            y = y + self.beta * at.c
            z = np.maximum(z + self.beta * at.g, 0)
            yield Iterate(x, y, z)
            x = problem.h.prox(x - self.step * at.gradient(y, z), self.step)


if __name__ == "__main__":  # each worker loads this file too, and must not start a search of its own
    config = {
        "problem": {"name": "qcqp", "d": 10, "m": 2},
        "methods": [{"name": f"{__file__}:Arrow", "label": "mine"}, "dpalm"],
        "seeds": 3,
        "stop": {"max_grad": 20_000},
        "tune": {"candidates": 5, "seeds": 1},
        "report": {"figures": []},
    }
    results = fomrun.tune(config, out="results/tune_your_method")
    print(results.table("tuning"))
    print(results.table("summary"))
