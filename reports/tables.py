"""The tables of an experiment: statistics over seeds, laid out as in the papers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..experiments.layout import TableLayout
from .digest import checkpoint, joined
from .formats import Grid, Table
from .view import View, groups, point_name

_COUNTS = ("iter", "n_grad", "n_oracle")
_SIDE_BY_SIDE = 5  # the most methods that the wide layout sets next to each other


def statistic(values: pd.Series, name: str) -> float:
    """The mean, median or sample variance. A NaN among the values makes it NaN: it is not left out."""
    if len(values) < (2 if name == "var" else 1):
        return np.nan
    with np.errstate(all="ignore"):
        return float(getattr(values.astype(float), name)(skipna=False))


def cell(value: float, column: str = "", kind: str = "mean") -> str:
    if np.isnan(value):
        return "-"
    if kind == "var" or not abs(value) < 1e9:
        return f"{value:.2e}"
    if column in _COUNTS:
        return f"{value:.0f}"
    if column in ("pres", "dres", "compslack"):
        return f"{value:.2e}"
    return f"{value:.6g}" if column == "objective" else f"{value:#.4g}"


def outcome(runs: pd.DataFrame) -> str:
    """`converged k/n`, and what became of the others."""
    counts = runs["status"].value_counts()
    others = ", ".join(f"{count} {status}" for status, count in counts.items() if status != "converged")
    return f"converged {counts.get('converged', 0)}/{len(runs)}" + (f" ({others})" if others else "")


def _without_repeats(rows: list[list[str]], keys: int) -> list[list[str]]:
    """Blank the leading cells that equal those of the row above."""
    return [
        ["" if k < keys and row[: k + 1] == above[: k + 1] else text for k, text in enumerate(row)]
        for above, row in zip([[], *rows], rows)
    ]


def _grid(header: list[str], rows: list[list[str]], keys: int, spans: list[str] | None = None) -> Grid:
    """The first column is dropped if it is empty, as it is without a sweep."""
    skip = int(not any(row[0] for row in rows))
    rows = _without_repeats([row[skip:] for row in rows], keys - skip)
    return Grid(header[skip:], rows, keys - skip, spans and spans[skip:])


def _default_columns(view: View) -> list[str]:
    runs = view.runs.dropna(subset="n_grad")
    counts = ["n_grad"] if (runs["n_grad"] == runs["n_oracle"]).all() else ["n_grad", "n_oracle"]
    return ["objective", *view.residuals(), "cpu_time", *counts]


def _present(view: View, columns: Sequence[str]) -> list[str]:
    numeric = [
        name for name in columns if name in view.runs and pd.api.types.is_numeric_dtype(view.runs[name])
    ]
    for name in set(columns) - set(numeric):
        view.note(f'no run has the numeric column "{name}" that a table asks for')
    return numeric


def _final_values(view: View, layout: TableLayout) -> tuple[Grid, Grid, list[dict[str, Any]]]:
    columns = _present(view, layout.columns or _default_columns(view))
    several = view.runs.duplicated([*view.keys, "series"]).any()
    kinds = list(layout.statistics) if several else ["mean"]
    narrow, wide, numbers = [], [], []
    for values, point in groups(view.runs, view.keys):
        where, cells, outcomes = point_name(view.keys, values), {}, {}
        for series, runs in view.by_series(point):
            ran, outcomes[series] = runs[runs["status"] != "error"], outcome(runs)
            counts = {"converged": int((runs["status"] == "converged").sum()), "errors": len(runs) - len(ran)}
            for kind in kinds:
                found = {column: statistic(ran[column], kind) for column in columns}
                cells[series, kind] = [cell(found[column], column, kind) for column in columns]
                said = outcomes[series] if kind == kinds[0] else ""
                narrow.append([where, series, *[kind] * int(several), *cells[series, kind], said])
                names = dict(zip(view.keys, values)) | {"method": series, "statistic": kind}
                numbers.append(names | found | counts | {"runs": len(runs)})
        for kind in kinds:
            wide.append([where, kind if several else ""])
            for series in view.series:
                said = outcomes.get(series, "").removeprefix("converged ") if kind == kinds[0] else ""
                wide[-1] += [*cells.get((series, kind), [""] * len(columns)), said]
    stacked = _grid(["", "method", *[""] * int(several), *columns, "status"], narrow, 2 + int(several))
    if not (several and 1 < len(view.series) <= _SIDE_BY_SIDE):
        return stacked, stacked, numbers
    spans = ["", "", *(series for series in view.series for _ in range(len(columns) + 1))]
    return stacked, _grid(["", "", *[*columns, "converged"] * len(view.series)], wide, 2, spans), numbers


def _checkpoints(view: View, layout: TableLayout) -> tuple[Grid, Grid, list[dict[str, Any]]]:
    """PGSSM's layout: a block of rows for each gradient count, and a column for each point and series."""
    cells = [
        (values, series, runs)
        for values, point in groups(joined(view.experiment, view.runs), view.keys)
        for series, runs in view.by_series(point)
    ]
    columns = layout.columns or view.residuals()
    rows, numbers = [], []
    for column in columns:
        for n_grad in layout.at:
            name = checkpoint(column, n_grad)
            reached = [runs[name].dropna() if name in runs else pd.Series() for *_, runs in cells]
            if not any(map(len, reached)):
                continue
            lead = [column if len(columns) > 1 else "", str(n_grad)]
            for kind in layout.statistics:
                found = [statistic(values, kind) for values in reached]
                rows.append([*lead, kind, *(cell(value, "", kind) for value in found)])
                for (point, series, _), value, values in zip(cells, found, reached):
                    names = dict(zip(view.keys, point)) | {
                        "method": series,
                        "column": column,
                        "n_grad": n_grad,
                    }
                    numbers.append(names | {"statistic": kind, "value": value, "runs": len(values)})
            rows.append([*lead, "runs", *(f"{len(v)}/{len(runs)}" for v, (*_, runs) in zip(reached, cells))])
    if not rows:
        return _final_values(view, layout)
    spans = ["", "", "", *(point_name(view.keys, values) for values, *_ in cells)]
    grid = _grid(
        ["", "n_grad", "", *(series for _, series, _ in cells)], rows, 3, spans if view.keys else None
    )
    return grid, grid, numbers


