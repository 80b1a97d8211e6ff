"""One run, frozen: all that decides its result, as plain values."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ..algorithms.core.method import Method
from ..algorithms.registry import METHODS, make_method
from ..problems import PROBLEMS
from ..problems.adapters.estimated import estimated, has_affine_equalities
from ..problems.core.base import Problem, Structure
from ..problems.core.generator import Generator
from .fingerprint import digest, source_digests
from .reading import plugins

# What a config says of its problem's constants stands among that problem's parameters, under names that no
# family or plug-in can have.
ESTIMATE = "estimate-constants"
ASSUME_CONVEX = "assume-convex"


@dataclass(frozen=True)
class Input:
    """Files that a parameter names: one file, or those in a folder. `digests` is keyed by relative path."""

    folder: Path
    digests: dict[str, str]


@dataclass(frozen=True)
class Component:
    """A problem or a method, by name and resolved parameters.

    `inputs` maps a parameter, or `name` for a plug-in, to the files behind it.
    """

    name: str
    parameters: dict[str, Any]
    inputs: dict[str, Input]

    @property
    def short_name(self) -> str:
        return Path(self.name).name

    @property
    def title(self) -> str:
        """With the test problem or the file, where it names one."""
        which = self.parameters.get("id") or self.parameters.get("file")
        return f"{self.short_name} {Path(str(which)).name}" if which else self.short_name

    @property
    def arguments(self) -> dict[str, Any]:
        """The parameters that its family or plug-in takes."""
        return {key: value for key, value in self.parameters.items() if key not in (ESTIMATE, ASSUME_CONVEX)}

    def identity(self) -> dict[str, Any]:
        """Files count by content and not by place, so that a project can move."""
        name = self.name.rpartition(":")[2]
        values = {"name": name, **self.parameters}
        files = {key: sorted(files.digests.values()) for key, files in self.inputs.items()}
        return values | {key: [name, *found] if key == "name" else found for key, found in files.items()}

    def resolved(self) -> dict[str, Any]:
        return {"name": self.name, **self.parameters}

    def relocated(self, folders: dict[str, Path]) -> "Component":
        """The same, with each input in the folder given for its key."""
        values = self.resolved()
        for key, files in self.inputs.items():
            values[key] = str(folders[key] / Path(values[key]).relative_to(files.folder))
        inputs = {key: Input(folders[key], files.digests) for key, files in self.inputs.items()}
        return Component(values.pop("name"), values, inputs)


def generator_of(problem: Component) -> Generator:
    return PROBLEMS[problem.name].parse(problem.arguments, problem.name)


def with_constants(problem: Component, instance: Problem) -> Problem:
    """The instance with the estimates that its config asks for, where it can have them."""
    if not problem.parameters.get(ESTIMATE) or Structure.SMOOTH not in instance.structure:
        return instance
    assumed = bool(problem.parameters.get(ASSUME_CONVEX)) and has_affine_equalities(instance)
    return estimated(instance, assume_convex_constraints=assumed)


def build_problem(problem: Component, seed: int) -> Problem:
    if plugins.is_plugin(problem.name):
        return with_constants(problem, plugins.make_problem(problem.name, problem.arguments, seed))
    return with_constants(problem, generator_of(problem).make(seed))


def build_method(method: Component, seed: int = 0) -> Method:
    if plugins.is_plugin(method.name):
        return plugins.make_method(method.name, method.parameters, seed)
    return make_method(method.name, method.parameters)


def sources_of(problem: Component, method: Component) -> dict[str, str]:
    """Digests of the numerical source that is installed here. A plug-in may use any of its kind."""
    family, kind = PROBLEMS.get(problem.name), METHODS.get(method.name)
    return source_digests(
        family.__module__ if family else "fomrun.problems.__init__",
        kind.__module__ if kind else "fomrun.algorithms.__init__",
        *([estimated.__module__] if problem.parameters.get(ESTIMATE) else []),
    )


@dataclass(frozen=True)
class Run:
    problem: Component
    method: Component
    seed: int
    stop: dict[str, Any]
    sources: dict[str, str]

    @cached_property
    def instance(self) -> str:
        return digest([self.problem.identity(), self.seed])

    @property
    def inputs(self) -> list[Input]:
        return [*self.problem.inputs.values(), *self.method.inputs.values()]

    @property
    def dependencies(self) -> dict[str, str]:
        """A digest for each input file and source file."""
        return {name: value for files in self.inputs for name, value in files.digests.items()} | self.sources

    @cached_property
    def id(self) -> str:
        return digest([self.instance, self.method.identity(), self.stop, self.sources])

    def resolved(self) -> dict[str, Any]:
        problem, method = self.problem.resolved(), self.method.resolved()
        return {"problem": problem, "method": method, "seed": self.seed, "stop": self.stop}
