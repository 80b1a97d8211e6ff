"""Every run of a command, expanded, validated and frozen before the first one starts."""

import json
import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import Field

from ...algorithms.core.method import Misfit
from ...algorithms.core.stop import Stop
from ...algorithms.registry import make_method
from ...problems import PROBLEMS
from ...problems.core.generator import Generator, Unloadable, is_pattern
from ...problems.core.noise import Noise
from ...problems.support.parameters import InputError, Parameters, canonical, suggest
from ..fingerprint import digest, file_digest
from ..runs import ANYWAY, CARRIERS, FIXED_SEED, Component, Input, Mention, Run, sources_of
from ..user_code import plugins
from ..user_code.mentioned import mentioned_paths, path_defaults
from .config import MAX_RUNS, Config, Tree, key_of, label_of, seed_list
from .layout import FigureLayout, Layout, TableLayout
from .preflight import Preflight
from .style import Style, restyled
from .yaml_reader import ConfigError, Text

P = TypeVar("P", bound=Parameters)

PATH_KEYS = ("file", "test_file", "data_dir")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")


@dataclass
class Plan:
    """`entries` pairs each label with its run; two labels may share one. `memory` is a worker's peak.

    `skipped` gives, by run id, why an entry is not run.
    """

    config: Config
    layout: Layout = field(default_factory=Layout)
    entries: list[tuple[str, Run]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    memory: float = 0.0
    skipped: dict[str, str] = field(default_factory=dict)
    base: Path | None = None  # that the summary's paths are relative to; by default the config's folder

    @property
    def runs(self) -> list[Run]:
        return list({run.id: run for _, run in self.entries if run.id not in self.skipped}.values())


@contextmanager
def located(section: Tree, fallback: Any) -> Iterator[None]:
    """Turn an InputError into a ConfigError at the key that it blames."""
    try:
        yield
    except ConfigError:
        raise
    except InputError as error:
        where = key_of(section, error.key) or key_of(section, "name", fallback)
        raise ConfigError(where, str(error)) from error


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, str) else value


def absolute(text: Text, path: str) -> Path:
    """A path as written, relative to where it was written; Windows' separators work everywhere."""
    full = text.origin.folder / os.path.expanduser(path)
    return Path(os.path.abspath(full if os.path.exists(full) else str(full).replace("\\", "/")))


def _values(section: Tree, *skipped: str) -> dict[str, Any]:
    """A section's parameters as plain values, with absolute paths."""
    values = {}
    for key, value in section.items():
        if key in skipped:
            continue
        if isinstance(value, Text) and key != "title" and _DECIMAL_COMMA.fullmatch(value):
            raise ConfigError(key, f'{key}: "{value}" has a decimal comma; write {value.replace(",", ".")}')
        if value is None and ":" in key:
            raise ConfigError(key, f'"{key}" needs a space after the colon')
        is_path = key in PATH_KEYS and isinstance(value, Text)
        values[str(key)] = str(absolute(value, value)) if is_path else _plain(value)
    return values


def parse_section(kind: type[P], section: Tree, owner: str, fallback: Any, *skipped: str) -> P:
    with located(section, fallback):
        return kind.parse(_values(section, *skipped), owner)


def noise_of(tree: Tree) -> dict[str, Any] | None:
    section = tree["noise"]
    return parse_section(Noise, section, "noise", key_of(tree, "noise")).model_dump() if section else None


def _layout(section: Tree, fallback: Any) -> Layout:
    for key, kind in (("tables", TableLayout), ("figures", FigureLayout)):
        items = section.get(key)
        for item in items if isinstance(items, list) else ():
            if isinstance(item, dict):
                parse_section(kind, item, f"an entry of {key}", next(iter(item), fallback))
    layout = parse_section(Layout, section, "report", fallback, "style")
    if section.get("style") is None:
        return layout
    with located(section, fallback):
        return layout.model_copy(update={"style": restyled(Style(), section["style"])})


def _require_styled_labels(report: Tree, labels: set[str]) -> None:
    """A misspelt label would leave its method unstyled without a word."""
    for label in (report.get("style") or {}).get("methods") or ():
        if label not in labels:
            hint = suggest(label, sorted(labels))
            raise ConfigError(label, f'in report.style.methods, no method has the label "{label}"; {hint}')


class _FixedSeed(Parameters):
    seed: int = Field(ge=0, lt=2**63)


