"""index.html: each paper's tables, figures and verdicts, and then the other experiments."""

import json
import os
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from html import escape
from itertools import groupby
from pathlib import Path
from urllib.parse import quote

from ...experiments.storing import summary
from ...experiments.storing.ownership import Ledger
from ...experiments.storing.summary import Experiment
from ..claims.paper import Paper
from ..claims.rules import Reading
from ..core.html import badge, document, glossary, said
from ..core.view import View
from ..tables.formats import html_table
from .bounds import Bound
from .catalogue import papers
from .making import Missing, Output, make_from, run_ids, shipped_sources
from .verdicts import VERDICTS, ClaimVerdict, Findings, Shown, examine, paper_says

ITEMS_FOLDER = "papers"

_REDUCED = '<p class="warning">Reduced size (--quick): such results are not judged against the papers.</p>'
_MEANINGS = {
    "reproduced": "holds with the paper's settings, under each reading of what it leaves open",
    "depends": "holds under some readings and not under others",
    "not reproduced": "fails under every reading tried",
    "not observed": "the paper reports something occasional, and these runs did not show it",
    "not run": "the results that it needs are missing, or reduced",
}


def _row(cells: list[str], tag: str = "td", anchor: str = "") -> str:
    opening = f'<tr id="{anchor}">' if anchor else "<tr>"
    return opening + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>\n"


def _table(header: list[str], rows: Sequence[str]) -> str:
    head = _row(header, "th")
    return f'<div class="scroll"><table class="verdicts"><thead>{head}</thead>{"".join(rows)}</table></div>'


def _labelled(label: str, cell: str) -> str:
    """A link may lead to a row whose table's headings are out of sight."""
    return f'<span class="label">{label}</span>{cell}'


def _anchor(output: Output) -> str:
    return f"{output.paper.slug}-{output.item.key}"


def _commands(output: Output, folder: Path) -> str:
    """The first makes the item from the same runs."""
    command = f"fomrun reproduce {output.paper.slug} {output.item.key}"
    shipped = shipped_sources(output.paper, output.item)
    is_shipped = shipped is not None and output.run_ids == run_ids(shipped)
    is_near = folder.resolve().is_relative_to(Path.cwd().resolve())
    path = os.path.relpath(folder.resolve(), Path.cwd().resolve()) if is_near else folder.resolve().name
    source = "--stored" if is_shipped else f"--from {shlex.quote(path)}"
    said = f"To make it: <code>{escape(f'{command} {source}')}</code>"
    said += "" if is_shipped or is_near else ", in the folder above this page's"
    if output.is_reduced or not output.item.sources:
        return said
    return f"{said}. To compute it anew: <code>{command} --paper</code>"


def _item(output: Output, folder: Path) -> list[str]:
    base = f"{ITEMS_FOLDER}/{output.paper.slug}"
    parts = [f'<h3 id="{_anchor(output)}">{escape(output.caption)}</h3>']
    if output.sheet:
        parts += [
            f'<div class="wide">{html_table(output.sheet.grid)}</div>',
            f'<p class="muted">{escape(output.sheet.legend)}</p>',
        ]
    else:
        picture = f"{base}/{output.item.key}.png"
        parts.append(
            f'<a href="{picture}"><img class="main" src="{picture}" alt="{escape(output.caption)}"></a>'
        )
    lines = "".join(
        f"<li><b>{heading}:</b> {escape(' '.join(text for _, text in own))}</li>"
        for heading, own in groupby(output.lines, lambda line: line[0])
    )
    links = [f'<a href="{base}/{name}">{name}</a>' for name in output.files if not name.endswith(".pdf")]
    return [
        *parts,
        f'<ul class="readings">{lines}</ul>',
        f'<p class="muted">{", ".join(links)}. {_commands(output, folder)}</p>',
    ]


