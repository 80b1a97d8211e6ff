"""report.html. It needs no network, and its figures are the PNG files beside it."""

from html import escape
from pathlib import Path
from urllib.parse import quote

import yaml

from .formats import Grid, Table, html_table
from .verify import Findings, cell_grid, claim_grid
from .view import View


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


def report_page(view: View, tables: list[Table], figures: list[Path], findings: Findings) -> str:
    manifest, counts = view.experiment.manifest, view.runs["status"].value_counts()
    statuses = ", ".join(f"{count} {status}" for status, count in counts.items())
    measures = ", ".join(view.runs["measure"].dropna().unique())
    parts = [f'<p class="muted">{len(view.runs)} runs: {escape(statuses)}. Measure: {escape(measures)}.</p>']
    if manifest["reduced"]:
        parts.append('<p class="warning">Reduced size (--quick): these are not the full-size results.</p>')
    if findings.claims:
        parts += ["<h2>Verdicts</h2>", prose_table(claim_grid(findings.claims, rules=True))]
    parts.append("<h2>Figures</h2>")
    for path in figures:
        link, name = f"figures/{quote(path.name)}", escape(path.stem)
        parts.append(f'<figure><img src="{link}" alt="{name}"><figcaption>{name}</figcaption></figure>')
    parts.append("<h2>Tables</h2>")
    for table in tables:
        links = ", ".join(f'<a href="tables/{table.name}.{kind}">{kind}</a>' for kind in ("md", "tex", "csv"))
        parts += [
            f"<h3>{escape(table.title)}</h3>",
            html_table(table.narrow),
            f'<p class="muted">Also as {links}.</p>',
        ]
    for title, cells in findings.tables.items():
        parts += [f"<h3>{escape(title)}: published values beside ours</h3>", html_table(cell_grid(cells))]
    parts += ["<h2>Resolved config</h2>", _listing(manifest["points"])]
    parts += ["<h2>Environment</h2>", _listing(manifest["environments"])]
    return document(view.title + view.tags, parts)