class _Anyway(Parameters):
    anyway: bool | None = None


class Resolver:
    """Turns the sections of a grid point into components. Each file is hashed once."""

    def __init__(self) -> None:
        self._digest = cache(file_digest)

    def _input(self, key: str, folder: Path, files: list[Path]) -> Input:
        try:
            return Input(folder, {path.relative_to(folder).as_posix(): self._digest(path) for path in files})
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}", key) from None

    def plugin(self, section: Tree) -> Component:
        written = section["name"]
        file, attribute = plugins.split(written)
        file = absolute(written, str(file))
        name, values = f"{file}:{attribute}", _values(section, "name", "label")
        beside = [path for path in plugins.plugin_of(name).imported if path.is_relative_to(file.parent)]
        inputs = {"name": self._input("name", file.parent, beside)}
        for key, value in section.items():  # a parameter that names a file makes it an input
            if key in values and isinstance(value, Text):
                path = absolute(value, value)
                if key == "file" or (path.suffix and os.path.isfile(path)):
                    values[key], inputs[str(key)] = str(path), self._input(key, path.parent, [path])
        maker = plugins.load(name)
        arguments = plugins.arguments(maker, values, str(written))
        resolved = inputs.keys() - {"name"}  # that input is the plug-in's source, and no parameter
        others = {
            key: value for key, value in (path_defaults(maker) | arguments).items() if key not in resolved
        }
        mentions = tuple(
            Mention(key, text, self._input(key, path.parent, [path]))
            for key, text, path in mentioned_paths(others, file)
            if path.is_file()
        )
        return Component(name, arguments, inputs, mentions)

    def generator(self, section: Tree) -> Generator:
        name = canonical(section.get("name"))
        if name not in PROBLEMS:
            raise InputError(f'unknown problem "{section.get("name")}"; {suggest(name, PROBLEMS)}', "name")
        return PROBLEMS[name].parse(_values(section, "name", FIXED_SEED), name)

    def problem(self, section: Tree) -> Component:
        asked = {str(key): True for key in section if key in CARRIERS}
        component = self._problem({key: value for key, value in section.items() if key not in asked})
        return replace(component, parameters=component.parameters | asked)

    def _problem(self, section: Tree) -> Component:
        if plugins.is_plugin(str(section.get("name"))):
            return self.plugin(section)
        file: Any = section.get("file")
        if is_pattern(file) and not absolute(file, file).exists():
            raise InputError(
                f'"{file}" is a pattern: put it under sweep, as problem.file: ["{file}"]', "file"
            )
        generator = self.generator(section)
        values, inputs = generator.resolved(), {}
        for key, found in generator.inputs().items():
            files = found if isinstance(found, list) else [found]
            folder = Path(os.path.commonpath([path.parent for path in files]))
            values[key] = str(folder if isinstance(found, list) else found)
            inputs[key] = self._input(key, folder, files)
        if section.get(FIXED_SEED) is not None:
            values[FIXED_SEED] = _FixedSeed.parse({"seed": _plain(section[FIXED_SEED])}, generator.name).seed
        return Component(generator.name, values, inputs)

    def method(self, section: Tree) -> Component:
        if not isinstance(section.get("label", ""), str | None):
            raise InputError("a label must be text", "label")
        asked = _Anyway.parse({ANYWAY: _plain(section.get(ANYWAY))}, label_of(section)).anyway
        component = self._method({key: value for key, value in section.items() if key != ANYWAY})
        return replace(component, parameters=component.parameters | ({ANYWAY: True} if asked else {}))

    def _method(self, section: Tree) -> Component:
        if plugins.is_plugin(str(section.get("name"))):
            return self.plugin(section)
        method = make_method(str(section.get("name")), _values(section, "name", "label"))
        return Component(method.name, method.model_dump(mode="json"), {})

    def default(self, key: Text, section: Tree, name: Text) -> Any:
        """The value that a case's `when` compares with, where the config leaves it unwritten."""
        if key.startswith("stop.") or key == "log_every":
            known = Stop().model_dump()
        elif key.startswith("noise."):
            known = {"variance": None, "correlated": False}
        else:
            with located(section, key):
                known = (self.problem if key.startswith("problem.") else self.method)(section).parameters
        others = {field for family in PROBLEMS.values() for field in family.model_fields}
        if name not in known and not (key.startswith("problem.") and name in others):
            raise ConfigError(key, f'"{key}" names no parameter; {suggest(name, known)}')
        return known.get(name)


