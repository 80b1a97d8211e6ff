"""Everything that is drawn from one result folder. No run is computed here."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..algorithms.driver.judge.judgement import MOREAU
from ..experiments.storing import summary
from ..experiments.storing.ownership import DRAWN, Ledger
from ..experiments.storing.store import replace_text
from ..experiments.storing.summary import Experiment
from ..problems.support.parameters import InputError
from .core import digest
from .core.view import View
from .figures.files import figure_files
from .page import report_page
from .tables import formats
from .tables.files import table_files
from .tables.grid import Table
from .tables.summaries import tables
from .verifying import curves
from .verifying.verdicts import Findings, examine

_MOST_PRINTED = 40  # rows of a table of pairs or of problems
_TWO_MEASURES = (
    "dres is not one measure here. Under `moreau` it is a proven upper bound on the distance to the proximal "
    "point, while a step measure is an estimate that may be far below it. Compare the objectives too"
)


@dataclass
class Rendered:
    text: str  # the tables, for a terminal
    notes: list[str]


def _remove_outdated(ledger: Ledger, current: list[str]) -> None:
    """Delete what an earlier report drew and this one does not. A user's own files stay."""
    folder = ledger.folder
    present = [
        path.relative_to(folder).as_posix() for path in [*folder.glob("tables/*"), *folder.glob("figures/*")]
    ]
    outdated = set(ledger.drawn()) - set(current)
    ledger.remove(name for name in present if name in outdated)
    replace_text(folder / DRAWN, json.dumps(current, indent=1) + "\n")


def _printed(table: Table) -> str:
    long = table.name in ("pairs", "problems") and len(table.narrow.rows) > _MOST_PRINTED
    return f"{table.title}\n{f'See tables/{table.name}.md.' if long else formats.text(table.narrow)}\n"


def _findings(experiment: Experiment) -> Findings:
    """Of this experiment, with the help of those beside it that its claims also rest on."""
    findings, others = examine([experiment]), []
    needed = {config for found in findings.claims for config in found.claim.configs}
    for name in sorted(needed - {experiment.manifest["name"]}):
        with suppress(InputError):
            others.append(summary.read(experiment.folder.parent / name))
    names = {found.claim.name for found in findings.claims}
    if others:
        findings.claims = [
            found for found in examine([experiment, *others]).claims if found.claim.name in names
        ]
    return findings


def render(folder: Path, overwrite: bool = False, is_indexed: bool = False) -> Rendered:
    """With `overwrite`, files that fomrun did not write may be replaced.

    `is_indexed` says that the folder above is about to get an index. One that it has is found.
    """
    view, ledger = View(summary.read(folder)), Ledger(folder, overwrite)
    logged = view.logged()
    # What was drawn from all the logs is never replaced by what can be drawn from a few.
    has_logs = all(logged) or (any(logged) and not (folder / "digest.parquet").exists())
    if has_logs:
        digest.write(view)
        curves.write(view)
    else:
        share = f"only {sum(logged)} of its {len(logged)}" if any(logged) else "no"
        view.note(f"this folder has {share} per-run logs, so its curves are kept as they are")
    if (view.runs["measure"] == MOREAU).any() and view.runs["measure"].nunique() > 1:
        view.note(_TWO_MEASURES)

    drawn = figure_files(view, has_logs)
    figures = [folder / name for name in drawn if name.endswith(".png")]
    if not has_logs:
        kept = [path for path in folder.glob("figures/*.png") if f"figures/{path.name}" in ledger.drawn()]
        figures = sorted({*figures, *kept})
    made = tables(view)
    texts = table_files(view, made)
    is_indexed = is_indexed or Ledger(folder.absolute().parent).has_written("index.html")
    page = report_page(view, made, figures, _findings(view.experiment), is_indexed)
    ledger.write({**drawn, **texts, "report.html": page})
    _remove_outdated(
        ledger, [*texts, *(f"figures/{path.stem}.{kind}" for path in figures for kind in ("png", "pdf"))]
    )
    return Rendered("\n".join(_printed(table) for table in made), list(view.notes))
