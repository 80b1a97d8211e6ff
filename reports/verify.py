"""Stored results beside the published tables and claims."""

import textwrap
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeVar

import pandas as pd

from ..experiments import summary
from ..experiments.summary import Experiment
from . import formats, published
from .claims import CLAIMS, Claim
from .formats import Grid
from .full_size import FULL_SIZE, NotRun
from .published import TABLES, Cell

T = TypeVar("T")

VERDICTS = ("reproduced", "not reproduced", "not run")


class Verdict(NamedTuple):
    claim: Claim
    verdict: str
    evidence: str


@dataclass
class Findings:
    tables: dict[str, list[Cell]] = field(default_factory=dict)
    tables_not_run: dict[str, str] = field(default_factory=dict)  # with the reason
    claims: list[Verdict] = field(default_factory=list)

    def score(self) -> str:
        counts = Counter(claim.verdict for claim in self.claims)
        return ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS)


def experiments_in(folder: Path) -> list[Path]:
    """The folder if it holds an experiment, else those directly inside it; else itself, for `read` to
    refuse."""
    inside = sorted(path.parent for path in folder.glob("*/summary.parquet"))
    return [folder] if (folder / "summary.parquet").exists() or not inside else inside


def _judged(experiments: Sequence[Experiment], config: str, judge: Callable[[pd.DataFrame], T]) -> T:
    """`judge` of the first full-size results of this config."""
    reason = NotRun(f"no results of {config}")
    for experiment in (e for e in experiments if e.manifest["name"] == config):
        try:
            return judge(FULL_SIZE[config].select(experiment))
        except NotRun as error:
            reason = error
        except KeyError as error:
            reason = NotRun(f"the results lack {error}; run `fomrun report` on them with their logs")
    raise reason


def examine(experiments: Sequence[Experiment], everything: bool = False) -> Findings:
    """The tables and claims that these experiments bear on; with `everything`, the others too."""
    findings, names = Findings(), {experiment.manifest["name"] for experiment in experiments}
    for title, (config, cells) in TABLES.items():
        if everything or config in names:
            try:
                findings.tables[title] = _judged(experiments, config, cells)
            except NotRun as reason:
                findings.tables_not_run[title] = str(reason)
    for claim in CLAIMS:
        if everything or claim.config in names:
            try:
                holds, evidence = _judged(experiments, claim.config, claim.rule)
                findings.claims.append(Verdict(claim, "reproduced" if holds else "not reproduced", evidence))
            except NotRun as reason:
                findings.claims.append(Verdict(claim, "not run", str(reason)))
    return findings


def _figure(value: float) -> str:
    return f"{value:.0f}" if 1000 <= value < 1e9 else f"{value:.4g}" if value >= 0.01 else f"{value:.2e}"


def cell_grid(cells: list[Cell]) -> Grid:
    rows = [
        [
            cell.where,
            cell.what,
            _figure(cell.published),
            _figure(cell.ours),
            f"{cell.ratio:.2f}" if 0.01 <= cell.ratio < 1000 else f"{cell.ratio:.1e}",
            f"[{_figure(cell.low)}, {_figure(cell.high)}]",
            "" if cell.close else "off by over 2x",
        ]
        for cell in cells
    ]
    return Grid(["", "", "published", "ours", "ratio", "95% bootstrap interval", ""], rows, 2)


def claim_grid(verdicts: list[Verdict], rules: bool = False) -> Grid:
    header, said = (
        ["claim", "verdict", "evidence", "the paper says", *["rule"] * rules],
        published.values()["claims"],
    )
    rows = [
        [c.name, verdict, evidence, said[c.key], *[c.rule_text] * rules] for c, verdict, evidence in verdicts
    ]
    return Grid(header, rows, len(header))


def table_scores(findings: Findings) -> list[str]:
    scores = [
        f"{title}: {sum(cell.close for cell in cells)} of {len(cells)} cells within a factor of 2"
        for title, cells in findings.tables.items()
    ]
    return scores + [f"{title}: not run ({reason})" for title, reason in findings.tables_not_run.items()]


def verify_text(folders: Sequence[Path]) -> str:
    findings = examine(
        [summary.read(path) for folder in folders for path in experiments_in(folder)], everything=True
    )
    parts = [f"{title}\n{formats.text(cell_grid(cells))}" for title, cells in findings.tables.items()]
    for name, verdict, evidence, says, rule in claim_grid(findings.claims, rules=True).rows:
        details = {"paper": says, "rule": rule, "found": evidence}
        lines = [
            textwrap.fill(t, 110, initial_indent=f"  {k:6} ", subsequent_indent=" " * 9)
            for k, t in details.items()
        ]
        parts.append("\n".join([f"{name}: {verdict}", *lines]))
    return "\n\n".join([*parts, "\n".join([*table_scores(findings), f"Claims: {findings.score()}"])])
