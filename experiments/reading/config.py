"""A config file and the command line's changes to it, expanded into the points of a grid."""

import copy
import itertools
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from ... import configs
from ...problems.support.parameters import canonical, number, suggest
from ..runs import ON_BY_DEFAULT, SWITCHES
from . import patterns, yaml_reader
from .changes import Tree, assignments, flatten, in_style, mapping
from .given import Changes, as_written, origin_here
from .yaml_reader import ConfigError, Origin, Text

MAX_RUNS = 100_000

Defaults: TypeAlias = Callable[[Text, Tree, Text], Any]

_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_SECTIONS = ("problem", "methods", "seeds", "stop", "noise", "report", "tune", *SWITCHES)
_EXAMPLES = {"stop": "{tol: 1e-3}", "noise": "{variance: 1e-2}"}
_LOG_EVERY = "log_every"  # is short for stop.log_every
_TOP = (*_SECTIONS, "method", _LOG_EVERY)  # the keys without a dot that a change may set
_KEYS = (*_TOP, "sweep", "cases", "quick")


def shipped() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(configs.__file__).parent.glob("*.yaml"))}


def locate(name: str) -> Path:
    """A path, or else the name of a shipped config."""
    if Path(name).is_file():
        return Path(name)
    bare = canonical(name).removesuffix(".yaml")
    if bare in shipped():
        return shipped()[bare]
    raise ConfigError(name, f"no such file or shipped config; {suggest(Path(name).stem, shipped())}")


def label_of(method: Mapping[Any, Any]) -> str:
    """A method's label: the one given, else its name (for a plug-in, the name of its file)."""
    name = str(method.get("name"))
    return str(
        method.get("label") or (Path(name.rpartition(":")[0]).stem if ".py:" in name else canonical(name))
    )


def key_of(tree: Tree, name: str, default: Any = None) -> Any:
    """The key itself, which knows where it was written."""
    return next((key for key in tree if key == name), default)


def seed_list(value: Any, key: Any) -> Sequence[int]:
    """A count, or a list of seeds."""
    seeds = [number(item) for item in (value if isinstance(value, list) else [value])]
    least = 0 if isinstance(value, list) else 1
    if not seeds or not all(isinstance(s, int | float) and least <= s < 2**63 and s == int(s) for s in seeds):
        raise ConfigError(
            key, f"seeds must be a count of at least 1 or a list of whole numbers, not {value!r}"
        )
    if len(set(seeds)) < len(seeds):
        raise ConfigError(key, "seeds lists a seed twice")
    return [int(seed) for seed in seeds] if isinstance(value, list) else range(int(seeds[0]))


def _section(key: Text, value: Any) -> Any:
    """`problem: lcqp` and `methods: [dpalm]` are short for mappings with a name."""

    def named(item: Any) -> Tree:
        if isinstance(item, Text):
            return {Text("name", item.origin): item}
        if not isinstance(item, dict) or not isinstance(item.get("name"), str):
            where = next(iter(item), key) if isinstance(item, dict) else key
            raise ConfigError(where, f'each entry of {key} needs a "name", as in {{name: ...}}')
        return dict(item)

    if key in SWITCHES:
        if value is not None and str(value).lower() not in _WORDS:
            raise ConfigError(key, f"{key} must be true or false, not {value!r}")
        return _WORDS.get(str(value).lower(), key in ON_BY_DEFAULT)
    if key == "problem":
        return named(value)
    if key in ("method", "methods"):
        return [named(item) for item in (value if isinstance(value, list) and value else [value])]
    return value if key == "seeds" else dict(mapping(value, key, _EXAMPLES.get(key, "{}")))


