"""Changes to a config by dotted key, as --set, --grid, a case or a Python call gives them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from . import patterns, yaml_reader
from .given import Changes, as_written, origin_here
from .yaml_reader import ConfigError, Origin, Text

Tree: TypeAlias = dict[Any, Any]


def mapping(value: Any, key: Any, example: str) -> Tree:
    if value is not None and not isinstance(value, dict):
        raise ConfigError(key, f'"{key}" must be a mapping, such as {example}')
    return value or {}


def _assignment(flag: str, argument: str, listed: bool = False) -> tuple[Text, Any]:
    origin = Origin(f"{flag} {argument}", None, Path.cwd())
    key, equals, text = argument.partition("=")
    if not equals or not key.strip():
        example = "0.1,1" if listed else "0.1"
        raise ConfigError(origin, f"expected KEY=VALUE, such as {flag} problem.rho={example}")
    text = text.strip()
    if listed and key.strip() in patterns.KEYS and not text.startswith(("[", "'", '"')):
        # In a pattern, *, ? and [ are not YAML's.
        return Text(key.strip(), origin), [Text(item.strip(), origin) for item in text.split(",")]
    if listed:
        values = yaml_reader.parse(f"[{text}]", origin)
        is_bracketed = text.startswith("[") and len(values) == 1  # KEY=[A,B] is KEY=A,B
        return Text(key.strip(), origin), values[0] if is_bracketed else values
    value = yaml_reader.parse(text, origin) if text[:1] in "[{'\"" or text == "null" else Text(text, origin)
    return Text(key.strip(), origin), value


def assignments(flag: str, changes: Changes, listed: bool = False) -> list[tuple[Text, Any]]:
    """Of the command line's texts, or of a Python call's dict. With `listed`, each value is a list."""
    if not isinstance(changes, Mapping):
        return [_assignment(flag, argument, listed) for argument in changes]
    pairs = flatten(as_written(changes, origin_here(flag.removeprefix("--"))))
    return [(key, [value] if listed and not isinstance(value, list) else value) for key, value in pairs]


def flatten(changes: Tree) -> list[tuple[Text, Any]]:
    """`problem: {d: 5}` among changes means `problem.d: 5`."""
    flat = []
    for key, value in changes.items():
        if key in ("problem", "stop", "noise", "sweep", "tune") and isinstance(value, dict):
            flat += [(Text(f"{key}.{inner}", inner.origin), item) for inner, item in value.items()]
        else:
            flat.append((key, value))
    return flat


def in_style(report: Tree, key: Text) -> tuple[list[Tree], Text]:
    """The mapping that `report.style.width` or `report.style.methods.<label>.colour` points into."""
    group, _, name = key.removeprefix("report.style.").partition(".")
    if not name:
        parents, name = ["style"], group
    elif group == "methods" and "." in name:
        label, _, name = name.rpartition(".")
        parents = ["style", group, label]
    else:
        parents = ["style", group]
    target = report
    for parent in parents:
        inner = Text(parent, key.origin)
        target[inner] = mapping(target.get(inner), inner, "{key: value}")
        target = target[inner]
    return [target], Text(name, key.origin)
