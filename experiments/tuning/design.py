"""From a config and its `tune` block to the searches: which candidates, on which instances."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from pydantic import Field

from ...algorithms.core.method import Misfit, Span
from ...algorithms.core.stop import Stop
from ...problems.core.generator import Unloadable
from ...problems.support.parameters import InputError, Parameters, number, suggest
from ..reading import patterns
from ..reading.config import MAX_RUNS, Config, Tree, key_of, label_of, seed_list
from ..reading.plan import Resolver, located, noise_of, parse_section
from ..reading.preflight import Preflight, depends_on_seed
from ..reading.yaml_reader import ConfigError, Text
from ..runs import Component, build_method
from ..user_code import plugins
from .adaptive import TRIALS, AdaptiveSearch, first_range, ladders
from .candidates import CANDIDATES, Axes, combinations, offered, size
from .search import COSTS, Candidate, Search

HELD_OUT_SEEDS, HELD_OUT_PROBLEMS, IN_SAMPLE = "other seeds", "other problems", "in-sample"
_VALIDATION_ROWS = "validation rows"

_FIRST_SEED, _SEEDS = 100, 3
_FEWEST_TO_SPLIT = 4  # problems; with fewer, a half would be a single one
_DOTTED = ("method.", "methods.", "problem.", "stop.")


class TuneOptions(Parameters):
    """The keys of a `tune` block, beside `seeds` and those with a dot."""

    by: str | None = Field(
        None, description="a cost or a final value; by default n_grad, or epochs with data"
    )
    search: Literal["grid", "adaptive"] = Field(
        "grid", description="adaptive places each trial by the earlier ones"
    )
    candidates: int | None = Field(None, ge=2, le=10_000, description="that each method gets")
    keep: tuple[str, ...] = Field((), description="labels of methods that are not tuned")
    iterate: Literal["last", "best"] = Field("last", description="the row of a trial's log that `by` reads")
    cut_off: bool = Field(True, description="stop a candidate once it cannot win")
    feasible: float | None = Field(
        None, ge=0, description="a final value counts only where pres is at most this; by default tol"
    )


@dataclass
class Design:
    """`reported` restricts the sweep's axes, where some of its problems are tuned on."""

    config: Config
    searches: list[Search] = field(default_factory=list)
    reported: dict[Text, list[Any]] = field(default_factory=dict)
    samples: set[str] = field(default_factory=set)
    changes: dict[str, str] = field(default_factory=dict)  # to the problem or the stop rule, while tuning
    notes: dict[str, None] = field(default_factory=dict)
    memory: float = 0.0


def _options(tree: Tree, labels: set[str]) -> TuneOptions:
    block = {k: v for k, v in tree["tune"].items() if not k.startswith(_DOTTED) and k != "seeds"}
    if unknown := [key for key in block if key not in TuneOptions.model_fields]:
        key = unknown[0]
        known = [*TuneOptions.model_fields, "seeds", "methods.<label>.<parameter>"]
        raise ConfigError(key_of(block, key), f'tune has no key "{key}"; {suggest(key, known)}')
    if isinstance(block.get("keep"), str):
        block[key_of(block, "keep")] = [block["keep"]]
    options = parse_section(TuneOptions, block, "tune", key_of(tree, "tune"))
    if absent := [label for label in options.keep if label not in labels]:
        label = absent[0]
        raise ConfigError(
            key_of(block, "keep"), f'no method has the label "{label}"; {suggest(label, labels)}'
        )
    return options


def _seeds(tree: Tree) -> Sequence[int]:
    reported, key = seed_list(tree["seeds"], key_of(tree, "seeds")), key_of(tree["tune"], "seeds")
    seeds = seed_list(tree["tune"].get("seeds", _SEEDS), key)
    if len(seeds) > MAX_RUNS:
        raise ConfigError(key, f"tuning on these seeds takes over the limit of {MAX_RUNS:,} runs")
    if isinstance(seeds, range):  # a count
        first = max(_FIRST_SEED, max(reported) + 1)
        return range(first, first + len(seeds))
    if shared := sorted(set(seeds) & set(reported)):
        raise ConfigError(key, f"seed {shared[0]} is both tuned on and reported; tune on other seeds")
    return seeds


