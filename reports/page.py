"""report.html. It needs no network, and its figures are the PNG files beside it."""

from html import escape
from pathlib import Path
from urllib.parse import quote

import yaml

from .formats import Grid, Table, html_table
from .verify import Findings, cell_grid, claim_grid
from .view import View

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: white; max-width: 72rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.6rem; } h2 { font-size: 1.25rem; margin-top: 2.2rem; border-bottom: 1px solid #ddd; }
h3 { font-size: 1rem; } img { max-width: 100%; max-height: 46rem; } figure { margin: 1.5rem 0; }
figcaption, .muted { color: #555; font-size: 0.9em; } a { color: #0060a0; } .scroll { overflow-x: auto; }
table { border-collapse: collapse; border-block: 2px solid #333; margin: 0.5rem 0; font-size: 0.88em; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2rem 0.6rem; text-align: right; white-space: nowrap; vertical-align: top; }
.key { text-align: left; } .group { text-align: center; } .group:not(:empty) { border-bottom: 1px solid #999; border-left: 6px solid white; }
thead { border-bottom: 1px solid #333; } tbody tr:nth-child(even) { background: #f5f5f5; }
.prose td { white-space: normal; } .prose td:nth-child(2) { white-space: nowrap; font-weight: 600; }
.warning { background: #fff3d6; border-left: 4px solid #e69f00; padding: 0.5rem 0.8rem; }
pre { background: #f5f5f5; padding: 0.8rem; overflow: auto; max-height: 30rem; font-size: 0.85em; }
"""


def document(title: str, parts: list[str]) -> str:
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    head += f'<link rel="icon" href="data:,"><title>{escape(title)}</title><style>{_STYLE}</style>'
    body = "\n".join([f"<h1>{escape(title)}</h1>", *parts])
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'


def prose_table(grid: Grid) -> str:
    return f'<div class="prose">{html_table(grid)}</div>'


def _listing(value: object) -> str:
    return f"<pre>{escape(yaml.safe_dump(value, sort_keys=False, default_flow_style=None, allow_unicode=True, width=120))}</pre>"


def report_page(view: View, tables: list[Table], figures: list[Path], findings: Findings) -> str:
    manifest, counts = view.experiment.manifest, view.runs["status"].value_counts()
    statuses = ", ".join(f"{count} {status}" for status, count in counts.items())
    measures = ", ".join(view.runs["measure"].dropna().unique())
    parts = [
        f'<p class="muted">{len(view.runs)} runs: {escape(statuses)}. Residual measure: {escape(measures)}.</p>'
    ]
    if manifest["reduced"]:
        parts.append('<p class="warning">Reduced size (--quick): these are not the full-size results.</p>')
    if findings.claims:
        parts += ["<h2>Verdicts</h2>", prose_table(claim_grid(findings.claims, rules=True))]
    parts.append("<h2>Figures</h2>")
    for path in figures:
        link, name = f"figures/{quote(path.name)}", escape(path.stem)
        parts.append(
            f'<figure><img src="{link}" alt="{name}"><figcaption><a href="{link}">{name}</a></figcaption></figure>'
        )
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
