"""index.html: a section for each paper, with its main figure, its verdicts and its experiments."""

import json
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from html import escape
from pathlib import Path
from urllib.parse import quote

from ...experiments.storing import summary
from ...experiments.storing._ownership import Ledger
from ...experiments.storing.summary import Experiment
from ..names import with_symbols
from ..page import badge, document, said
from ..view import View
from .catalogue import PAPERS, Paper
from .theorems import Bound
from .verify import VERDICTS, Findings, Verdict, examine, paper_says, table_scores

_REDUCED = '<p class="warning">Reduced size (--quick): such results are not judged against the papers.</p>'
_MEANINGS = {
    "reproduced": "holds with the paper's settings, under each reading of what it leaves open",
    "depends": "holds under some readings and not under others",
    "not reproduced": "fails under every reading tried",
    "not observed": "the paper reports something occasional, and these runs did not show it",
    "not run": "the results that it needs are missing, or reduced",
}


def _row(cells: list[str], tag: str = "td") -> str:
    return "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>\n"


def _table(header: list[str], rows: list[list[str]]) -> str:
    body = "".join(map(_row, rows))
    return (
        f'<div class="scroll"><table class="verdicts"><thead>{_row(header, "th")}</thead>{body}</table></div>'
    )


def _claim(found: Verdict) -> list[str]:
    shown = [*found.readings, *filter(None, [found.tuned])]
    items = "".join(f"<li>{badge(s.word)} <b>{said(s.name)}</b>: {said(s.evidence)}</li>" for s in shown)
    items += "".join(
        f"<li>Remark: with {said(s.name)}, it {s.word}: {said(s.evidence)}</li>" for s in found.remarks
    )
    holding = sum(bool(reading.holds) for reading in found.readings)
    several = len(found.readings) > 1 and found.verdict != "not run"
    gist = f"holds under {holding} of {len(found.readings)} readings" if several else "evidence"
    rule = f'<p class="muted">Rule: {said(found.claim.rule_text)}</p>'
    details = f'<details><summary>{gist}</summary>{rule}<ul class="readings">{items}</ul></details>'
    condition = f"<br><i>{said(found.condition)}</i>" if found.condition else ""
    return [
        said(paper_says(found.claim)) + condition + details,
        badge(found.verdict),
        badge(found.tuned.word) if found.tuned else "",
    ]


def _bound(bound: Bound) -> list[str]:
    what = f'{said(bound.theorem)}<br><span class="muted">{said(bound.what)}</span>'
    return [what, escape(bound.measured), escape(bound.proven), badge(bound.verdict)]


def _links(experiments: list[Experiment], skipped: Mapping[str, str]) -> str:
    items = [
        f'<li><a href="{quote(e.folder.name)}/report.html">{escape(e.folder.name)}</a>: '
        f"{escape(with_symbols(view.title) + view.tags)} "
        f'<span class="muted">({len(view.runs)} runs)</span></li>'
        for e, view in zip(experiments, map(View, experiments))
    ]
    items += [
        f"<li>{escape(name)}: <b>skipped</b>, {escape(reason)}</li>" for name, reason in skipped.items()
    ]
    return f"<ul>{''.join(items)}</ul>"


def _claims_of(paper: Paper, findings: Findings) -> list[Verdict]:
    return [found for found in findings.claims if found.claim.key.startswith(f"{paper.key}_")]


def _section(paper: Paper, findings: Findings, folder: Path) -> list[str]:
    parts = [f'<h2 id="{paper.key}">{paper.name}</h2><p class="muted">{escape(paper.citation)}</p>']
    if (folder / paper.figure).exists():
        report = f"{paper.figure.partition('/')[0]}/report.html"
        parts.append(
            f'<a href="{report}"><img class="main" src="{paper.figure}" alt="{paper.name}: main figure"></a>'
        )
    parts.append(
        _table(
            ["The paper says", "At its settings", "Tuned alike"],
            list(map(_claim, _claims_of(paper, findings))),
        )
    )
    parts += [
        f"<p>{escape(line)}.</p>" for line in table_scores(findings) if line.startswith(f"{paper.name} ")
    ]
    measured = [_bound(bound) for bound in findings.bounds if bound.paper == paper.name]
    header = ["Complexity bound", "Measured exponent (95% interval)", "Proven", ""]
    return [*parts, "<h3>Bounds</h3>", _table(header, measured), "<h3>Experiments</h3>"]


def _overview(findings: Findings) -> list[str]:
    rows = []
    for paper in PAPERS:
        counts = Counter(found.verdict for found in _claims_of(paper, findings))
        rows.append([f'<a href="#{paper.key}">{paper.name}</a>', *(str(counts[v] or "") for v in VERDICTS)])
    meanings = "".join(f"<li>{badge(word)} {meaning}</li>" for word, meaning in _MEANINGS.items())
    head = _row(["", *map(badge, VERDICTS)], "th")
    return [
        f"<p>Claims: {findings.score()}.</p>",
        f'<div class="scroll"><table class="overview"><thead>{head}</thead>',
        *map(_row, rows),
        "</table></div>",
        f'<ul class="readings">{meanings}</ul>',
    ]


def write_index(folder: Path, skipped: Mapping[str, str] | None = None, overwrite: bool = False) -> Path:
    """`skipped` gives the reason for each experiment that could not run; by default, the last one given."""
    ledger = Ledger(folder, overwrite)
    if skipped is not None:
        ledger.write({"skipped.json": json.dumps(skipped, indent=1) + "\n"})
    elif ledger.is_ours("skipped.json"):
        with suppress(OSError, ValueError):
            skipped = json.loads((folder / "skipped.json").read_bytes())
    experiments = [summary.read(path.parent) for path in sorted(folder.glob("*/summary.parquet"))]
    findings, skipped, sections = examine(experiments, everything=True), dict(skipped or {}), []
    reduced = any(experiment.manifest["reduced"] for experiment in experiments)
    for paper in PAPERS:
        configs = set(paper.configs)
        own = [e for name in paper.configs for e in experiments if e.manifest["name"] == name]
        missing = {name: skipped.pop(name) for name in sorted(configs & skipped.keys())}
        experiments = [e for e in experiments if e.manifest["name"] not in configs]
        sections += [*_section(paper, findings, folder), _links(own, missing)] if own or missing else []
    parts = [_REDUCED] * reduced
    parts += [*_overview(findings), *sections] if sections else []
    if experiments or skipped:
        parts += [
            f"<h2>{'Other experiments' if sections else 'Experiments'}</h2>",
            _links(experiments, skipped),
        ]
    ledger.write({"index.html": document("fomrun results", parts)})
    return folder / "index.html"
