"""An experiment's config, rebuilt from what its result folder records, with every default written out."""

import copy
from collections.abc import Iterator
from typing import Any

from ..experiments.runs import ON_BY_DEFAULT, SWITCHES
from ..experiments.storing.recorded import Section, stop_as_run
from ..experiments.storing.summary import Experiment

_OF_A_POINT = ("problem", "stop", "noise")
_DOTTED = tuple(f"{section}." for section in _OF_A_POINT)


def _distinct(values: list[Any]) -> list[Any]:
    return list({repr(value): value for value in values}.values())


def _given(section: Section) -> Section:
    """Without what a config cannot say, or says elsewhere. A named data set is found where it is kept."""
    left_out = (*SWITCHES.values(), "data_dir")
    return {key: value for key, value in section.items() if value is not None and key not in left_out}


def _sections_of(axis: str, point: Section, methods: list[Section]) -> list[Section]:
    """Those that a dotted key points into."""
    part, _, name = axis.partition(".")
    if part in _OF_A_POINT:
        return [point[part]]
    label = name.rpartition(".")[0]
    own = [method for method in methods if method["label"] == label]
    return methods if part == "method" else own or [method for method in methods if method["name"] == label]


def _values_of(axis: str, point: Section, methods: list[Section]) -> list[Any]:
    name = axis.rpartition(".")[2]
    return _distinct([section.get(name) for section in _sections_of(axis, point, methods)])


def _when(axes: list[str], point: Section, methods: list[Section]) -> Section:
    found = {axis: _values_of(axis, point, methods) for axis in axes}
    return {axis: values for axis, values in found.items() if values}


def _changes(prefix: str, base: Section, wanted: Section, axes: list[str]) -> Section:
    """The dotted keys that turn one section into the other. The axes set their own."""
    base, wanted = _given(base), _given(wanted)
    changed = {
        f"{prefix}.{key}": wanted.get(key) for key in base | wanted if base.get(key) != wanted.get(key)
    }
    return {key: value for key, value in changed.items() if key not in axes}


def _first_of_each_label(methods: list[Section]) -> dict[str, Section]:
    return {method["label"]: method for method in reversed(methods)}


def _method_list(point: Section) -> list[Section]:
    first = _first_of_each_label(point["methods"])
    return [_given(first[label]) for label in dict.fromkeys(method["label"] for method in point["methods"])]


def _cases_at(point: Section, base: Section, place: Section, axes: list[str]) -> Iterator[Section]:
    """What differs from the base at one grid point, and then for each swept variant of a method."""
    changes = _changes("stop", base["stop"], point["stop"], axes)
    changes |= _changes("noise", base["noise"], point["noise"], axes)
    if "problem" not in axes:
        changes |= _changes("problem", base["problem"], point["problem"], axes)
    if point["seeds"] != base["seeds"]:
        changes["seeds"] = point["seeds"]
    if _method_list(point) != _method_list(base):
        changes["methods"] = _method_list(point)
    yield {"when": place, "set": changes}
    first = _first_of_each_label(point["methods"])
    method_axes = [axis for axis in axes if axis.startswith(("method.", "methods."))]
    for method in point["methods"]:
        prefix = f"methods.{method['label']}"
        swept = [*axes, *(axis.replace("method.", f"{prefix}.", 1) for axis in method_axes)]
        yield {
            "when": place | _when(method_axes, point, [method]),
            "set": _changes(prefix, first[method["label"]], method, swept),
        }


def _sweep(points: list[Section], axes: list[str]) -> Section:
    sweep = {}
    for axis in axes:
        if axis in _OF_A_POINT:
            sweep[axis] = _distinct([_given(point[axis]) for point in points])
        elif axis.startswith((*_DOTTED, "method.", "methods.")):
            values = [value for point in points for value in _values_of(axis, point, point["methods"])]
            sweep[axis] = _distinct(values)
    return {axis: values for axis, values in sweep.items() if values}


def _place(point: Section, axes: list[str]) -> Section:
    """The condition of a case that holds at this grid point alone."""
    keys = [axis for axis in axes if axis.startswith(_DOTTED)]
    for whole in (axis for axis in axes if axis in _OF_A_POINT):
        keys += [f"{whole}.{name}" for name in _given(point[whole])]
    return _when(keys, point, [])


def _report(experiment: Experiment) -> Section:
    report = experiment.layout.model_dump(mode="json", exclude_defaults=True)
    if report.get("style", {}).get("rc"):
        report["style"].pop("file", None)  # its settings are in `rc`
    return report


def config_of(experiment: Experiment) -> Section:
    """Its paths are those of the summary: relative to the config, or bare."""
    points = [
        {"noise": {}} | point | {"stop": stop_as_run(point["stop"])}
        for point in experiment.manifest["points"]
    ]
    axes = experiment.manifest["axes"]
    base = points[0]
    config: Section = {"problem": _given(base["problem"])}
    config |= {
        key: key not in ON_BY_DEFAULT for key, carrier in SWITCHES.items() if base["problem"].get(carrier)
    }
    config |= {"methods": _method_list(base), "seeds": base["seeds"], "stop": _given(base["stop"])}
    cases = [case for point in points for case in _cases_at(point, base, _place(point, axes), axes)]
    rest = {
        "noise": base["noise"],
        "sweep": _sweep(points, axes),
        "cases": [case for case in cases if case["set"]],
        "report": _report(experiment),
    }
    return copy.deepcopy(config | {key: value for key, value in rest.items() if value})