def _classes(view: View, layout: TableLayout) -> tuple[Grid, Grid, list[dict[str, Any]]]:
    """For each class of `mnpc`: its loss against its limit, and its test error. Means over seeds."""
    rows, numbers = [], []
    for values, point in groups(view.runs, view.keys):
        for series, runs in view.by_series(point):
            ran = runs[runs["status"] != "error"]
            for i, label in enumerate(str(runs["problem.classes"].iloc[0]).strip("[]").split(", ")):
                loss, error = (
                    statistic(ran[name], "mean") if name in ran else np.nan
                    for name in (f"loss_{i}", f"test_error_{i}")
                )
                limit = float(runs["problem.kappa"].iloc[0]) if i else np.nan
                shown = [
                    f"{loss:.5f}",
                    f"{limit:g}" if i else "objective",
                    "-" if np.isnan(error) else f"{error:.1%}",
                ]
                rows.append([point_name(view.keys, values), series, label, *shown])
                names = dict(zip(view.keys, values)) | {"method": series, "class": int(label)}
                numbers.append(names | {"loss": loss, "limit": limit, "test_error": error})
    grid = _grid(["", "method", "class", "loss", "limit", "test error"], rows, 3)
    return grid, grid, numbers


def tables(view: View) -> list[Table]:
    layouts, classified = view.experiment.layout.tables, (view.runs["problem"] == "mnpc").all()
    if layouts is None:
        classes = TableLayout(name="classes", kind="classes", title="Training loss and test error by class")
        layouts = (TableLayout(name="summary"), *[classes] * int(classified))
    made = []
    for layout in layouts:
        if layout.kind == "classes" and not classified:
            view.note(f'the table "{layout.name}" is for mnpc only, and is left out')
            continue
        build = _classes if layout.kind == "classes" else _checkpoints if layout.at else _final_values
        narrow, wide, numbers = build(view, layout)
        made.append(
            Table(layout.name, (layout.title or view.title) + view.tags, narrow, wide, pd.DataFrame(numbers))
        )
    return made
