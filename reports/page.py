"""report.html. It needs no network, and its figures are the PNG files beside it."""

from dataclasses import replace
from html import escape
from pathlib import Path
from urllib.parse import quote

import yaml

from .core.html import badge, document, glossary, said, section
from .core.names import prose
from .core.view import View
from .tables.formats import Table, html_table
from .tables.naming import named
from .verifying.verdicts import Findings, cell_grid, paper_says

_MOST_POINTS_LISTED = 40
_LEADING = ("solved", "tuning", "rates")  # tables that stand above the figures


def _listing(value: object) -> str:
    text = yaml.safe_dump(value, sort_keys=False, default_flow_style=None, allow_unicode=True, width=120)
    return f"<pre>{escape(text)}</pre>"


def _readings(findings: Findings, config: str, is_indexed: bool) -> list[str]:
    """What this experiment shows of each claim. A verdict may need other experiments too."""
    parts = []
    for found in findings.claims:
        claim = found.claim
        pairs = [*zip(claim.all_readings, found.readings), (claim.tuned, found.tuned)]
        own = [shown for reading, shown in pairs if reading and shown and config in reading.tests]
        items = [f"<li>{badge(s.word)} {said(s.name)}: {said(s.evidence)}</li>" for s in own]
        if config == claim.config:
            items += [
                f"<li>Remark: with {said(s.name)}, it {s.word}: {said(s.evidence)}</li>"
                for s in found.remarks
            ]
        anchor = claim.anchor
        back = f' <a href="../index.html#{anchor}">The verdict, with every reading.</a>' if is_indexed else ""
        parts.append(f'<h3 id="{anchor}">{said(paper_says(claim))}</h3>')
        parts.append(f'<p class="muted">Rule: {said(claim.rule_text)}{back}</p>')
        parts.append(f'<ul class="readings">{"".join(items)}</ul>')
    return parts


def _table(table: Table, heading: str, view: View) -> list[str]:
    links = ", ".join(f'<a href="tables/{table.name}.{kind}">{kind}</a>' for kind in ("md", "tex", "csv"))
    title = f"<{heading}>{escape(table.title)}</{heading}>"
    return [title, html_table(named(table.narrow, view)), f'<p class="muted">Also as {links}.</p>']


def _figure(path: Path) -> str:
    link, name = f"figures/{quote(path.name)}", escape(path.stem)
    caption = f'<figcaption><a href="{link}">figures/{escape(path.name)}</a></figcaption>'
    return f'<figure><img src="{link}" alt="{name}">{caption}</figure>'


def _published(findings: Findings) -> list[str]:
    parts = []
    for title, cells in findings.tables.items():
        grid = cell_grid(cells)
        grid = replace(grid, rows=[list(map(prose, row)) for row in grid.rows])
        parts += [f"<h3>{escape(title)}: published values beside ours</h3>", html_table(grid)]
    return parts


def report_page(
    view: View, tables: list[Table], figures: list[Path], findings: Findings, is_indexed: bool = False
) -> str:
    """`is_indexed` says that the folder above has an index, to which the page then links."""
    manifest, counts = view.experiment.manifest, view.experiment.summary["status"].value_counts()
    statuses = ", ".join(f"{count} {status}" for status, count in counts.items())
    measures = ", ".join(view.runs["measure"].dropna().unique())
    parts = [f'<p class="muted">{counts.sum()} runs: {escape(statuses)}. Measure: {escape(measures)}.</p>']
    parts.append(
        '<p class="muted">This page is static. <code>fomrun explore DIR</code>, with this folder as DIR, '
        "writes one on which to zoom, switch methods off and look up runs.</p>"
    )
    if is_indexed:
        parts.insert(0, '<p><a href="../index.html">All results</a></p>')
    if manifest["reduced"]:
        parts.append('<p class="warning">Reduced size (--quick): these are not the full-size results.</p>')
    if findings.claims:
        parts += ["<h2>Published claims</h2>", *_readings(findings, manifest["name"], is_indexed)]
    parts += [f'<p class="warning">{said(note)}.</p>' for note in manifest.get("tuning", {}).get("notes", ())]
    leading = [table for table in tables if table.name in _LEADING]
    parts += [part for table in leading for part in _table(table, "h2", view)]
    parts += section("Figures", map(_figure, figures))
    others = [table for table in tables if table.name not in _LEADING]
    shown = [part for table in others for part in _table(table, "h3", view)]
    parts += section("Tables", [*shown, *_published(findings)])
    parts += glossary()
    parts += ["<h2>Resolved config</h2>", _listing(manifest["points"][:_MOST_POINTS_LISTED])]
    if len(manifest["points"]) > _MOST_POINTS_LISTED:
        parts.append(
            '<p class="muted">The other points are in <a href="experiment.json">experiment.json</a>.</p>'
        )
    parts += ["<h2>Environment</h2>", _listing(manifest["environments"])]
    return document(view.title + view.tags, parts)
