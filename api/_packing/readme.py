"""The README of an archive."""

from ..experiments.storing.summary import Experiment
from .inputs import DATA, DATA_SET, ELSEWHERE, PLUGIN, InputFile

_REMEDIES = {
    DATA: "put it at this place",
    DATA_SET: "fomrun downloads this public data set, or finds it in the folder `FOMRUN_DATASETS`",
    ELSEWHERE: "a plug-in opens it by a path outside its project",
}


def _machines(experiment: Experiment) -> str:
    machines = dict.fromkeys(
        f"Python {machine['versions']['python']} on {machine['platform']} ({machine['cpu']})"
        for machine in experiment.manifest["environments"]
    )
    return " and ".join(machines) or "an unknown machine"


def _remarks(experiment: Experiment, has_runs: bool, changed_sources: int) -> list[str]:
    remarks = []
    if "tuning" in experiment.manifest:
        remarks.append(
            "The parameters were tuned. The config holds the chosen values, and does not repeat the search. "
            "`results/tuning.parquet` has every trial."
        )
    if timed := int((experiment.summary["status"] == "max_time").sum()):
        remarks.append(f"{timed} of the runs ended on a time limit, so they will end elsewhere.")
    if not has_runs:
        remarks.append("The result folder had no per-run logs. Repeating the experiment makes them.")
    if changed_sources:
        remarks.append(
            f"{changed_sources} of fomrun's numerical source files have changed since the runs, "
            "so the wheel may give other numbers."
        )
    return remarks


def _data_section(files: list[InputFile], included: list[InputFile]) -> list[str]:
    data = [file for file in files if file.kind != PLUGIN]
    if not data:
        return ["The experiment reads no data file."]
    lines = ["| file | in this archive |", "| --- | --- |"]
    for file in data:
        state = "included" if file in included else f"checksum only: {_REMEDIES[file.kind]}"
        lines.append(f"| `{file.name}` | {state} |")
    return [*lines, "", "`checksums.txt` has the SHA-256 of each, in the format of `sha256sum`."]


def readme(
    experiment: Experiment,
    config: str,
    files: list[InputFile],
    included: list[InputFile],
    has_runs: bool,
    changed_sources: int,
) -> str:
    manifest = experiment.manifest
    plugins = ", ".join(f"`{file.name}`" for file in files if file.kind == PLUGIN)
    quick = " --quick" if manifest["reduced"] else ""
    lines = [
        f"# {experiment.layout.title or manifest['name']}",
        "",
        f"This archive holds {len(experiment.summary)} runs of fomrun, and what you need to repeat them.",
        f"They were computed with {_machines(experiment)}.",
        "",
        "| file | what it is |",
        "| --- | --- |",
        "| `results/` | the results; open `results/report.html` |",
        f"| `{config}` | the config, with every default written out |",
        *([f"| {plugins} | the plug-ins |"] if plugins else []),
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
        f'.venv/bin/fomrun sweep "{config}"{quick} --out repeated',
        "```",
        "",
        "Then compare `repeated/tables/` with `results/tables/`. Times will differ. On another processor,",
        "rounding can change the counts slightly. `.venv/bin/fomrun verify --repeat 1 results` recomputes",
        "stored runs for a minute, and compares them for you.",
        *(line for remark in _remarks(experiment, has_runs, changed_sources) for line in ("", remark)),
        "",
        "## Data",
        "",
        *_data_section(files, included),
    ]
    return "\n".join(lines) + "\n"
