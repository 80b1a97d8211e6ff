"""The runs of a result folder, rebuilt from its summary and experiment.json alone."""

import json
import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...algorithms.core.stop import Stop
from ...problems import PROBLEMS
from ...problems.support.parameters import InputError, number
from ..fingerprint import digest
from ..reading.plan import Resolver
from ..reading.yaml_reader import Origin, Text
from ..runs import CARRIERS, Component, Run, build_method, sources_of
from ..user_code import plugins
from ..user_code.mentioned import without_defaults
from .summary import WITHOUT_RESULT, Experiment

Section = dict[str, Any]

# These runs have no result, or one that depends on the clock.
_NOT_REPEATABLE = (*WITHOUT_RESULT, "max_time")
_ENDLESS = 1e9  # seconds, in place of a max_time that the stored run did not reach


class Unavailable(Exception):
    """A run needs something that is not here. `part` is `problem` or `method`."""

    def __init__(self, part: str, reason: str) -> None:
        super().__init__(reason)
        self.part = part

    def covers(self, failed: "Recorded", other: "Recorded") -> bool:
        """Whether the other run lacks the same thing."""
        ours, theirs = getattr(failed, self.part), getattr(other, self.part)
        return all(ours.get(key) == theirs.get(key) for key in ("name", "file", "dataset"))


@contextmanager
def _needing(part: str) -> Iterator[None]:
    """No data set is downloaded for a check."""
    before, os.environ["FOMRUN_OFFLINE"] = os.environ.get("FOMRUN_OFFLINE"), "1"
    try:
        yield
    except InputError as error:
        raise Unavailable(
            part, str(error).replace("FOMRUN_OFFLINE is set", "a check downloads nothing")
        ) from None
    finally:
        del os.environ["FOMRUN_OFFLINE"]
        if before is not None:
            os.environ["FOMRUN_OFFLINE"] = before


def stop_as_run(stored: Section) -> Section:
    """Results that do not record `by_step` were judged by the papers' tests."""
    return {"by_step": True} | stored


def instances_of(problem: Component, section: Section, seed: int) -> set[str]:
    """What the summary's `instance` can be, if the problem's files are as they were.

    That digest covers the parameters that the release which made it knew, which are those of `section`.
    """
    known = replace(problem, parameters={k: v for k, v in problem.parameters.items() if k in section})
    versions = (known, replace(known, mentions=()))  # the earlier releases hashed no mentioned file
    return {digest([version.identity(), seed]) for version in versions}


@dataclass(eq=False)
class Recorded:
    """A row of a summary, with the sections of the config that made it. `point` names its grid point."""

    folder: Path
    row: dict[str, Any]
    problem: Section
    method: Section
    stop: Section
    point: str
    noise: Section | None = None

    @property
    def label(self) -> str:
        return str(self.row["label"])

    @property
    def seconds(self) -> float:
        return float(self.row["time"])

    @property
    def title(self) -> str:
        return ", ".join(filter(None, [self.folder.name, self.point, self.label, f"seed {self.row['seed']}"]))

    def memory(self) -> float:
        with suppress(KeyError, InputError):
            values = {key: value for key, value in self.problem.items() if key not in ("name", *CARRIERS)}
            return PROBLEMS[self.problem["name"]].parse(values, "problem").memory()
        return 0.0

    def _written(self, section: Section) -> dict[Any, Any]:
        """As a config in the current folder would give it. Code in the result folder is never run."""
        origin = Origin(str(self.folder), None, Path.cwd())
        if plugins.is_plugin(section["name"]):
            file = Path(plugins.split(section["name"])[0]).resolve()
            if not file.is_relative_to(Path.cwd().resolve()) or file.is_relative_to(self.folder.resolve()):
                raise InputError(f"{section['name']} is not a plug-in of the current folder")
            section = without_defaults(section, plugins.load(f"{file}:{plugins.split(section['name'])[1]}"))
        return {
            Text(key, origin): Text(value, origin) if isinstance(value, str) else value
            for key, value in section.items()
            if value is not None and key not in ("label", "data_dir")
        }

    def _require_same_files(self, problem: Component) -> None:
        stored = self.row.get("instance")
        if not (problem.inputs and stored):
            return
        if stored not in instances_of(problem, self.problem, int(self.row["seed"])):
            raise InputError(f"the files of {problem.title} are not those that it was run on")

    def rebuilt(self) -> Run:
        resolver, seed = Resolver(), int(self.row["seed"])
        with _needing("problem"):
            problem = resolver.problem(self._written(self.problem))
            self._require_same_files(problem)
        with _needing("method"):
            method = resolver.method(self._written(self.method))
            build_method(method, seed).check_setup()
            unlimited = {"max_time": _ENDLESS} if self.stop.get("max_time") else {}
            stop = Stop.parse(stop_as_run(self.stop) | unlimited, "stop")
        return Run(problem, method, seed, stop.model_dump(), sources_of(problem, method), self.noise)


def _comparable(value: Any) -> Any:
    """One form for a value as the summary has it, and as experiment.json does."""
    if isinstance(value, str):
        with suppress(ValueError):
            value = json.loads(value)
    if isinstance(value, list | dict):
        return json.dumps(value)
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return None
    return number(value) if isinstance(value, str) else float(value)


def _key(sections: dict[str, Section]) -> frozenset[tuple[str, Any]]:
    pairs = (
        (f"{part}.{key}", _comparable(v)) for part, section in sections.items() for key, v in section.items()
    )
    return frozenset((key, value) for key, value in pairs if value is not None and key != "method.label")


def recorded_runs(experiment: Experiment, note: Callable[[str], None]) -> list[Recorded]:
    """Those that can be repeated."""
    known = {}
    for point in experiment.manifest["points"]:
        for method in point["methods"]:
            sections = {"problem": point["problem"], "method": method, "stop": point["stop"]}
            sections |= {"noise": point["noise"]} if "noise" in point else {}
            known[_key(sections)] = sections
    summary, found = experiment.summary, []
    axes = [key for key in experiment.manifest["axes"] if key in summary]
    if timed := int((summary["status"] == "max_time").sum()):
        note(f"{experiment.folder}: {timed} runs ended on the clock, and cannot be repeated")
    for row in summary[~summary["status"].isin(_NOT_REPEATABLE)].to_dict("records"):
        own: dict[str, Section] = {"problem": {}, "method": {"name": row["method"]}, "stop": {}, "noise": {}}
        for column, value in row.items():
            part, _, name = column.partition(".")
            if name and part in own:
                own[part][name] = value
        if (key := _key(own)) not in known:
            note(f"{experiment.folder}: some runs are skipped, since experiment.json lacks their settings")
            continue
        where = ", ".join(f"{axis.rpartition('.')[2]} = {row[axis]}" for axis in axes if pd.notna(row[axis]))
        found.append(Recorded(experiment.folder, row, **known[key], point=where))
    return found
