"""A numbered table or figure of a paper: the runs that it needs, and how it is made from them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from ...experiments.storing.summary import WITHOUT_RESULT
from ...problems.core import Array
from ..tables.grid import Grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Seconds(NamedTuple):
    """About how long some runs take in all, on one core."""

    reduced: float
    paper: float


@dataclass(frozen=True)
class Source:
    """The runs of a shipped config whose summary columns have one of the values in `where`.

    A figure names the log `columns` that it draws, up to the iteration `until`. `reduced` holds further
    arguments of --set for the reduced size, or is None if the full size is quick enough.
    Without an `optional` source, the item is made in part.
    """

    config: str
    seconds: Seconds
    where: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    columns: tuple[str, ...] = ()
    until: int | None = None
    reduced: tuple[str, ...] | None = ()
    optional: bool = False

    def select(self, runs: pd.DataFrame) -> pd.DataFrame:
        runs = runs[~runs["status"].isin(WITHOUT_RESULT)]
        for column, values in self.where.items():
            runs = runs[runs[column].isin(values)] if column in runs else runs[:0]
        return runs


class RunCurve(NamedTuple):
    """One run: its label, seed, status and grid point, and its thinned log."""

    run: dict[str, Any]
    log: dict[str, Array]


@dataclass
class Found:
    """What there is of a source. `is_reduced` says that it is not at the paper's size."""

    runs: pd.DataFrame
    is_reduced: bool
    curves: list[RunCurve] = field(default_factory=list)

    def curves_at(self, **values: Any) -> list[RunCurve]:
        """`rho=1` stands for the column problem.rho; `label` and `seed` for themselves."""
        columns = {key if key in ("label", "seed") else f"problem.{key}": v for key, v in values.items()}
        return [curve for curve in self.curves if all(curve.run.get(k) == v for k, v in columns.items())]

    def values_of(self, parameter: str) -> list[Any]:
        """Those that the problem's parameter takes, in order."""
        return sorted(self.runs[f"problem.{parameter}"].dropna().unique().tolist())


class Sheet(NamedTuple):
    """A table. `numbers` has a row for each cell, and `legend` explains its marks."""

    grid: Grid
    numbers: pd.DataFrame
    legend: str


class Made(NamedTuple):
    """An item's table or figure, and what these runs show.

    `ranking` is what a reduced size must share with the full one to tell the same story.
    """

    content: "Sheet | Figure"
    shows: Sequence[str]
    ranking: object = None


@dataclass(frozen=True)
class Item:
    """`make` gets what was found of each source, by config. `claims` are names, and `causes` sentences."""

    key: str  # such as table2 or fig3
    caption: str
    sources: Sequence[Source]
    make: Callable[[Mapping[str, Found]], Made]
    claims: Sequence[str] = ()
    causes: Sequence[str] = ()  # of differences from the paper, where we know them
    says: str = ""  # what the paper shows there, where it makes no claim

    @property
    def is_table(self) -> bool:
        return self.key.startswith("table")

    @property
    def number(self) -> str:
        """Table 2, or Fig. 3."""
        return self.key.replace("table", "Table ").replace("fig", "Fig. ")
