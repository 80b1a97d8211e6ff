"""From result folders to an item's files: its table or figure, and the lines below it."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from ...algorithms.driver.judge.judgement import STEP_MEASURES
from ...experiments.storing.summary import Experiment
from ...problems.support.parameters import InputError
from ..claims.full_size import NotRun
from ..claims.items import Found, Item, Sheet, Source
from ..claims.paper import Paper
from ..core.digest import joined
from ..core.names import prose
from ..core.view import View, show
from ..figures.files import DPI, as_pdf, saved
from ..figures.style import RC, symbols
from ..tables import formats
from ..tables.latex import latex
from . import curves, stored
from .verdicts import ClaimVerdict

_SIZES = ("d", "n", "m")  # the parameters that a caption gives
_BY_STEP = "The paper's own test, which is a short step. The true measure of stationarity may be larger."
_MISLEADS = "This size does not give the result of the full one, so do not read the paper's claims off it."
_LETTERS_AN_INCH = 14  # of a caption


class Missing(InputError):
    """The results do not hold what an item needs."""


@dataclass
class Output:
    """`lines` are a heading and a text each. `files` are by name, such as table2.csv.

    `misleads` says that its size is reduced, and ranks the methods otherwise than the full one.
    """

    paper: Paper
    item: Item
    caption: str
    lines: list[tuple[str, str]]
    sheet: Sheet | None = None
    files: dict[str, str | bytes] = field(default_factory=dict)
    is_reduced: bool = False
    misleads: bool = False
    run_ids: frozenset[str] = frozenset()


def is_reduced(paper: Paper, source: Source, experiment: Experiment) -> bool:
    """Whether the source's runs fall short of the paper's size, grid or instances."""
    size = paper.sizes[source.config]
    needed = {column: list(values) for column, values in source.where.items()}
    seeds = len(needed.pop("seed")) if "seed" in needed else size.seeds
    values = {key: value for key, value in size.values.items() if key != "method" or "label" not in needed}
    try:
        replace(size, seeds=seeds, values=values | needed).select(experiment)
    except NotRun:
        return True
    return False


def find(source: Source, experiment: Experiment, reduced: bool) -> Found:
    """A figure's curves come from the logs, or else from curves.parquet."""
    runs = source.select(joined(experiment, experiment.summary))
    if runs.empty:
        raise Missing(f"{experiment.folder} has none of the runs of {source.config} that it needs")
    if not source.columns:
        return Found(runs, reduced)
    table = curves.from_logs(View(experiment), source)
    table = curves.stored(experiment, source) if table is None else table
    if table is None:
        raise Missing(f"{experiment.folder} has neither these runs' logs nor their curves")
    return Found(runs, reduced, list(curves.each_curve(table)))


def _size(sources: Mapping[str, Found]) -> str:
    """For a caption: the sizes that all the runs share, and how many instances there are."""
    if not sources:
        return ""
    parts = []
    if len(sources) == 1:
        (runs,) = (found.runs for found in sources.values())
        columns = [
            (name, runs[f"problem.{name}"].dropna().unique()) for name in _SIZES if f"problem.{name}" in runs
        ]
        parts = [f"{name} = {show(values[0])}" for name, values in columns if len(values) == 1]
        if runs["problem"].iloc[0] == "mnpc":
            parts = []
        if (instances := runs["seed"].nunique()) > 1:
            parts.append(f"{instances} instances")
    if any(found.is_reduced for found in sources.values()):
        parts.append("reduced size")
    return f" [{', '.join(parts)}]" if parts else ""


def _verdict_line(found: ClaimVerdict) -> str:
    return f"{found.claim.says} Verdict: {found.verdict}. {found.condition}".strip()


def _claim_lines(paper: Paper, item: Item, verdicts: Mapping[str, ClaimVerdict]) -> list[str]:
    """A verdict is given only where these results decide it. That takes more than the item's own runs."""
    claims = {claim.name: claim for claim in paper.claims}
    decided = {name: found for name, found in verdicts.items() if found.verdict != "not run"}
    said = [_verdict_line(decided[name]) if name in decided else claims[name].says for name in item.claims]
    return [item.says, *said] if item.says else said


def _has_passed_by_step(found: Found) -> bool:
    return bool((found.runs["measure"].isin(STEP_MEASURES) & (found.runs["status"] == "converged")).any())


