"""Checks that need an instance: memory, data, gradients, and whether each method fits."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..algorithms.core.oracle import Stop
from ..algorithms.core.registry import require_fit
from ..problems import PROBLEMS, check_gradients
from ..problems.core.base import Problem
from ..problems.core.parameters import InputError
from . import plugins
from .machine import total_memory
from .runs import Component, build_method, build_problem


@contextmanager
def _users_code(component: Component) -> Iterator[None]:
    """What a plug-in raises is bad input too, told in one line."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        if not plugins.is_plugin(component.name):
            raise
        raise InputError(plugins.describe(error, plugins.split(component.name)[0]), "name") from error


class Preflight:
    """Call `problem` for a grid point, then `method` for each of its methods."""

    def __init__(self, local: bool) -> None:
        self.local, self.memory = local, 0.0
        self.notes: dict[str, None] = {}
        self._current: Component | None = None
        self._instance: Problem | None = None
        self._true_constants = True

    def problem(self, component: Component, seed: int) -> None:
        if component == self._current:
            return
        self._current, self._instance, self._true_constants = component, None, True
        if plugins.is_plugin(component.name):
            with _users_code(component):
                self._instance = build_problem(component, seed)
                check_gradients(self._instance)
        else:
            generator = PROBLEMS[component.name].parse(component.parameters, component.name)
            self.memory = max(self.memory, needed := generator.memory())
            if self.local and needed > total_memory():
                raise InputError(
                    f"this {component.name} instance needs about {needed / 1e9:,.1f} GB of memory, and "
                    f"this machine has {total_memory() / 1e9:.1f} GB; make it smaller",
                    "d",
                )
            miniature = generator.miniature()
            self._true_constants = miniature is generator or component.parameters.get("rho") is not None
            self._instance = miniature.make(seed)
        self.notes |= dict.fromkeys(self._instance.notes)

    def method(self, component: Component, stop: Stop) -> None:
        assert self._instance is not None and self._current is not None
        with _users_code(component):
            method = build_method(component)
            form = require_fit(method, self._instance, self._current.short_name)
            if self._true_constants:  # otherwise the run itself checks
                method.check(form)
            if advice := method.advice(form, stop):
                self.notes[advice] = None