@dataclass
class Config:
    """`axes` is empty unless the config is swept. `fixed` holds what --quick and --set assign."""

    path: Path
    base: Tree
    axes: dict[Text, Any]
    cases: list[tuple[Tree, Tree]]
    fixed: list[tuple[Text, Any]]
    quick: bool
    labels: set[str] = field(default_factory=set)  # of every method that the config names anywhere

    @property
    def name(self) -> str:
        return self.path.stem

    def targets(self, tree: Tree, key: Text) -> tuple[list[Tree], Text]:
        """The mappings that a dotted key points into, and the parameter's name there."""
        if key == _LOG_EVERY:
            return [tree["stop"]], key
        section, _, name = key.partition(".")
        if section not in (*_SECTIONS, "method") or section in ("seeds", *SWITCHES) or not name:
            keys = [
                "seeds",
                "methods",
                "noise.variance",
                "problem.<parameter>",
                "methods.<label>.<parameter>",
            ]
            keys += [f"{part}.{inner}" for part in ("problem", "stop") for inner in tree[part]]
            raise ConfigError(key, f'unknown key "{key}"; {suggest(key, keys)}')
        if section == "method":
            return tree["methods"], Text(name, key.origin)
        if section == "report" and name.startswith("style."):
            return in_style(tree["report"], key)
        if section != "methods":
            return [tree[section]], Text(name, key.origin)
        label, _, name = name.rpartition(".")
        methods = tree["methods"]
        found = [m for m in methods if label_of(m) == label]
        found = found or [m for m in methods if canonical(label_of(m)) == canonical(label)]
        if not found and canonical(label) not in map(canonical, self.labels):
            named = [m for m in methods if canonical(m["name"]) == canonical(label)]
            if len(named) != 1:
                hint = suggest(label, sorted(self.labels))
                raise ConfigError(
                    key, f'in methods.<label>.<parameter>, no method has the label "{label}"; {hint}'
                )
            found = named
        return found, Text(name, key.origin)

    def _assign(self, tree: Tree, key: Text, value: Any) -> None:
        if key in (*_SECTIONS, "method"):
            section = Text("methods" if key == "method" else key, key.origin)
            tree.pop(section, None)
            tree[section] = _section(key, value)
            return
        targets, name = self.targets(tree, key)
        for target in targets:
            target.pop(name, None)  # so that the new key, with its origin, replaces the old
            if value is not None or name == "name":
                target[name] = value

    def settled(self) -> Tree:
        """The base point, with what --quick and --set assign."""
        return self._apply(self.fixed)

    def _apply(self, changes: list[tuple[Text, Any]]) -> Tree:
        tree = copy.deepcopy(self.base)
        # A new list of methods comes first, so that it does not undo changes to their parameters.
        for key, value in sorted(changes, key=lambda change: change[0] not in ("method", "methods")):
            self._assign(tree, key, value)
        if tree.get("assume_convex_constraints") and not tree.get("estimate"):
            raise ConfigError(
                key_of(tree, "assume_convex_constraints"), "assume_convex_constraints needs estimate: true"
            )
        for key in [key for key in tree if key in SWITCHES]:
            tree["problem"].pop(carrier := Text(SWITCHES[key], key.origin), None)
            tree["problem"] |= {carrier: True} if tree[key] != (key in ON_BY_DEFAULT) else {}
        return tree

    def _holds(self, tree: Tree, key: Text, wanted: Any, defaults: Defaults) -> bool:
        def same(a: Any, b: Any) -> bool:
            return bool(number(a) == number(b) or canonical(a) == canonical(b))

        targets, name = self.targets(tree, key)
        values = [t[name] if name in t else defaults(key, t, name) for t in targets]
        return any(same(a, b) for a in values for b in (wanted if isinstance(wanted, list) else [wanted]))

    def points(self, defaults: Defaults) -> Iterator[Tree]:
        """The config at each grid point. `defaults(key, section, name)` gives an unwritten value."""
        return (tree for _, tree in self.grid(defaults))

    def grid(self, defaults: Defaults) -> Iterator[tuple[dict[Text, Any], Tree]]:
        """As `points`, each with the values of its axes."""
        seeds = [(key, value) for key, value in self.axes.items() if key == "seeds"]
        grid = {key: values for key, values in self.axes.items() if key != "seeds"}
        for values in itertools.product(*grid.values()):
            chosen = [*zip(grid, values), *seeds, *self.fixed]
            tree = self._apply(chosen)
            matched = [
                change
                for when, changes in self.cases
                if all(self._holds(tree, key, wanted, defaults) for key, wanted in flatten(when))
                for change in flatten(changes)
            ]
            yield dict(zip(grid, values)), self._apply(matched + chosen) if matched else tree

    def size(self) -> int:
        """The number of runs, unless a case changes the methods or the seeds."""
        tree = self._apply(
            [(k, v) for k, v in [*self.axes.items(), *self.fixed] if k == "seeds"] + self.fixed
        )
        points = math.prod(len(values) for key, values in self.axes.items() if key != "seeds")
        return points * len(tree["methods"]) * len(seed_list(tree["seeds"], key_of(tree, "seeds")))


def _cases(tree: Tree) -> list[tuple[Tree, Tree]]:
    entries, key = tree.get("cases") or [], key_of(tree, "cases")
    example = "{when: {problem.rho: 10}, set: {methods.dpalm.beta0: 10}}"
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise ConfigError(key, f"cases must be a list of entries such as {example}")
    for entry in entries:
        if unknown := [name for name in entry if name not in ("when", "set")]:
            name = unknown[0]
            raise ConfigError(name, f'a case has no key "{name}"; {suggest(name, ["when", "set"])}')
        if not all(isinstance(entry.get(name), dict) for name in ("when", "set")):
            raise ConfigError(next(iter(entry), key), f"a case needs when and set, as in {example}")
    return [(entry["when"], entry["set"]) for entry in entries]


