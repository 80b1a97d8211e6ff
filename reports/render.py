"""Everything that is drawn from one result folder. No run is computed here."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..experiments.storing import summary
from ..experiments.storing.store import replace_text
from ..experiments.storing.summary import Experiment
from ..problems.core.parameters import InputError
from . import digest
from .figures.files import write_figures
from .page import report_page
from .papers.verify import Findings, configs_of, examine
from .tables import formats
from .tables.grid import Table
from .tables.latex import fits
from .tables.summaries import tables
from .view import View

_MOST_PRINTED = 40  # rows of a table of pairs or of problems


@dataclass
class Rendered:
    text: str  # the tables, for a terminal
    notes: list[str]


def _remove_outdated(folder: Path, current: list[str]) -> None:
    """Delete what an earlier report drew and this one does not. A user's own files stay."""
    listing, earlier = folder / ".rendered.json", []
    with suppress(OSError, ValueError):
        earlier = json.loads(listing.read_bytes())
    for path in [*folder.glob("tables/*"), *folder.glob("figures/*")]:
        if (name := path.relative_to(folder).as_posix()) in earlier and name not in current:
            path.unlink()
    replace_text(listing, json.dumps(current, indent=1) + "\n")


def _printed(table: Table) -> str:
    long = table.name in ("pairs", "problems") and len(table.narrow.rows) > _MOST_PRINTED
    return f"{table.title}\n{f'See tables/{table.name}.md.' if long else formats.text(table.narrow)}\n"


def _findings(experiment: Experiment) -> Findings:
    """Of this experiment, with the help of those beside it that its claims also rest on."""
    findings, others = examine([experiment]), []
    needed = {config for found in findings.claims for config in configs_of(found.claim)}
    for name in sorted(needed - {experiment.manifest["name"]}):
        with suppress(InputError):
            others.append(summary.read(experiment.folder.parent / name))
    names = {found.claim.name for found in findings.claims}
    if others:
        findings.claims = [
            found for found in examine([experiment, *others]).claims if found.claim.name in names
        ]
    return findings


def render(folder: Path) -> Rendered:
    view = View(summary.read(folder))
    figures, logged = sorted(folder.glob("figures/*.png")), view.logged()
    # What was drawn from all the logs is never replaced by what can be drawn from a few.
    if all(logged) or (any(logged) and not (folder / "digest.parquet").exists()):
        digest.write(view)
        figures = write_figures(view, folder / "figures")
    else:
        share = f"only {sum(logged)} of its {len(logged)}" if any(logged) else "no"
        view.note(f"this folder has {share} per-run logs, so its curves are kept as they are")
        figures = sorted({*figures, *write_figures(view, folder / "figures", has_logs=False)})
    made, files = tables(view), {}
    for table in made:
        files[f"tables/{table.name}.md"] = (
            f"**{formats.markdown_text(table.title)}**\n\n{formats.markdown(table.narrow)}"
        )
        files[f"tables/{table.name}.tex"] = formats.latex(
            table.wide if fits(table.wide) else table.narrow, table.title
        )
        reduced = {"size": "reduced"} if view.experiment.manifest["reduced"] else {}
        files[f"tables/{table.name}.csv"] = formats.csv(table.numbers.assign(**reduced))
    for name, content in files.items():
        replace_text(folder / name, content)
    _remove_outdated(
        folder, [*files, *(f"figures/{path.stem}.{kind}" for path in figures for kind in ("png", "pdf"))]
    )
    replace_text(folder / "report.html", report_page(view, made, figures, _findings(view.experiment)))
    return Rendered("\n".join(_printed(table) for table in made), list(view.notes))
