"""Stored results beside the published tables and claims."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import pandas as pd

from ...experiments.storing.summary import Experiment
from ..claims.full_size import FullSize, NotRun
from ..claims.published import Cell
from ..claims.rules import Claim, Reading
from ..core.digest import is_digested
from ..core.rates import EXCEEDS, WITHIN
from ..tables.formats import Grid
from .bounds import Bound, bounds
from .catalogue import papers

T = TypeVar("T")

VERDICTS = ("reproduced", "depends", "not reproduced", "not observed", "not run")


class Shown(NamedTuple):
    """What one reading gave. `holds` is None if it was not run."""

    name: str
    holds: bool | None
    evidence: str

    @property
    def word(self) -> str:
        return {True: "holds", False: "fails", None: "not run"}[self.holds]


class ClaimVerdict(NamedTuple):
    claim: Claim
    verdict: str
    evidence: str
    readings: Sequence[Shown] = ()
    tuned: Shown | None = None
    remarks: Sequence[Shown] = ()

    @property
    def condition(self) -> str:
        """For `depends`, one sentence on the readings under which the claim holds."""
        if self.verdict != "depends":
            return ""
        holding = [reading.name for reading in self.readings if reading.holds]
        failing = [reading.name for reading in self.readings if reading.holds is False]
        if len(failing) < len(holding) and len(failing) + len(holding) == len(self.readings):
            return f"It fails only with {'; or with '.join(failing)}."
        return f"It holds with {'; or with '.join(holding)}."


@dataclass
class Findings:
    tables: dict[str, list[Cell]] = field(default_factory=dict)
    tables_not_run: dict[str, str] = field(default_factory=dict)  # with the reason
    claims: list[ClaimVerdict] = field(default_factory=list)
    bounds: list[Bound] = field(default_factory=list)

    def by_claim(self) -> dict[str, ClaimVerdict]:
        return {found.claim.name: found for found in self.claims}

    def score(self) -> str:
        counts = Counter(claim.verdict for claim in self.claims)
        return ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS)

    def bound_score(self) -> str:
        counts = Counter({WITHIN: 0, EXCEEDS: 0})
        counts.update(bound.verdict for bound in self.bounds)
        return ", ".join(f"{verdict}: {count}" for verdict, count in counts.items())


def _size_of(config: str) -> FullSize:
    return next(paper.sizes[config] for paper in papers() if config in paper.sizes)


def _judged(experiments: Sequence[Experiment], config: str, judge: Callable[[pd.DataFrame], T]) -> T:
    """`judge` of the first full-size results of this config.

    Only a value of the digest may be missing from them. Any other name that a rule gets wrong is an error.
    """
    reason = NotRun(f"no results of {config}")
    for experiment in (e for e in experiments if e.manifest["name"] == config):
        try:
            return judge(_size_of(config).select(experiment))
        except NotRun as error:
            reason = error
        except KeyError as error:
            if not is_digested(str(error.args[0])):
                raise
            reason = NotRun(f"the results lack {error}; run `fomrun report` on them with their logs")
    raise reason


def _shown(experiments: Sequence[Experiment], reading: Reading) -> Shown:
    """A reading fails as soon as one of its tests does."""
    outcomes, missing = [], []
    for config, rule in reading.tests.items():
        try:
            outcomes.append(_judged(experiments, config, rule))
        except NotRun as reason:
            missing.append(str(reason))
    if failed := [evidence for holds, evidence in outcomes if not holds]:
        return Shown(reading.name, False, failed[0])
    return Shown(reading.name, None, missing[0]) if missing else Shown(reading.name, True, outcomes[0][1])


def _verdict(experiments: Sequence[Experiment], claim: Claim) -> ClaimVerdict:
    """Short of `depends`, a verdict speaks of every reading, so it needs them all."""
    readings = [_shown(experiments, reading) for reading in claim.all_readings]
    found = {reading.holds for reading in readings}
    if {True, False} <= found:
        verdict = "depends"
    elif None in found:
        verdict = "not run"
    else:
        verdict = "reproduced" if True in found else "not observed" if claim.occasional else "not reproduced"
    said = (
        [f"{r.name}: {r.word} ({r.evidence})" for r in readings] if claim.readings else [readings[0].evidence]
    )
    tuned = _shown(experiments, claim.tuned) if claim.tuned else None
    remarks = [_shown(experiments, remark) for remark in claim.remarks]
    return ClaimVerdict(claim, verdict, "; ".join(said), readings, tuned, remarks)


def examine(experiments: Sequence[Experiment], everything: bool = False) -> Findings:
    """The tables, claims and bounds that these experiments bear on; with `everything`, the others too."""
    findings, names = Findings(), {experiment.manifest["name"]: experiment for experiment in experiments}
    for paper in papers():
        for title, (config, cells) in paper.published.items():
            if everything or config in names:
                try:
                    findings.tables[title] = _judged(experiments, config, cells)
                except NotRun as reason:
                    findings.tables_not_run[title] = str(reason)
        claims = [claim for claim in paper.claims if everything or claim.configs & names.keys()]
        findings.claims += [_verdict(experiments, claim) for claim in claims]
        for config in paper.theorems:
            if everything or config in names:
                findings.bounds += bounds(paper, config, names.get(config))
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
            "" if math.isnan(cell.low) else f"[{_figure(cell.low)}, {_figure(cell.high)}]",
            "" if cell.close else "off by over 2x",
        ]
        for cell in cells
    ]
    return Grid(["", "", "published", "ours", "ratio", "95% interval of a mean", ""], rows, 2)


def paper_says(claim: Claim) -> str:
    return f"{claim.says} (section {claim.section})"