class _Index:
    def __init__(self, folder: Path, experiments: list[Experiment], skipped: Mapping[str, str]) -> None:
        self.folder = folder
        self.experiments = experiments
        self.skipped = skipped
        self.findings = examine(experiments, everything=True)
        self.reports = {
            each.manifest["name"]: f"{quote(each.folder.name)}/report.html" for each in experiments
        }
        held = self.reports.keys() | skipped.keys()
        self.papers = [paper for paper in papers() if held & set(paper.configs)]
        self.outputs: dict[str, list[Output]] = {paper.key: [] for paper in self.papers}
        self.unmade: dict[str, list[str]] = {paper.key: [] for paper in self.papers}

    def make_items(self, overwrite: bool) -> None:
        verdicts = self.findings.by_claim()
        for paper in self.papers:
            for item in paper.items:
                try:
                    output = make_from(paper, item, self.experiments, verdicts)
                except Missing as reason:
                    said = str(reason).replace(f"{self.folder}/", "")
                    self.unmade[paper.key].append(f"{item.number} is not made, since {said}.")
                    continue
                Ledger(self.folder / ITEMS_FOLDER / paper.slug, overwrite).write(output.files)
                self.outputs[paper.key].append(output)

    def _verdicts(self, paper: Paper) -> list[ClaimVerdict]:
        names = {claim.name for claim in paper.claims}
        return [found for found in self.findings.claims if found.claim.name in names]

    def _evidence(self, config: str, anchor: str = "") -> str:
        return f'<a href="{self.reports[config]}{anchor}">{config}</a>' if config in self.reports else config

    def _reading(self, reading: Reading, shown: Shown, anchor: str, is_remark: bool = False) -> str:
        lead = (
            f"Remark: with {said(shown.name)}, it {shown.word}"
            if is_remark
            else f"{badge(shown.word)} <b>{said(shown.name)}</b>"
        )
        sources = ", ".join(self._evidence(config, anchor) for config in reading.tests)
        return f'<li>{lead}: {said(shown.evidence)} <span class="muted">({sources})</span></li>'

    def _claim(self, paper: Paper, found: ClaimVerdict) -> str:
        claim, anchor = found.claim, found.claim.anchor
        pairs = [*zip(claim.all_readings, found.readings), (claim.tuned, found.tuned)]
        items = [self._reading(reading, shown, f"#{anchor}") for reading, shown in pairs if reading and shown]
        items += [
            self._reading(*pair, f"#{anchor}", is_remark=True) for pair in zip(claim.remarks, found.remarks)
        ]
        holding = sum(bool(reading.holds) for reading in found.readings)
        several = len(found.readings) > 1 and found.verdict != "not run"
        gist = f"holds under {holding} of {len(found.readings)} readings" if several else "evidence"
        rule = f'<p class="muted">Rule: {said(claim.rule_text)}</p>'
        readings = f'<ul class="readings">{"".join(items)}</ul>'
        details = f"<details open><summary>{gist}</summary>{rule}{readings}</details>"
        condition = f"<br><i>{said(found.condition)}</i>" if found.condition else ""
        shown_in = [each for each in self.outputs[paper.key] if claim.name in each.item.claims]
        links = [f'<a href="#{_anchor(each)}">{each.item.number}</a>' for each in shown_in]
        cells = [
            said(paper_says(claim)) + condition + details,
            _labelled("At its settings", badge(found.verdict)),
            _labelled('<a href="#terms">Tuned alike</a>', badge(found.tuned.word)) if found.tuned else "",
            _labelled("Evidence", "<br>".join([*links, self._evidence(claim.config, f"#{anchor}")])),
        ]
        return _row(cells, anchor=anchor)

    def _bound(self, bound: Bound) -> str:
        source = f"{said(bound.what)} ({self._evidence(bound.config)})"
        what = f'{said(bound.theorem)}<br><span class="muted">{source}</span>'
        return _row([what, escape(bound.measured), escape(bound.proven), badge(bound.verdict)])

    def _section(self, paper: Paper) -> list[str]:
        parts = [f'<h2 id="{paper.key}">{paper.name}</h2><p class="muted">{escape(paper.citation)}</p>']
        parts += [part for output in self.outputs[paper.key] for part in _item(output, self.folder)]
        parts += [f'<p class="warning">{escape(text)}</p>' for text in self.unmade[paper.key]]
        header = ["The paper says", "At its settings", "Tuned alike", "Evidence"]
        parts += [f"<h3>The claims of {paper.name}</h3>"]
        parts += [_table(header, [self._claim(paper, found) for found in self._verdicts(paper)])]
        parts += [f'<p class="muted">Without a rule: {said(text)}</p>' for text in paper.untested]
        bounds = [self._bound(bound) for bound in self.findings.bounds if bound.paper == paper.name]
        header = ["Complexity bound", "Measured exponent (95% interval)", "Proven", ""]
        return [*parts, f"<h3>The bounds of {paper.name}</h3>", _table(header, bounds)]

    def _overview(self) -> list[str]:
        rows = []
        for paper in self.papers:
            counts = Counter(found.verdict for found in self._verdicts(paper))
            items = ", ".join(
                f'<a href="#{_anchor(each)}">{each.item.number}</a>' for each in self.outputs[paper.key]
            )
            cells = [
                f'<a href="#{paper.key}">{paper.name}</a>',
                items,
                *(str(counts[v] or "") for v in VERDICTS),
            ]
            rows.append(_row(cells))
        meanings = "".join(f"<li>{badge(word)} {meaning}</li>" for word, meaning in _MEANINGS.items())
        head = _row(["", "Its tables and figures", *map(badge, VERDICTS)], "th")
        judged = Findings(claims=[found for paper in self.papers for found in self._verdicts(paper)])
        return [
            f'<div class="scroll"><table class="overview"><thead>{head}</thead>{"".join(rows)}</table></div>',
            f'<p>Claims: {judged.score()}. <a href="#experiments">Further experiments</a> are last.</p>',
            f'<ul class="readings">{meanings}</ul>',
            *glossary(),
        ]

    def _links(self, names: Sequence[str]) -> str:
        items = []
        for name in names:
            for view in (View(each) for each in self.experiments if each.manifest["name"] == name):
                folder = view.experiment.folder.name
                items.append(
                    f'<li><a href="{quote(folder)}/report.html">{escape(folder)}</a>: '
                    f"{escape(view.title + view.tags)} "
                    f'<span class="muted">({len(view.runs)} runs)</span></li>'
                )
            if name in self.skipped:
                items.append(f"<li>{escape(name)}: <b>skipped</b>, {escape(self.skipped[name])}</li>")
        return f"<ul>{''.join(items)}</ul>" if items else ""

    def _experiments(self) -> list[str]:
        """Those behind the items, and apart from them all the others."""
        groups = {
            "The runs behind the tables and figures": [name for paper in self.papers for name in paper.main]
        }
        for paper in self.papers:
            groups[f"Further experiments on {paper.name}"] = [
                name for name in paper.configs if name not in paper.main
            ]
        listed = {name for names in groups.values() for name in names}
        others = [name for name in [*self.reports, *self.skipped] if name not in listed]
        if not self.papers:
            return ["<h2>Experiments</h2>", self._links(list(dict.fromkeys(others)))]
        groups["Test sets, and across the papers"] = list(dict.fromkeys(others))
        parts = [
            f"<h3>{title}</h3>{links}" for title, names in groups.items() if (links := self._links(names))
        ]
        return ['<h2 id="experiments">Experiments</h2>', *parts]

    def page(self) -> str:
        is_reduced = any(experiment.manifest["reduced"] for experiment in self.experiments)
        parts = [_REDUCED] if is_reduced else []
        parts += self._overview() if self.papers else []
        parts += [part for paper in self.papers for part in self._section(paper)]
        return document("fomrun results", [*parts, *self._experiments()])


def write_index(folder: Path, skipped: Mapping[str, str] | None = None, overwrite: bool = False) -> Path:
    """Also the papers' tables and figures that the folder's results give, under papers/.

    `skipped` gives the reason for each experiment that could not run; by default, the last one given.
    """
    ledger = Ledger(folder, overwrite)
    ledger.require_ours(["index.html"])
    if skipped is not None:
        ledger.write({"skipped.json": json.dumps(skipped, indent=1) + "\n"})
    elif ledger.is_ours("skipped.json"):
        with suppress(OSError, ValueError):
            skipped = json.loads((folder / "skipped.json").read_bytes())
    experiments = [summary.read(path.parent) for path in sorted(folder.glob("*/summary.parquet"))]
    index = _Index(folder, experiments, skipped or {})
    index.make_items(overwrite)
    ledger.write({"index.html": index.page()})
    return folder / "index.html"
