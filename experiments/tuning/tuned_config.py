"""tuned.yaml: the config as the command saw it, with a case for the choices at each grid point."""

import os
from pathlib import Path
from typing import Any

from ...problems.support.parameters import number
from ..reading.config import Tree, label_of
from ..reading.plan import PATH_KEYS, absolute
from ..reading.yaml_reader import Text
from ..reading.yaml_writer import Bare, config_text
from ..runs import CARRIERS, ON_BY_DEFAULT
from ..user_code import plugins
from .design import IN_SAMPLE, Design


def _moved(text: Text, path: str, folder: Path) -> str:
    """The path as seen from `folder`."""
    full = absolute(text, path)
    try:
        return Path(os.path.relpath(full, os.path.abspath(folder))).as_posix()
    except ValueError:  # on another drive
        return full.as_posix()


def _plain(value: Any, folder: Path, key: str = "") -> Any:
    """Plain values for YAML, with every path made relative to `folder`."""
    if isinstance(value, dict):
        return {str(name): _plain(item, folder, name.rpartition(".")[2]) for name, item in value.items()}
    if isinstance(value, list):
        return [_plain(item, folder, key) for item in value]
    if not isinstance(value, Text):
        return value
    if key == "name" and plugins.is_plugin(value):
        file, attribute = plugins.split(value)
        return f"{_moved(value, str(file), folder)}:{attribute}"
    if key in ("label", "title", "name", "id"):
        return str(value)
    if key in PATH_KEYS or (Path(value).suffix and os.path.isfile(absolute(value, value))):
        return _moved(value, value, folder)
    return Bare(value) if number(value) is not value else str(value)


def _when(point: dict[Text, Any]) -> Tree:
    """A swept list of methods needs no condition: each choice names its method's label."""
    when: Tree = {}
    for key, value in point.items():
        if key in ("problem", "stop", "noise"):
            section = value if isinstance(value, dict) else {"name": value}
            when |= {f"{key}.{name}": item for name, item in section.items()}
        elif key not in ("method", "methods") and not key.startswith(("tune", "report")):
            when[key] = [value] if isinstance(value, list) else value
    return when


def _cases(design: Design) -> list[Tree]:
    cases: dict[str, Tree] = {}
    for search in design.searches:
        case = cases.setdefault(repr(search.point), {"when": _when(search.point), "set": {}})
        for name, value in search.best.values.items() if search.best else ():
            case["set"][f"methods.{search.label}.{name}"] = value
    return [case for case in cases.values() if case["set"]]


def tuned_text(design: Design, folder: Path) -> str:
    config, choices = design.config, _cases(design)
    tree = {
        key: value
        for key, value in config.settled().items()
        if key != "tune" and (value or key in ON_BY_DEFAULT)
    }
    tree["problem"] = {key: value for key, value in tree["problem"].items() if key not in CARRIERS}
    cases = [
        {"when": when, "set": {key: value for key, value in changes.items() if not key.startswith("tune")}}
        for when, changes in config.cases
    ]
    # --set and --quick outrank the config's own cases, as they did in the command.
    fixed = {key: value for key, value in config.fixed if not key.startswith("tune")}
    cases += [{"when": {}, "set": fixed}] if cases and fixed else []
    if not cases and not config.axes.keys() - {"seeds"} - design.reported.keys():
        for section in tree["methods"]:  # one choice a method, which reads best beside the method
            for search in (s for s in design.searches if s.label == label_of(section) and s.best):
                assert search.best
                for name, value in search.best.values.items():
                    section.pop(name, None)
                    section |= {} if value is None else {name: value}
        choices = []
    tree |= {"sweep": config.axes | design.reported} if config.axes else {}
    tree |= {"cases": cases + choices} if cases or choices else {}
    heading = (
        f"# The choices of `fomrun tune {config.path.name}`. `fomrun sweep` repeats the reported runs.\n"
    )
    if IN_SAMPLE in design.samples:
        heading += "# They are in-sample: tuned on the instances that they run on.\n"
    if config.quick:
        heading += "# The sizes are the reduced ones of --quick.\n"
    return heading + config_text(_plain(tree, folder))