def _written(config: Config, tree: Tree) -> dict[str, Axes]:
    """The candidates that the `tune` block names, by label."""
    grids: dict[str, Axes] = {}
    for key, values in tree["tune"].items():
        if not key.startswith(("method.", "methods.")):
            continue
        values = values if isinstance(values, list) else [values]
        if not values or len({repr(number(value)) for value in values}) < len(values):
            raise ConfigError(key, f'"{key}" needs a list of different candidates')
        sections, name = config.targets(tree, key)
        if name in ("name", "label"):
            raise ConfigError(key, f'"{name}" cannot be tuned; list the methods under methods')
        for section in sections:
            grids.setdefault(label_of(section), {}).pop(name, None)
            grids[label_of(section)][name] = values
    return grids


def _pinned(config: Config, tree: Tree) -> set[tuple[str, str]]:
    """The (label, parameter) pairs that --set, --quick or an axis of the sweep decide."""
    keys = [key for key in [*dict(config.fixed), *config.axes] if key.startswith(("method.", "methods."))]
    targets = [config.targets(tree, key) for key in keys]
    return {(label_of(section), name) for sections, name in targets for section in sections}


def _tunable(method: Component, pinned: set[str]) -> dict[str, Span | Sequence[Any]]:
    tunable = {name: values for name, values in build_method(method).tunable.items() if name not in pinned}
    if plugins.is_plugin(method.name):  # a function passes on only the parameters that it takes
        return {name: values for name, values in tunable.items() if name in method.parameters}
    return tunable


def _whole(method: Component) -> set[str]:
    """The parameters that are integers."""
    fields = type(build_method(method)).model_fields
    declared = {name for name, kind in fields.items() if kind.annotation in (int, int | None)}
    return declared | {
        name for name, value in method.parameters.items() if type(value) is int and name not in fields
    }


def _start(axes: Axes, method: Component) -> tuple[int, ...]:
    """On each axis, the value nearest to the config's own; else the middle."""

    def position(values: list[Any], own: Any) -> int:
        numbers = [number(value) for value in values]
        if own in numbers:
            return numbers.index(own)
        with suppress(TypeError, ValueError, ZeroDivisionError):
            return min((abs(math.log(n / own)), k) for k, n in enumerate(numbers) if n is not None)[1]
        return len(values) // 2

    return tuple(position(values, method.parameters.get(name)) for name, values in axes.items())


