"""The tables of an experiment: statistics over seeds, laid out as in the papers."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...experiments.reading.layout import TableLayout
from ...problems.core.parameters import suggest
from .. import rates, tuning
from ..digest import checkpoint, joined
from ..view import View, groups, point_name
from . import comparison
from .grid import Built, Grid, Table, cell

_SIDE_BY_SIDE = 5  # the most methods that the wide layout sets next to each other


def statistic(values: pd.Series, name: str) -> float:
    """The mean, median or sample variance. A NaN among the values makes it NaN: it is not left out."""
    if len(values) < (2 if name == "var" else 1):
        return np.nan
    with np.errstate(all="ignore"):
        return float(getattr(values.astype(float), name)(skipna=False))


def outcome(runs: pd.DataFrame) -> str:
    """`converged k/n`, and what became of the others."""
    counts = runs["status"].value_counts()
    others = ", ".join(f"{count} {status}" for status, count in counts.items() if status != "converged")
    return f"converged {counts.get('converged', 0)}/{len(runs)}" + (f" ({others})" if others else "")


def _default_columns(view: View) -> list[str]:
    runs = view.runs.dropna(subset="n_grad")
    counts = ["n_grad"] if (runs["n_grad"] == runs["n_oracle"]).all() else ["n_grad", "n_oracle"]
    if view.has_epochs:
        counts = ["epochs", *(["test_accuracy"] if "test_accuracy" in runs else [])]
    return ["objective", *view.residuals(), "cpu_time", *counts]


def _present(view: View, columns: Sequence[str]) -> list[str]:
    numeric = [
        name for name in columns if name in view.runs and pd.api.types.is_numeric_dtype(view.runs[name])
    ]
    for name in set(columns) - set(numeric):
        logged = [column for column in view.runs if "." not in column]
        view.note(f'no run has the numeric column "{name}" that a table asks for; {suggest(name, logged)}')
    return numeric


def _final_values(view: View, layout: TableLayout) -> Built:
    columns = _present(view, layout.columns or _default_columns(view))
    several = view.runs.duplicated([*view.keys, "series"]).any()
    kinds = list(layout.statistics) if several else ["mean"]
    narrow, wide, numbers = [], [], []
    for values, point in groups(pd.concat([view.runs, view.skipped]).sort_index(), view.keys):
        where, cells, outcomes = point_name(view.keys, values), {}, {}
        for series, runs in view.by_series(point):
            if (runs["status"] == "skipped").all():
                narrow.append([where, series, *[""] * int(several), *["-"] * len(columns), "skipped"])
                outcomes[series] = "skipped"
                continue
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
    stacked = Grid.tidied(["", "method", *[""] * int(several), *columns, "status"], narrow, 2 + int(several))
    if not (several and 1 < len(view.series) <= _SIDE_BY_SIDE):
        return stacked, stacked, numbers
    spans = ["", "", *(series for series in view.series for _ in range(len(columns) + 1))]
    return (
        stacked,
        Grid.tidied(["", "", *[*columns, "converged"] * len(view.series)], wide, 2, spans),
        numbers,
    )


def _checkpoints(view: View, layout: TableLayout) -> Built:
    """PGSSM's layout: a block of rows for each gradient count, and a column for each point and series."""
    cells = [
        (values, series, runs)
        for values, point in groups(joined(view.experiment, view.runs), view.keys)
        for series, runs in view.by_series(point)
    ]
    columns = _present(view, layout.columns or view.residuals())
    rows, numbers = [], []
    for column in columns:
        for n_grad in layout.at:
            name = checkpoint(column, n_grad)
            reached = [runs[name].dropna() if name in runs else pd.Series() for *_, runs in cells]
            if not any(map(len, reached)):
                view.note(f'the table "{layout.name}" leaves out {n_grad} gradients, which no run reached')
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
    grid = Grid.tidied(
        ["", "n_grad", "", *(series for _, series, _ in cells)], rows, 3, spans if view.keys else None
    )
    return grid, grid, numbers


def _classes(view: View, layout: TableLayout) -> Built:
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
    grid = Grid.tidied(["", "method", "class", "loss", "limit", "test error"], rows, 3)
    return grid, grid, numbers


_BUILDERS = {
    "classes": _classes,
    "pairs": comparison.pairs,
    "solved": comparison.solved,
    "problems": comparison.problems,
}
_TITLES = {
    "classes": "Training loss and test error by class",
    "pairs": "Each pair of methods: A's {cost} over B's, as a geometric mean where both converged",
    "solved": "Problems solved by each method",
    "problems": "Each problem: {cost} to converge, or how the run ended; a dash where it was skipped",
}


def _layouts(view: View, classified: bool) -> list[TableLayout]:
    given = view.experiment.layout.tables
    if given is not None:
        layouts = list(given)
    elif view.is_test_set:
        layouts = [TableLayout(name=kind, kind=kind) for kind in ("solved", "pairs", "problems")]  # type: ignore[arg-type]
        layouts += [TableLayout(name="summary")] * ("problem.id" not in view.keys)
    else:
        layouts = [TableLayout(name="summary"), *[TableLayout(name="classes", kind="classes")] * classified]
    comparable = view.shared_instances > 0 and (view.runs["status"] == "converged").any()
    compared = any("pairs" in (layout.kind, layout.name) for layout in layouts)
    if comparable and layouts and not compared and not rates.layouts(view):
        layouts.append(TableLayout(name="pairs", kind="pairs"))
    return layouts


def _unused_keys(layout: TableLayout) -> list[str]:
    """What the layout asks for, and its kind of table cannot show."""
    most = {"classes": 0, "solved": 0, "problems": 1}.get(layout.kind, len(layout.columns))
    unused = [f'the column "{name}"' for name in layout.columns[most:]]
    return unused + (['"at"'] if layout.at and layout.kind != "statistics" else [])


def tables(view: View) -> list[Table]:
    classified, made = bool((view.runs["problem"] == "mnpc").all()), []

    def add(name: str, title: str, built: Built) -> None:
        if built[0].rows:
            made.append(Table(name, title + view.tags, built[0], built[1], pd.DataFrame(built[2])))

    if "tuning" in view.experiment.manifest:
        add("tuning", tuning.caption(view), tuning.choices(view))
    add("rates", "Fitted exponents, with 95% intervals", rates.table(view))
    for layout in _layouts(view, classified):
        if layout.kind == "classes" and not classified:
            view.note(f'the table "{layout.name}" is for mnpc only, and is left out')
            continue
        for key in _unused_keys(layout):
            view.note(f'the table "{layout.name}" is of the kind {layout.kind}, which leaves out {key}')
        build = _BUILDERS.get(layout.kind) or (_checkpoints if layout.at else _final_values)
        cost = "cost" if len(layout.columns) > 1 else "".join(layout.columns) or "n_grad"
        title = layout.title or _TITLES.get(layout.kind, "").format(cost=cost) or view.title
        add(layout.name, title, build(view, layout))
    return made
