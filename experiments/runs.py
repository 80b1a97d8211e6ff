"""One run, frozen: all that decides its result, as plain values."""

import copy
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ..algorithms.core.fit import run_anyway
from ..algorithms.core.method import Method
from ..algorithms.registry import METHODS, make_method
from ..problems import PROBLEMS
from ..problems.adapters.estimated import estimated, has_affine_equalities
from ..problems.adapters.noisy import noisy
from ..problems.core import Problem, Structure
from ..problems.core.generator import Generator
from .fingerprint import digest, source_digests
from .user_code import plugins
from .user_code.mentioned import may_be_written, path_defaults, with_text_replaced

# What a config says of its problem stands among that problem's parameters, under names that no
# family or plug-in can have.
ESTIMATE = "estimate-constants"
ASSUME_CONVEX = "assume-convex"
UNCHECKED = "unchecked-gradients"
CARRIERS = (ESTIMATE, ASSUME_CONVEX, UNCHECKED)
# A config's top-level switches, each with the key that is there if the switch is not at its default
SWITCHES = {"estimate": ESTIMATE, "assume_convex_constraints": ASSUME_CONVEX, "check_gradients": UNCHECKED}
ON_BY_DEFAULT = ("check_gradients",)
ANYWAY = "anyway"  # stands among a method's parameters if it is true, and is not passed on to the method
FIXED_SEED = "seed"  # a built-in problem with this parameter has one instance, whatever the run's seed


@dataclass(frozen=True)
class Input:
    """Files that a parameter names: one file, or those in a folder. `digests` is keyed by relative path."""

    folder: Path
    digests: dict[str, str]

    @property
    def paths(self) -> list[Path]:
        return [self.folder / name for name in self.digests]


@dataclass(frozen=True)
class Mention:
    """A file that `text` may name, which a plug-in's `parameter` holds as a default or in a list."""

    parameter: str
    text: str
    files: Input
    is_sent: bool = False  # whether this is a copy on another machine, where the text does not lead to it


@dataclass(frozen=True)
class Component:
    """A problem or a method, by name and resolved parameters.

    `inputs` maps a parameter, or `name` for a plug-in, to the files behind it.
    """

    name: str
    parameters: dict[str, Any]
    inputs: dict[str, Input]
    mentions: tuple[Mention, ...] = ()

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
        return {key: value for key, value in self.parameters.items() if key not in CARRIERS}

    def identity(self) -> dict[str, Any]:
        """Files count by content and not by place, so that a project can move."""
        name = self.name.rpartition(":")[2]
        values = {"name": name, **self.parameters}
        files = {key: sorted(files.digests.values()) for key, files in self.inputs.items()}
        values |= {key: [name, *found] if key == "name" else found for key, found in files.items()}
        mentioned = [value for mention in self.mentions for value in mention.files.digests.values()]
        return values | ({"mentioned files": mentioned} if mentioned else {})

    @property
    def files(self) -> list[Input]:
        return [*self.inputs.values(), *(mention.files for mention in self.mentions)]

    @property
    def paths(self) -> list[Path]:
        """Of all its files."""
        return [path for files in self.files for path in files.paths]

    def plugin_arguments(self) -> dict[str, Any]:
        """A copy of `arguments`, in which a text that names a file that was sent here leads to that file."""
        values = copy.deepcopy(self.arguments)
        for mention in (mention for mention in self.mentions if mention.is_sent):
            value = (path_defaults(plugins.load(self.name)) | values)[mention.parameter]
            (name,) = mention.files.digests
            values[mention.parameter] = with_text_replaced(
                value, mention.text, str(mention.files.folder / name)
            )
        return values

    def resolved(self) -> dict[str, Any]:
        return {"name": self.name, **self.parameters}


def generator_of(problem: Component) -> Generator:
    arguments = {key: value for key, value in problem.arguments.items() if key != FIXED_SEED}
    return PROBLEMS[problem.name].parse(arguments, problem.name)


def with_constants(problem: Component, instance: Problem) -> Problem:
    """The instance with the estimates that its config asks for, where it can have them."""
    if not problem.parameters.get(ESTIMATE) or Structure.SMOOTH not in instance.structure:
        return instance
    assumed = bool(problem.parameters.get(ASSUME_CONVEX)) and has_affine_equalities(instance)
    return estimated(instance, assume_convex_constraints=assumed)


def with_noise(instance: Problem, noise: dict[str, Any] | None) -> Problem:
    return noisy(instance, **noise) if noise else instance


def build_problem(problem: Component, seed: int) -> Problem:
    if plugins.is_plugin(problem.name):
        return with_constants(problem, plugins.make_problem(problem.name, problem.plugin_arguments(), seed))
    return with_constants(problem, generator_of(problem).make(problem.parameters.get(FIXED_SEED, seed)))


def build_method(method: Component, seed: int = 0) -> Method:
    arguments = method.plugin_arguments()
    runs_anyway = arguments.pop(ANYWAY, False)
    if plugins.is_plugin(method.name):
        built = plugins.make_method(method.name, arguments, seed)
    else:
        built = make_method(method.name, arguments)
    return run_anyway(built) if runs_anyway else built


def sources_of(problem: Component, method: Component) -> dict[str, str]:
    """Digests of the numerical source that is installed here. A plug-in may use any of its kind."""
    family, kind = PROBLEMS.get(problem.name), METHODS.get(method.name)
    return source_digests(
        family.__module__ if family else "fomrun.problems.__init__",
        kind.__module__ if kind else "fomrun.algorithms.__init__",
        noisy.__module__,
        *([estimated.__module__] if problem.parameters.get(ESTIMATE) else []),
    )


@dataclass(frozen=True)
class Run:
    problem: Component
    method: Component
    seed: int
    stop: dict[str, Any]
    sources: dict[str, str]
    noise: dict[str, Any] | None = None

    @property
    def settings(self) -> dict[str, dict[str, Any]]:
        """The sections of a config that are the same for each method, but for the problem's."""
        return {"stop": self.stop} | ({"noise": self.noise} if self.noise else {})

    @cached_property
    def instance(self) -> str:
        return digest([self.problem.identity(), self.seed])

    @property
    def inputs(self) -> list[Input]:
        return [*self.problem.files, *self.method.files]

    @property
    def input_digests(self) -> dict[Path, str]:
        """Of the files that must stay as they are during a command. A plug-in may write to the others."""
        mentions = (*self.problem.mentions, *self.method.mentions)
        outputs = [mention.files for mention in mentions if may_be_written(mention.parameter)]
        inputs = (files for files in self.inputs if files not in outputs)
        return {files.folder / name: value for files in inputs for name, value in files.digests.items()}

    @property
    def plugins(self) -> list[Component]:
        return [part for part in (self.problem, self.method) if plugins.is_plugin(part.name)]

    @property
    def dependencies(self) -> dict[str, str]:
        """A digest for each input file and source file. A second file of one name gets a number."""
        found: dict[str, str] = {}
        for number, files in enumerate(self.inputs):
            for name, value in files.digests.items():
                is_taken = found.get(name, value) != value
                found[f"{name} ({number + 1})" if is_taken else name] = value
        return found | self.sources

    @cached_property
    def id(self) -> str:
        return digest([self.instance, self.method.identity(), self.settings, self.sources])

    def resolved(self) -> dict[str, Any]:
        problem, method = self.problem.resolved(), self.method.resolved()
        return {"problem": problem, "method": method, "seed": self.seed, **self.settings}