class _Designer:
    def __init__(self, config: Config, local: bool) -> None:
        self.config, self.resolver, self.preflight = config, Resolver(), Preflight(local)
        self.design = Design(config)

    def _changed(self, tree: Tree, section: str) -> Tree:
        """The section as it is while tuning."""
        changed = dict(tree[section])
        for key, value in tree["tune"].items():
            if key.startswith(f"{section}."):
                if isinstance(value, list) and not isinstance(changed.get(key.partition(".")[2]), list):
                    raise ConfigError(key, f"only methods are tuned: give {key} the one value to tune at")
                changed.pop(name := Text(key.partition(".")[2], key.origin), None)
                changed |= {} if value is None else {name: value}
                self.design.changes[str(key)] = str(value)
        return changed

    def _problem(self, tree: Tree) -> Component:
        section = self._changed(tree, "problem")
        with located(section, key_of(tree, "problem")):
            return self.resolver.problem(section)

    def _groups(self) -> Iterator[tuple[dict[Text, Any], list[Tree], str]]:
        """For each choice to be made: its point of the sweep, the trees to tune on, and how they relate to
        those reported."""
        points = list(self.config.grid(self.resolver.default))

        def seeded(tree: Tree) -> bool:
            with located(tree["problem"], key_of(tree, "problem")):
                first = seed_list(tree["seeds"], key_of(tree, "seeds"))[0]
                return depends_on_seed(self._problem(tree), (first, _seeds(tree)[0]))

        axis = next((key for key in self.config.axes if key in patterns.KEYS), None)
        if axis is None or len(self.config.axes[axis]) < _FEWEST_TO_SPLIT or seeded(points[0][1]):
            yield from (
                (values, [tree], HELD_OUT_SEEDS if seeded(tree) else IN_SAMPLE) for values, tree in points
            )
            return
        tuned_on, self.design.reported[axis] = self.config.axes[axis][::2], self.config.axes[axis][1::2]
        groups: dict[str, tuple[dict[Text, Any], list[Tree]]] = {}
        for values, tree in points:
            if values.pop(axis) in tuned_on:
                groups.setdefault(repr(values), (values, []))[1].append(tree)
        yield from ((values, trees, HELD_OUT_PROBLEMS) for values, trees in groups.values())

    def _candidate(self, section: Tree, place: tuple[int, ...], values: dict[str, Any]) -> Candidate:
        changed = {key: value for key, value in section.items() if key not in values}
        changed |= {name: value for name, value in values.items() if value is not None}
        with located(changed, key_of(section, "name")):
            return Candidate(place, values, self.resolver.method(changed))

    def _grid(self, section: Tree, axes: Axes) -> list[Candidate]:
        return [
            self._candidate(section, place, {name: axis[k] for (name, axis), k in zip(axes.items(), place)})
            for place in combinations(axes)
        ]

    def _later(self, section: Tree, search: Search, values: dict[str, Any]) -> Candidate:
        """A candidate that an adaptive search has placed. A value out of its range is a refusal."""
        candidate = Candidate((len(search.candidates),), values, self.resolver.method(section))
        try:
            candidate = self._candidate(section, candidate.place, values)
            self.preflight.problem(*search.instances[0], search.noise)
            self.preflight.method(candidate.method, search.stop)
        except InputError as error:
            candidate.refusal = str(error)
        return candidate

    def _adaptive(
        self, search: Search, section: Tree, ranges: Mapping[str, Span | Sequence[Any]], count: int
    ) -> Search:
        """It starts along the first parameter, with the others at the config's values."""
        method = self.resolver.method(section)
        axes, (first, *others) = ladders(ranges, count, whole := _whole(method)), ranges
        self._grid(section, {name: [values[0], values[-1]] for name, values in axes.items()})  # to check them
        adaptive = AdaptiveSearch(**vars(search), count=count, whole=whole)
        adaptive.axes, adaptive.start = axes, _start({first: axes[first]}, method)
        adaptive.scaled = {name for name, values in ranges.items() if isinstance(values, Span)}
        adaptive.make = partial(self._later, section, adaptive)
        own = {name: method.parameters.get(name) for name in others}
        adaptive.candidates = [
            self._candidate(section, (k,), {first: value} | own) for k, value in enumerate(axes[first])
        ]
        return adaptive

    def _admit(self, search: Search, tree: Tree, problems: list[Component], seeds: Sequence[int]) -> None:
        """Give the search the instances that its method fits, and mark the candidates that it refuses."""
        for problem in problems:
            try:
                self.preflight.problem(problem, seeds[0], search.noise)
            except Unloadable:
                continue
            except InputError as error:
                raise ConfigError(key_of(tree, "tune"), str(error)) from error
            misfits = 0
            for candidate in search.candidates:
                try:
                    self.preflight.method(candidate.method, search.stop)
                except InputError as error:
                    misfits += isinstance(error, Misfit)
                    candidate.refusal = candidate.refusal if isinstance(error, Misfit) else str(error)
            if misfits < len(search.candidates):
                search.instances += [(problem, seed) for seed in seeds]

    def _searches(self, point: dict[Text, Any], trees: list[Tree], sample: str) -> Iterator[Search]:
        tree, notes = trees[0], self.design.notes
        options, pinned = _options(tree, self.config.labels), _pinned(self.config, tree)
        stop = parse_section(Stop, self._changed(tree, "stop"), "stop", key_of(tree, "stop"))
        by, noise = options.by or "n_grad", noise_of(tree)
        if by in COSTS and options.iterate == "best":
            raise ConfigError(
                key_of(tree, "tune"), "iterate: best needs a log column, as in tune: {by: dres}"
            )
        if by in COSTS and stop.runs_to_budget and stop.objective is None:
            how = "to_budget" if stop.to_budget else "tol 0"
            message = f"with {how} every run spends its budget, so {by} cannot rank them"
            raise ConfigError(key_of(tree, "tune"), f"{message}; name a log column, as in tune: {{by: dres}}")
        written = {
            label: {name: values for name, values in axes.items() if (label, name) not in pinned}
            for label, axes in _written(self.config, tree).items()
        }
        is_adaptive = options.search == "adaptive"
        largest = max((n for n in map(size, written.values()) if n > 1), default=CANDIDATES)
        count = options.candidates or (TRIALS if is_adaptive else largest)
        problems = [self._problem(each) for each in trees]
        for section in tree["methods"]:
            if (label := label_of(section)) in options.keep:
                notes[f"{label} is not tuned: it is listed under keep"] = None
                continue
            method, given = self.resolver.method(section), written.get(label, {})
            tunable = {} if given else _tunable(method, {name for own, name in pinned if own == label})
            if not (given or tunable):
                remedy = f"name some with --grid methods.{label}.P=A,B"
                notes[f"{label} is not tuned: it has no candidates; {remedy}"] = None
                continue
            axes = given or offered(tunable, count, _whole(method))
            # Without a seed's effect on the instance, only a method that may be stochastic needs several.
            is_stochastic = (
                noise or plugins.is_plugin(method.name) or method.parameters.get("batch") or "batch" in axes
            )
            seeds = _seeds(tree)[: None if sample == HELD_OUT_SEEDS or is_stochastic else 1]
            if (count if is_adaptive else size(axes)) * len(seeds) * len(problems) > MAX_RUNS:
                raise ConfigError(
                    key_of(tree, "tune"), f"tuning {label} takes over the limit of {MAX_RUNS:,} runs"
                )
            search = Search(point, label, axes, [], [], stop, by, _start(axes, method), options.cut_off)
            search.feasible, search.noise = options.feasible, noise
            search.reads_best = options.iterate == "best"
            if is_adaptive:
                ranges = tunable or {name: first_range(values) for name, values in given.items()}
                search = self._adaptive(search, section, ranges, count)
            else:
                search.candidates = self._grid(section, axes)
            self._admit(search, tree, problems, seeds)
            if options.by is None and self.preflight.has_data:
                search.by = "epochs"
            if by.startswith("test_") and self.preflight.has_data:
                message = f"tuning may not read {by}: the test rows are for the report alone"
                raise ConfigError(key_of(tree, "tune"), f"{message}. Use a column of the validation rows")
            if search.instances:
                yield search

    def build(self) -> Design:
        design = self.design
        for point, trees, sample in self._groups():
            searches = list(self._searches(point, trees, sample))
            design.searches += searches
            if sample == IN_SAMPLE and searches and searches[0].by.startswith("validation_"):
                sample = _VALIDATION_ROWS if self.preflight.has_data else sample
            design.samples |= {sample} if searches else set()
            if len({search.size for search in searches}) > 1:
                counts = ", ".join(f"{search.label} {search.size}" for search in searches)
                design.notes[
                    f"the methods have unequal numbers of candidates ({counts}), which is not fair"
                ] = None
        if not design.searches:
            raise ConfigError(self.config.path, f"nothing to tune; {'; '.join(design.notes)}")
        if IN_SAMPLE in design.samples:
            design.notes["the seed does not change the instance, so the reported runs are in-sample"] = None
        design.memory = self.preflight.memory
        return design


def make_design(config: Config, *, local: bool = True) -> Design:
    """Everything is validated here, before any run. The config itself must already have been planned."""
    return _Designer(config, local).build()
