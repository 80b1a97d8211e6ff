"""index.html: the verdicts, and a link to each experiment's report."""

import json
from collections.abc import Mapping
from contextlib import suppress
from html import escape
from pathlib import Path
from urllib.parse import quote

from ..experiments import summary
from ..experiments.store import replace_text
from .page import document, prose_table
from .verify import claim_grid, examine, table_scores
from .view import View


def write_index(folder: Path, skipped: Mapping[str, str] | None = None) -> Path:
    """`skipped` gives the reason for each experiment that could not run; by default, the last one given."""
    record = folder / "skipped.json"
    if skipped is not None:
        replace_text(record, json.dumps(skipped, indent=1) + "\n")
    with suppress(OSError, ValueError):
        skipped = json.loads(record.read_bytes())
    experiments = [summary.read(path.parent) for path in sorted(folder.glob("*/summary.parquet"))]
    items = [
        f'<li><a href="{quote(e.folder.name)}/report.html">{escape(e.folder.name)}</a>: '
        f'{escape(view.title + view.tags)} <span class="muted">({len(view.runs)} runs)</span></li>'
        for e, view in zip(experiments, map(View, experiments))
    ]
    items += [
        f"<li>{escape(name)}: <b>skipped</b>, {escape(reason)}</li>"
        for name, reason in (skipped or {}).items()
    ]
    findings = examine(experiments, everything=True)
    parts = ["<h2>Experiments</h2>", f"<ul>{''.join(items)}</ul>", "<h2>Published tables</h2>"]
    parts.append(f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in table_scores(findings))}</ul>")
    parts += [f"<h2>Claims: {findings.score()}</h2>", prose_table(claim_grid(findings.claims))]
    if any(experiment.manifest["reduced"] for experiment in experiments):
        parts.insert(
            0,
            '<p class="warning">Reduced size (--quick): such results are not judged against the papers.</p>',
        )
    replace_text(folder / "index.html", document("fomrun results", parts))
    return folder / "index.html"