def load(
    name: str,
    *,
    sweep: bool = False,
    quick: bool = False,
    sets: Changes = (),
    grids: Changes = (),
    tune: bool = False,
    values: Mapping[str, Any] | None = None,
) -> Config:
    """Read a config. From weakest to strongest: the file, cases, the sweep, --quick, --grid, --set.

    With `tune`, --grid on a method's parameter names its candidates, and is no axis.
    With `values`, no file is read: they are the config, and `name` only names it.
    """
    if values is None:
        path = locate(name)
        top = Origin(str(path), 1, path.absolute().parent)
        tree = yaml_reader.read(path)
    else:
        path = Path(f"{name}.yaml")
        top = origin_here("config")
        tree = as_written(values, top)
    if not isinstance(tree, dict) or not tree:
        state = "is not a mapping" if tree else "is empty"
        raise ConfigError(
            top, f"the config {state}; it needs `problem` and `methods` (see `fomrun init qcqp`)"
        )
    for key in tree:
        if key not in _KEYS:
            raise ConfigError(key, f'unknown key "{key}"; {suggest(key, _KEYS)}')
    if "method" in tree and "methods" in tree:
        raise ConfigError(key_of(tree, "method"), "give either method or methods, not both")
    if "problem" not in tree or not ("method" in tree or "methods" in tree):
        raise ConfigError(top, f"the config has no `{'methods' if 'problem' in tree else 'problem'}`")

    base: Tree = {Text("seeds", top): Text("1", top), Text("stop", top): {}, Text("report", top): {}}
    base |= {Text("noise", top): {}, Text("tune", top): {}}
    config = Config(path, base, {}, _cases(tree), [], quick)
    for key in sorted(tree, key=lambda key: key == _LOG_EVERY):  # which goes into `stop`
        if key in _TOP:
            config._assign(base, key, tree[key])
    axes = dict(flatten(mapping(tree.get("sweep"), key_of(tree, "sweep"), "{problem.rho: [0.1, 1]}")))
    reduced = flatten(mapping(tree.get("quick"), key_of(tree, "quick"), "{problem.d: 100}"))
    gridded = assignments("--grid", grids, listed=True)
    gridded = [
        (Text(f"sweep.{k}", k.origin), v[0] if k == "seeds" and len(v) == 1 else v) for k, v in gridded
    ]
    for position, (key, axis) in enumerate(gridded if tune else []):
        if key.startswith(("sweep.method.", "sweep.methods.")):
            axes.pop(key.removeprefix("sweep."), None)  # type: ignore[call-overload]
            gridded[position] = (Text(key.replace("sweep.", "tune.", 1), key.origin), axis)
    changes = [*(reduced if quick else []), *gridded, *assignments("--set", sets)]

    written = [*reduced, *changes, *(change for _, case in config.cases for change in flatten(case))]
    written += [(key, v) for key, axis in axes.items() if isinstance(axis, list) for v in axis]
    lists = [
        base["methods"],
        *(_section(key, value) for key, value in written if key in ("method", "methods")),
    ]
    config.labels = {label_of(method) for methods in lists for method in methods}
    config.labels |= {str(value) for key, value in written if re.fullmatch(r"methods?\..*label", key)}
    for key, _ in [*written, *axes.items()]:  # a misspelt key is an error even where it does not apply
        if (inner := Text(key.removeprefix("sweep."), key.origin)) not in (*_SECTIONS, "method"):
            config.targets(base, inner)

    for key, value in changes:
        inner = Text(key.removeprefix("sweep."), key.origin)
        if inner == key:
            axes.pop(key, None)
            config.fixed.append((key, value))
        elif sweep:
            config.fixed = [change for change in config.fixed if change[0] != inner]
            axes = {(inner if k == inner else k): v for k, v in axes.items()} | {inner: value}
    for key, axis in axes.items() if sweep else ():
        if axis is None or axis == []:
            raise ConfigError(key, f'the axis "{key}" has no values')
        config.axes[key] = axis if isinstance(axis, list) or key == "seeds" else [axis]
    for key in config.axes.keys() & patterns.KEYS:
        config.axes[key] = patterns.expand(
            key_of(config.axes, key), config.axes[key], config.settled()["problem"]
        )
    if (size := config.size()) > MAX_RUNS:
        where = key_of(tree, "sweep" if sweep else "seeds", top)
        raise ConfigError(where, f"this makes {size:,} runs; the limit is {MAX_RUNS:,} a command")
    return config
