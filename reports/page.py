"""report.html. It needs no network, and its figures are the PNG files beside it."""

from html import escape
from pathlib import Path
from urllib.parse import quote

import yaml

from .papers.verify import Findings, cell_grid, paper_says
from .tables.formats import Grid, Table, html_table
from .view import View

_SIGNS = dict.fromkeys(("reproduced", "holds", "within the bound"), "✓") | {
    "depends": "◐",
    "not shown to exceed": "◐",
    "not observed": "○",
}
_SIGNS |= dict.fromkeys(("not reproduced", "fails", "exceeds the bound"), "✗")
_MOST_POINTS_LISTED = 40


def document(title: str, parts: list[str]) -> str:
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    head += f'<link rel="icon" href="data:,"><title>{escape(title)}</title><style>{style}</style>'
    body = "\n".join([f"<h1>{escape(title)}</h1>", *parts])
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'


def prose_table(grid: Grid) -> str:
    return f'<div class="prose">{html_table(grid)}</div>'


def _listing(value: object) -> str:
    text = yaml.safe_dump(value, sort_keys=False, default_flow_style=None, allow_unicode=True, width=120)
    return f"<pre>{escape(text)}</pre>"


def badge(word: str) -> str:
    """A verdict, told apart by its sign as well as its colour."""
    return f'<span class="badge {word.replace(" ", "-")}">{_SIGNS.get(word, "–")} {escape(word)}</span>'


def _readings(findings: Findings, config: str) -> list[str]:
    """What this experiment shows of each claim. A verdict may need other experiments too."""
    parts = []
    for found in findings.claims:
        claim = found.claim
        pairs = [*zip(claim.all_readings, found.readings), (claim.tuned, found.tuned)]
        own = [shown for reading, shown in pairs if reading and shown and next(iter(reading.tests)) == config]
        items = [f"<li>{badge(s.word)} {escape(s.name)}: {escape(s.evidence)}</li>" for s in own]
        if config == claim.config:
            items += [
                f"<li>Remark: with {escape(s.name)}, it {s.word}: {escape(s.evidence)}</li>"
                for s in found.remarks
            ]
        parts.append(
            f'<h3>{escape(paper_says(claim))}</h3><p class="muted">Rule: {escape(claim.rule_text)}</p>'
        )
        parts.append(f'<ul class="readings">{"".join(items)}</ul>')
    return parts


def _table(table: Table, heading: str) -> list[str]:
    links = ", ".join(f'<a href="tables/{table.name}.{kind}">{kind}</a>' for kind in ("md", "tex", "csv"))
    title = f"<{heading}>{escape(table.title)}</{heading}>"
    return [title, html_table(table.narrow), f'<p class="muted">Also as {links}.</p>']


def report_page(view: View, tables: list[Table], figures: list[Path], findings: Findings) -> str:
    manifest, counts = view.experiment.manifest, view.experiment.summary["status"].value_counts()
    statuses = ", ".join(f"{count} {status}" for status, count in counts.items())
    measures = ", ".join(view.runs["measure"].dropna().unique())
    parts = [f'<p class="muted">{counts.sum()} runs: {escape(statuses)}. Measure: {escape(measures)}.</p>']
    if manifest["reduced"]:
        parts.append('<p class="warning">Reduced size (--quick): these are not the full-size results.</p>')
    if findings.claims:
        parts += ["<h2>Published claims</h2>", *_readings(findings, manifest["name"])]
    parts += [
        f'<p class="warning">{escape(note)}.</p>' for note in manifest.get("tuning", {}).get("notes", ())
    ]
    leading = [table for table in tables if table.name in ("solved", "tuning", "rates")]
    parts += [part for table in leading for part in _table(table, "h2")]
    parts.append("<h2>Figures</h2>")
    for path in figures:
        link, name = f"figures/{quote(path.name)}", escape(path.stem)
        parts.append(f'<figure><img src="{link}" alt="{name}"><figcaption>{name}</figcaption></figure>')
    parts.append("<h2>Tables</h2>")
    parts += [
        part for table in tables if not any(table is t for t in leading) for part in _table(table, "h3")
    ]
    for title, cells in findings.tables.items():
        parts += [f"<h3>{escape(title)}: published values beside ours</h3>", html_table(cell_grid(cells))]
    parts += ["<h2>Resolved config</h2>", _listing(manifest["points"][:_MOST_POINTS_LISTED])]
    if len(manifest["points"]) > _MOST_POINTS_LISTED:
        parts.append(
            '<p class="muted">The other points are in <a href="experiment.json">experiment.json</a>.</p>'
        )
    parts += ["<h2>Environment</h2>", _listing(manifest["environments"])]
    return document(view.title + view.tags, parts)
