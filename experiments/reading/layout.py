"""The `report` section of a config: which tables and figures to draw. It has no bearing on any run."""

from typing import Any, Literal, TypeAlias

from pydantic import Field, field_validator

from ...problems.support.parameters import Parameters, number
from .style import NARROWEST, WIDEST, Style, inches, settable

_FILE_NAME = r"^[A-Za-z0-9][A-Za-z0-9_-]{0,80}$"

_Lines: TypeAlias = tuple[float, ...]
_Limits: TypeAlias = tuple[float | None, float | None]


class _Item(Parameters):
    name: str = Field(pattern=_FILE_NAME, description="the file name")
    title: str = Field("", description="the caption")
    iterate: Literal["last", "best"] = Field("last", description="the row of each log that is shown")
    feasible: float | None = Field(None, ge=0, description="the pres of a best iterate; by default tol")

    @field_validator(
        "columns",
        "statistics",
        "at",
        "y",
        "linear",
        "methods",
        "proven",
        "log_factor",
        mode="before",
        check_fields=False,
    )
    @classmethod
    def _listed(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else [value]


class TableLayout(_Item):
    """Statistics over seeds, for each grid point and method."""

    kind: Literal["statistics", "classes", "pairs", "solved", "problems", "quartiles"] = Field(
        "statistics",
        description="or mnpc's classes, pairs of methods, solved counts, a row a problem, or quartiles",
    )
    columns: tuple[str, ...] = Field((), description="log columns; by default residuals, time and counts")
    statistics: tuple[Literal["median", "mean", "var", "sd", "mean_sd"], ...] = Field(
        ("mean", "var"), min_length=1, description="mean_sd is the mean ± the standard deviation, in one cell"
    )
    bold: bool = Field(False, description="set the best value of each column in bold")
    at: tuple[int, ...] = Field((), description="read the logs at these gradient counts, not at their ends")

    @property
    def is_for_journal(self) -> bool:
        """Such a table has typeset numbers and proper names in every file but the CSV."""
        return self.bold or "mean_sd" in self.statistics


class FigureLayout(_Item):
    """Panels of `y` against `x`: a row for each y unless `rows` names a swept key."""

    kind: Literal["curves", "final", "box", "profile", "data_profile", "rate", "scad", "scad_sets"] = Field(
        "curves",
        description="final: last values against a swept key; box: those pooled; rate: their power law",
    )
    x: str = Field("n_grad", description="a log column; for `final` and `box`, a swept key; or a cost")
    y: tuple[str, ...] = Field((), description="log columns; by default the residuals")
    rows: str | None = Field(None, description="a swept key that makes the rows of panels")
    split: str | None = Field(None, description="a swept key that makes one file for each of its values")
    methods: tuple[str, ...] = Field((), description="the labels to draw; by default all")
    linear: tuple[str, ...] = Field(("objective",), description="the columns that get a linear axis")
    until: float | None = Field(None, gt=0, description="the right end of the x axis")
    mark: str | None = Field(None, description="a dotted line where this log column first becomes 1")
    optimum: float | None = Field(None, description="f* of `suboptimality`; by default the best value found")
    proven: tuple[float, ...] = Field((), description="rate: the proven exponent of each y")
    log_factor: tuple[bool, ...] = Field((), description="rate: whether each bound has a logarithm too")
    outside_assumptions: bool = Field(False, description="rate: the theorem does not cover these runs")
    to_limit: bool = Field(False, description="rate: take y's distance from its value at the last x")
    running_mean: bool = Field(
        False, description="rate: y is a mean over x iterations; fit that since the last x"
    )
    width: float | None = Field(None, ge=NARROWEST, le=WIDEST, description="in place of the style's width")
    # Each of the next three holds for every panel, or names the y for which it holds.
    lines: _Lines | dict[str, _Lines] = Field((), description="the heights of reference lines")
    ylim: _Limits | dict[str, _Limits] | None = Field(None, description="the ends of the y axis")
    ylabel: str | dict[str, str] | None = Field(None, description="the name of the y axis")
    xlabel: str | None = Field(None, description="the name of the x axis")

    _in_inches = field_validator("width", mode="before")(inches)

    @field_validator("xlabel", "ylabel")
    @classmethod
    def _can_be_set(cls, name: Any) -> Any:
        return {y: settable(each) for y, each in name.items()} if isinstance(name, dict) else settable(name)

    @field_validator("lines", mode="before")
    @classmethod
    def _heights(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return {column: cls._heights(heights) for column, heights in value.items()}
        return [number(height) for height in (value if isinstance(value, list | tuple) else [value])]

    @field_validator("ylim", mode="before")
    @classmethod
    def _ends(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return {column: cls._ends(ends) for column, ends in value.items()}
        if value is None:
            return None
        ends = [number(end) for end in value] if isinstance(value, list | tuple) else []
        given = [end for end in ends if isinstance(end, int | float)]
        if len(ends) != 2 or len(given) + ends.count(None) != 2 or given != sorted(set(given)):
            raise ValueError("must be [low, high], where null leaves an end to the data")
        return ends


class Layout(Parameters):
    title: str = Field("", description="the heading of report.html")
    tables: tuple[TableLayout, ...] | None = Field(None, description="by default one table of statistics")
    figures: tuple[FigureLayout, ...] | None = Field(None, description="by default the residual curves")
    style: Style = Field(default_factory=Style, description="how figures look, and what methods are called")
