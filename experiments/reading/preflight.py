"""Checks that need an instance: memory, data, gradients, and whether each method fits."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...algorithms.core.sealed import shown_to
from ...algorithms.core.stop import Stop
from ...algorithms.driver.gradients import require_sound_gradients
from ...algorithms.registry import require_fit
from ...problems import check_gradients
from ...problems.core import Problem
from ...problems.core.generator import Unloadable
from ...problems.core.restating import described
from ...problems.support.extras import MissingExtra
from ...problems.support.memory import total_memory
from ...problems.support.parameters import InputError
from ..fingerprint import digest
from ..runs import (
    FIXED_SEED,
    UNCHECKED,
    Component,
    build_method,
    build_problem,
    generator_of,
    with_constants,
    with_noise,
)
from ..user_code import plugins
from ..user_code.probe import ANY_MACHINE, SAME_MACHINE, are_alike, probe
from ..user_code.watching import watched


@contextmanager
def _users_code(component: Component) -> Iterator[None]:
    """What a plug-in raises is bad input too, told in one line. What it reads is kept on its account."""
    if not plugins.is_plugin(component.name):
        yield
        return
    reads = plugins.plugin_of(component.name).reads
    try:
        with watched(reads):
            yield
    except InputError:
        raise
    except Exception as error:
        raise plugins.refusal(error, plugins.split(component.name)[0]) from error
    finally:
        reads.forget(component.paths)


def _built_by_a_plugin(component: Component, seed: int) -> Problem:
    """One that is given a `file` may fail on that file alone."""
    try:
        with _users_code(component):
            return build_problem(component, seed)
    except InputError as error:
        if "file" not in component.inputs or isinstance(error, Unloadable | MissingExtra):
            raise
        raise Unloadable(f"{Path(component.parameters['file']).name}: {error}", error.key) from error


def probe_of(problem: Component, seed: int) -> list[float]:
    """Of an instance that a plug-in builds now."""
    with _users_code(problem):
        return probe(build_problem(problem, seed))


def _require_one_instance(component: Component, seed: int, first: Problem) -> None:
    """Each worker builds the instance for itself, and all methods must get the same one."""
    with _users_code(component):
        values = probe(first)
    if not are_alike(values, probe_of(component, seed), ANY_MACHINE):
        raise InputError(
            f"{component.short_name} builds another problem at each call, so the methods would not get the "
            "same one. Give it the parameter `seed`, and draw from np.random.default_rng(seed)",
            "name",
        )


def depends_on_seed(problem: Component, seeds: tuple[int, int]) -> bool:
    """A plug-in is judged by two of its instances, since it may take a seed and ignore it."""
    if not plugins.is_plugin(problem.name):
        return FIXED_SEED not in problem.parameters and generator_of(problem).seeded()
    return not are_alike(probe_of(problem, seeds[0]), probe_of(problem, seeds[1]), SAME_MACHINE)


class Preflight:
    """Call `problem` for a grid point, then `method` for each of its methods."""

    def __init__(self, local: bool) -> None:
        self.local, self.memory = local, 0.0
        self.notes: dict[str, None] = {}
        self._current: Component | None = None
        self._instance: Problem | None = None
        self._noise: dict[str, Any] | None = None
        self._true_constants = True
        self._set_up: set[str] = set()
        self._built_twice: set[str] = set()

    def problem(self, component: Component, seed: int, noise: dict[str, Any] | None = None) -> None:
        self._noise = noise
        if component == self._current and self._instance:
            return
        self._current, self._instance, self._true_constants = component, None, True
        if plugins.is_plugin(component.name):
            instance = _built_by_a_plugin(component, seed)
            with _users_code(component):
                if component.parameters.get(UNCHECKED):
                    require_sound_gradients(instance, is_checked=False)
                else:
                    check_gradients(instance)
            if component.name not in self._built_twice:
                _require_one_instance(component, seed, instance)
                self._built_twice.add(component.name)
            self._instance = instance
        else:
            generator = generator_of(component)
            self.memory = max(self.memory, needed := generator.memory())
            if self.local and needed > total_memory():
                raise InputError(
                    f"this {component.name} instance needs about {needed / 1e9:,.1f} GB of memory, and "
                    f"this machine has {total_memory() / 1e9:.1f} GB; make it smaller",
                    "d",
                )
            miniature = generator.miniature()
            self._true_constants = miniature is generator or component.parameters.get("rho") is not None
            self._instance = with_constants(
                component, miniature.make(component.parameters.get(FIXED_SEED, seed))
            )
        self.notes |= dict.fromkeys(self._instance.notes)

    @property
    def has_data(self) -> bool:
        """Whether the latest problem's functions are means over data."""
        return self._instance is not None and self._instance.fomrun_extras.means is not None

    def method(self, component: Component, stop: Stop) -> None:
        assert self._instance is not None and self._current is not None
        with _users_code(component):
            method = build_method(component)
            if (key := digest(component.identity())) not in self._set_up:
                method.check_setup()
                self._set_up.add(key)
            instance = with_noise(self._instance, self._noise)
            stop.check(instance)
            form = require_fit(method, instance, self._current.title)
            if form is not instance:
                how = described(form, instance)
                self.notes[f"{component.short_name} runs on {self._current.short_name} {how}"] = None
            if self._true_constants:  # otherwise the run itself checks
                method.check(shown_to(method, form))
            if advice := method.advice(shown_to(method, form), stop):
                self.notes[advice] = None
