"""What a section's rows come to, and the means to work that out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..target import Target


@dataclass
class Summary:
    """`figures` are the tables and the single numbers that the docs quote, by name."""

    figures: dict[str, str] = field(default_factory=dict)
    targets: list[Target] = field(default_factory=list)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1) -> str:
    """In Markdown. The columns after the first `labels` are set to the right."""
    rule = ["---" if k < labels else "---:" for k in range(len(headings))]
    return "\n\n" + "".join(f"| {' | '.join(map(str, row))} |\n" for row in (headings, rule, *rows)) + "\n"


def digits(value: float, count: int = 2) -> str:
    """With so many significant digits, or a dash for NaN."""
    if not np.isfinite(value):
        return "–"
    decimals = max(count - 1 - int(np.floor(np.log10(abs(value)))), 0) if value else 0
    return f"{value:,.{decimals}f}"


def geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values.dropna()).mean()))


def listed(names: Iterable[str]) -> str:
    return ", ".join(names) or "none"


class Runs:
    """Rows of solvers on problems, as tables with a row for each problem and a column for each solver."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows = rows
        self.solvers = list(rows["solver"].unique())
        self.solved = self.each("solved").astype(bool)

    def __len__(self) -> int:
        return len(self.solved)

    def each(self, column: str) -> pd.DataFrame:
        return self.rows.pivot(index="name", columns="solver", values=column)[self.solvers]

    def where(self, column: str, value: object) -> "Runs":
        return Runs(self.rows[self.rows[column] == value])

    def count(self, solver: str) -> int:
        return int(self.solved[solver].sum())

    def ratio(self, solver: str, other: str, column: str = "seconds") -> float:
        """The geometric mean where both solve. A run that needs nothing is left out."""
        costs = self.each(column).where(self.solved)
        return geometric_mean((costs[solver] / costs[other]).where((costs[solver] > 0) & (costs[other] > 0)))

    def lost(self, solver: str, *others: str) -> list[str]:
        """The problems that one of the others solves, and this solver does not."""
        return list(self.solved.index[self.solved[list(others)].any(axis=1) & ~self.solved[solver]])
