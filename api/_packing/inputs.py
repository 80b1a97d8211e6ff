"""The plug-ins and data files behind an experiment: where they are now, and whether they have changed."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from ..experiments.fingerprint import digest
from ..experiments.reading import plugins
from ..experiments.reading._given import as_written, origin_here
from ..experiments.reading.plan import Resolver
from ..experiments.runs import Component
from ..experiments.storing.recorded import Section, instances_of
from ..experiments.storing.store import Record, Store
from ..experiments.storing.summary import Experiment
from ..problems.core.parameters import InputError

PLUGIN, DATA, DATA_SET, ELSEWHERE = "plug-in", "data", "data set", "data outside the project"
_CHANGED = "has changed since these results were computed; restore it, or repeat the command that made them"


@dataclass(frozen=True)
class InputFile:
    """`name` is its place beside the config. For a data set, or a file elsewhere, it is the bare name."""

    name: str
    path: Path
    kind: str


def _file_in(text: str) -> str:
    return text.rpartition(":")[0] if plugins.is_plugin(text) else text


def is_inside(name: str) -> bool:
    path = PurePosixPath(name.replace("\\", "/"))
    return not path.is_absolute() and ".." not in path.parts and ":" not in name


class Inputs:
    """Finds each file where the runs read it, or else beside the current folder or the result folder."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        store = Store(experiment.folder)
        ids = experiment.summary["run_id"].unique()
        self.records: list[Record] = [record for run_id in ids if (record := store.record(Path(run_id).name))]
        values = (value for record in self.records for value in self._paths(record))
        self._recorded = list(dict.fromkeys(values))
        self._resolver = Resolver()

    @staticmethod
    def _paths(record: Record) -> Iterator[str]:
        for part in ("problem", "method"):
            for value in record["config"][part].values():
                if isinstance(value, str) and os.path.isabs(value):
                    yield _file_in(value)

    def _place_of(self, shown: str) -> Path | None:
        folders = (Path.cwd(), *self.experiment.folder.absolute().parents[:2])
        candidates = [Path(path) for path in self._recorded if Path(path).as_posix().endswith(f"/{shown}")]
        candidates += [folder / shown for folder in folders]
        return next((path for path in candidates if os.path.exists(path)), None)

    def located(self, section: Section) -> Section:
        """With absolute paths in place of those that the summary shows."""
        found = {}
        for key, value in section.items():
            is_path = isinstance(value, str) and key != "label"
            is_path = is_path and (key == "data_dir" or bool(Path(_file_in(value)).suffix) or key == "file")
            place = self._place_of(_file_in(value)) if is_path else None
            if place is not None:
                found[key] = str(place) + value.removeprefix(_file_in(value))
            elif value is not None and key != "data_dir":
                found[key] = value
        return found

    def _component(self, section: Section, part: str) -> Component:
        written = as_written(self.located(section), origin_here(str(self.experiment.folder)))
        try:
            return getattr(self._resolver, part)(written)  # type: ignore[no-any-return]
        except InputError as error:
            raise InputError(
                f"the archive needs the files of {section['name']}, but {error}. "
                "Pack from the folder that holds the config"
            ) from None

    def _files_of(self, section: Section, component: Component) -> Iterator[InputFile]:
        for key, files in component.inputs.items():
            kind = PLUGIN if key == "name" else DATA_SET if key == "data_dir" else DATA
            shown = PurePosixPath(_file_in(section.get(key) or ""))
            is_folder = key != "name" and Path(component.parameters[key]) == files.folder
            home = PurePosixPath() if kind == DATA_SET else shown if is_folder else shown.parent
            for name in files.digests:
                yield InputFile(str(home / name), files.folder / name, kind)
        for mention in component.mentions:
            (name,) = mention.files.digests
            path = mention.files.folder / name
            if not is_inside(mention.text) or mention.text.startswith("~"):
                yield InputFile(name, path, ELSEWHERE)
                continue
            plugin = Path(_file_in(component.name))
            is_beside_plugin = path == Path(os.path.abspath(plugin.parent / mention.text))
            home = PurePosixPath(_file_in(section["name"])).parent if is_beside_plugin else PurePosixPath()
            yield InputFile(str(home / mention.text), path, DATA)

    def _require_unchanged(self, component: Component) -> None:
        """Against the digests that the runs recorded."""
        for name, found in (pair for files in component.files for pair in files.digests.items()):
            recorded = {record.get("dependencies", {}).get(name) for record in self.records} - {None}
            if recorded and found not in recorded:
                raise InputError(f"{name} {_CHANGED}")

    def _require_same_instances(self, problem: Component, section: Section) -> None:
        """For a folder without runs/. Its summary has digests of the problems, but none of the methods."""
        runs = self.experiment.summary
        if self.records or not problem.inputs or "instance" not in runs:
            return
        possible = (instances_of(problem, section, int(seed)) for seed in runs["seed"].unique())
        if not runs["instance"].isin(set().union(*possible)).any():
            names = ", ".join(name for files in problem.files for name in files.digests)
            raise InputError(f"one of the files of {problem.title} ({names}) {_CHANGED}")

    def files(self) -> list[InputFile]:
        sections: dict[str, tuple[Section, str]] = {}
        for point in self.experiment.manifest["points"]:
            sections[digest(point["problem"])] = (point["problem"], "problem")
            sections |= {digest(method): (method, "method") for method in point["methods"]}
        found: dict[str, InputFile] = {}
        for section, part in sections.values():
            if not _reads_files(section):
                continue
            component = self._component(section, part)
            self._require_unchanged(component)
            if part == "problem":
                self._require_same_instances(component, section)
            for file in self._files_of(section, component):
                if not is_inside(file.name) or found.setdefault(file.name, file).path != file.path:
                    raise InputError(
                        f"{file.name} has no place of its own in the archive; put it in the config's folder"
                    )
        return list(found.values())


def _reads_files(section: dict[str, Any]) -> bool:
    return plugins.is_plugin(section["name"]) or any(section.get(key) for key in ("file", "data_dir"))
