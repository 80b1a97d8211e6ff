"""The evaluation that a run made last."""

import time

import numpy as np

from ...problems.core import Array, Evaluation, Problem
from .meter import Meter


class LatestPoint:
    """The latest evaluation, which the method and the driver share. The method pays for it at most once."""

    def __init__(self, problem: Problem, meter: Meter) -> None:
        self._problem = problem
        self._meter = meter
        self._key = b""
        self._at: Evaluation
        self._unpaid: tuple[float, float] | None = None  # the seconds of an evaluation that the driver made
        self._lacks_gradient = False  # whether it has been counted as a call without a gradient
        self._is_trusted = True  # whether the driver may judge by it

    def _replace(self, at: Evaluation, key: bytes) -> None:
        self._at, self._key, self._is_trusted = at, key, True

    def _count(self, gradients: int) -> Evaluation:
        self._meter.count_calls()
        self._unpaid, self._lacks_gradient = None, not gradients
        return self._at

    def paid(self, x: Array, gradients: int) -> Evaluation:
        key = np.asarray(x, dtype=float).tobytes()
        if key != self._key:
            self._meter.spend(gradients)
            # A read-only copy: the method may go on to change its own x in place.
            self._replace(self._problem.evaluate(np.frombuffer(key)), key)
            return self._count(gradients)
        if self._unpaid:
            self._meter.spend(gradients)
            self._meter.add_time(*self._unpaid)
            return self._count(gradients)
        if self._lacks_gradient and gradients:
            self._meter.spend()
            self._lacks_gradient = False
        return self._at

    def adopted(self, at: Evaluation, gradients: int, is_trusted: bool) -> Evaluation:
        if at.x.tobytes() == self._key:
            return self.paid(at.x, gradients)
        self._meter.spend(gradients)
        self._replace(at, at.x.tobytes())
        self._is_trusted = is_trusted
        return self._count(gradients)

    def observed(self, x: Array) -> Evaluation:
        key = np.asarray(x, dtype=float).tobytes()
        if key != self._key:
            wall, cpu = time.perf_counter(), time.process_time()
            self._replace(self._problem.evaluate(np.frombuffer(key)), key)
            self._unpaid = (time.perf_counter() - wall, time.process_time() - cpu)
        elif not self._is_trusted:
            self._replace(self._problem.evaluate(np.frombuffer(key)), key)
        return self._at

    def forget(self) -> None:
        self._key = b""
