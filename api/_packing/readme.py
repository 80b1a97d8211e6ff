"""The README of an archive."""

import shlex

from ..experiments.storing.summary import Experiment
from ..reports.tables.formats import markdown_text
from .inputs import InputFile, Kind
from .results import run_ids

_REMEDIES = {
    Kind.DATA: "put it at this place",
    Kind.DATA_SET: "fomrun downloads this public data set, or finds it in the folder `FOMRUN_DATASETS`",
    Kind.OTHER: "a plug-in opens it, and the config does not name it",
}


def _machines(experiment: Experiment) -> str:
    machines = dict.fromkeys(
        f"Python {machine['versions']['python']} on {machine['platform']} ({machine['cpu']})"
        for machine in experiment.manifest["environments"]
    )
    return " and ".join(machines) or "an unknown machine"


def remarks_on(
    experiment: Experiment, stored_runs: int, changed_sources: int, unpublished: list[str]
) -> list[str]:
    """What both the sender and the reader should know."""
    remarks = []
    if "tuning" in experiment.manifest:
        remarks.append(
            "The parameters were tuned. The config holds the chosen values, and does not repeat the search. "
            "`results/tuning.parquet` has every trial."
        )
    if timed := int((experiment.summary["status"] == "max_time").sum()):
        remarks.append(f"{timed} of the runs ended on a time limit, so they will end elsewhere.")
    if missing := len(run_ids(experiment)) - stored_runs:
        remarks.append(f"The logs of {missing} of the runs are missing. Repeating the experiment makes them.")
    if unpublished:
        remarks.append(
            f"These came from no index, so requirements.txt leaves them out: {', '.join(unpublished)}. "
            "Of one that was installed from a folder, the archive has the modules that the runs imported."
        )
    if changed_sources:
        remarks.append(
            f"{changed_sources} of fomrun's numerical source files have changed since the runs, "
            "so the wheel may give other numbers."
        )
    return remarks


def _data_section(files: list[InputFile], included: list[InputFile]) -> list[str]:
    data = [file for file in files if file.kind != Kind.CODE]
    if not data:
        return ["fomrun knows of no data file that the experiment reads."]
    lines = ["| file | in this archive |", "| --- | --- |"]
    for file in data:
        state = "included" if file in included else f"checksum only: {_REMEDIES[file.kind]}"
        lines.append(f"| {markdown_text(file.name)} | {state} |")
    return [*lines, "", "`checksums.txt` has the SHA-256 of each, in the format of `sha256sum`."]


def readme(
    experiment: Experiment,
    config: str,
    files: list[InputFile],
    included: list[InputFile],
    remarks: list[str],
) -> str:
    manifest = experiment.manifest
    plugins = ", ".join(markdown_text(file.name) for file in files if file.kind == Kind.CODE)
    quick = " --quick" if manifest["reduced"] else ""
    place = f"./{config}" if config.startswith("-") else config
    lines = [
        f"# {markdown_text(experiment.layout.title or manifest['name'])}",
        "",
        f"This archive holds {len(experiment.summary)} runs of fomrun, and what you need to repeat them.",
        f"They were computed with {_machines(experiment)}.",
        "",
        "| file | what it is |",
        "| --- | --- |",
        "| `results/` | the results; open `results/report.html` |",
        f"| {markdown_text(config)} | the config, with every default written out |",
        *([f"| {plugins} | the plug-ins, and the modules that they import |"] if plugins else []),
        "| `requirements.txt` | the versions of the libraries |",
        "| `wheels/` | the fomrun that wrote this archive |",
        "",
        "## Repeat it",
        "",
        "In this folder:",
        "",
        "```sh",
        "python3 -m venv .venv",
        ".venv/bin/pip install -r requirements.txt",
        f".venv/bin/fomrun sweep {shlex.quote(place)}{quick} --out repeated",
        "```",
        "",
        "Then compare `repeated/tables/` with `results/tables/`. Times will differ. On another processor,",
        "rounding can change the counts slightly. `.venv/bin/fomrun verify --repeat 1 results` recomputes",
        "stored runs for a minute, and compares them for you.",
        *(line for remark in remarks for line in ("", remark)),
        "",
        "## Data",
        "",
        *_data_section(files, included),
    ]
    return "\n".join(lines) + "\n"