def _figure_files(key: str, figure: Figure, caption: str) -> dict[str, str | bytes]:
    sentence, bracket, size = caption.partition(" [")
    width = int(_LETTERS_AN_INCH * figure.get_figwidth())
    lines = textwrap.wrap(sentence, width, break_on_hyphens=False)
    lines[-1] += ("\n[" if len(lines[-1] + size) > width else " [") + size if bracket else ""
    figure.suptitle(symbols("\n".join(lines)), fontsize=11)
    return {f"{key}.png": saved(figure, "png", dpi=DPI), f"{key}.pdf": as_pdf(figure)}


def _markdown(output: Output, stem: str) -> str:
    text = formats.markdown_text
    parts = [f"**{text(output.caption)}**"]
    if output.sheet:
        parts += [formats.markdown(output.sheet.grid).rstrip(), text(output.sheet.legend)]
    else:
        parts.append(f"![{output.item.number}]({stem}.png)")
    parts.append("\n".join(f"- **{heading}:** {text(line)}" for heading, line in output.lines))
    return "\n\n".join(parts) + "\n"


def _table_files(output: Output, sheet: Sheet, stem: str) -> dict[str, str | bytes]:
    numbers = sheet.numbers.assign(size="reduced") if output.is_reduced else sheet.numbers
    remarks = [f"{heading}: {line}" for heading, line in output.lines]
    label = f"{output.paper.slug}-{stem}"
    return {
        f"{stem}.csv": formats.csv(numbers),
        f"{stem}.tex": latex(sheet.grid, output.caption, label, legend=sheet.legend, remarks=remarks),
    }


def _sources_in(
    paper: Paper, item: Item, experiments: Sequence[Experiment]
) -> tuple[dict[str, Found], list[str]]:
    """Of the first experiment that has each source's name; and why each optional one is not among them."""
    sources, lacking = {}, []
    for source in item.sources:
        experiment = next((each for each in experiments if each.manifest["name"] == source.config), None)
        try:
            if experiment is None:
                raise Missing(f"there are no results of {source.config}")
            sources[source.config] = find(source, experiment, is_reduced(paper, source, experiment))
        except Missing as reason:
            if not source.optional:
                raise
            lacking.append(f"A part is missing, since {reason}.")
    if item.sources and not sources:
        raise Missing(f"there are no results of {' or '.join(source.config for source in item.sources)}")
    return sources, lacking


def run_ids(sources: Mapping[str, Found]) -> frozenset[str]:
    return frozenset(run_id for found in sources.values() for run_id in found.runs["run_id"])


def shipped_sources(paper: Paper, item: Item) -> dict[str, Found] | None:
    """None for a paper whose full-size results do not come with the package."""
    try:
        return _sources_in(paper, item, stored.experiments())[0]
    except Missing:
        return None


def make(
    paper: Paper,
    item: Item,
    sources: Mapping[str, Found],
    verdicts: Mapping[str, ClaimVerdict],
    lacking: Sequence[str] = (),
    suffix: str = "",
) -> Output:
    """`lacking` says why each optional source is not among `sources`. `suffix` ends the files' names."""
    stem, reduced = item.key + suffix, any(found.is_reduced for found in sources.values())
    with matplotlib.rc_context(RC), np.errstate(all="ignore"):
        made = item.make(sources)
        shipped = shipped_sources(paper, item) if reduced else None
        full = item.make(shipped) if shipped else None
        at_full_size = [line for line in full.shows if line not in made.shows] if full else []
        misleads = full is not None and made.ranking != full.ranking
        headed = {
            "The paper says": _claim_lines(paper, item, verdicts),
            "This run shows": made.shows,
            "Our full-size runs show": at_full_size,
            "Judged by": [_BY_STEP] if any(map(_has_passed_by_step, sources.values())) else [],
            "Warning": [_MISLEADS, *lacking] if misleads else lacking,
            "Why they may differ": item.causes,
        }
        caption = f"{paper.name} {item.number}. {item.caption}{_size(sources)}"
        lines = [(heading, prose(line)) for heading, said in headed.items() for line in said]
        output = Output(
            paper, item, caption, lines, is_reduced=reduced, misleads=misleads, run_ids=run_ids(sources)
        )
        if isinstance(made.content, Sheet):
            output.sheet = made.content
            output.files = _table_files(output, made.content, stem)
        else:
            output.files = _figure_files(stem, made.content, caption)
    output.files[f"{stem}.md"] = _markdown(output, stem)
    return output


def make_from(
    paper: Paper,
    item: Item,
    experiments: Sequence[Experiment],
    verdicts: Mapping[str, ClaimVerdict],
    suffix: str = "",
) -> Output:
    sources, lacking = _sources_in(paper, item, experiments)
    return make(paper, item, sources, verdicts, lacking, suffix)