class _Point(NamedTuple):
    tree: Tree
    problem: Component
    methods: dict[str, tuple[Tree, Component]]  # by label
    stop: Stop
    seed: int


def _pair(problem: Component, method: Component, has_noise: bool) -> str:
    return digest([problem.identity(), method.identity(), has_noise])


def _check(points: list[_Point], preflight: Preflight) -> dict[str, str]:
    """Why each pair of a problem and a method that cannot run is skipped.

    A method that can run on none of the problems is refused.
    """
    skipped: dict[str, str] = {}
    refusals: dict[str, ConfigError] = {}
    running: set[str] = set()
    for point in sorted(points, key=lambda point: json.dumps(point.problem.identity(), sort_keys=True)):
        unloaded = None
        try:
            with located(point.tree["problem"], key_of(point.tree, "problem")):
                preflight.problem(point.problem, point.seed, noise_of(point.tree))
        except ConfigError as error:
            if not isinstance(error.__cause__, Unloadable):
                raise
            unloaded, preflight.notes[f"skipped: {error.__cause__}"] = error, None
        for label, (section, method) in point.methods.items():
            try:
                if unloaded:
                    raise unloaded
                with located(section, key_of(point.tree, "methods")):
                    preflight.method(method, point.stop)
                running.add(label)
            except ConfigError as error:
                if not isinstance(error.__cause__, Misfit | Unloadable):
                    raise
                refusals.setdefault(label, error)
                pair = _pair(point.problem, method, bool(point.tree["noise"]))
                skipped[pair] = str(error.__cause__).partition(". Methods that")[0]
    if idle := [label for label in refusals if label not in running]:
        raise refusals[idle[0]]
    return skipped


def _skip_notes(plan: Plan) -> Iterator[str]:
    runs = Counter(label for label, _ in plan.entries)
    reasons: dict[str, list[str]] = {}
    for label, run in plan.entries:
        if run.id in plan.skipped:
            reasons.setdefault(label, []).append(plan.skipped[run.id])
    for label, found in reasons.items():
        yield f"{label} is skipped in {len(found)} of its {runs[label]} runs; the first reason: {found[0]}"


def make_plan(config: Config, *, local: bool = True) -> Plan:
    """With `local`, an instance must fit in this machine's memory."""
    plugins.forget()
    plan, resolver, preflight = Plan(config), Resolver(), Preflight(local)
    entries: dict[tuple[str, str], Run] = {}
    points: list[_Point] = []
    for tree in config.points(resolver.default):
        if not points or tree["report"] != points[-1].tree["report"]:  # its style may read a file
            plan.layout = _layout(tree["report"], key_of(tree, "report"))
            _require_styled_labels(tree["report"], config.labels)
        stop = parse_section(Stop, tree["stop"], "stop", key_of(tree, "stop"))
        noise = noise_of(tree)
        seeds = seed_list(tree["seeds"], key_of(tree, "seeds"))
        with located(tree["problem"], key_of(tree, "problem")):
            problem = resolver.problem(tree["problem"])
        methods: dict[str, tuple[Tree, Component]] = {}
        for section in tree["methods"]:
            with located(section, key_of(tree, "methods")):
                method = resolver.method(section)
                if (label := label_of(section)) in methods:
                    raise InputError(f'two methods are called "{label}"; give each its own label', "label")
            methods[label] = (section, method)
        if len(entries) + len(seeds) * len(methods) > MAX_RUNS:
            raise ConfigError(config.path, f"this makes more than the limit of {MAX_RUNS:,} runs a command")
        points.append(_Point(tree, problem, methods, stop, seeds[0]))
        for seed in seeds:
            for label, (_, method) in methods.items():
                run = Run(problem, method, seed, stop.model_dump(), sources_of(problem, method), noise)
                entries[label, run.id] = run

    # Instances are built only after everything cheaper to check has passed.
    skipped = _check(points, preflight)
    plan.entries = [(label, run) for (label, _), run in entries.items()]
    for _, run in plan.entries if skipped else []:
        if reason := skipped.get(_pair(run.problem, run.method, bool(run.noise))):
            plan.skipped[run.id] = reason
    plan.notes, plan.memory = [*preflight.notes, *_skip_notes(plan)], preflight.memory
    return plan
