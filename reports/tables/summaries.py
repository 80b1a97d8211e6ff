"""The tables of an experiment: statistics over seeds, laid out as in the papers."""

from collections.abc import Iterator
from itertools import groupby, product
from typing import Any

import numpy as np
import pandas as pd

from ...experiments.reading.layout import TableLayout
from ...experiments.storing import best_iterate
from ...problems.support.columns import is_greater_better
from ..core import rates
from ..core.costs import is_cost, is_solved
from ..core.digest import at_best_iterates, checkpoint, joined
from ..core.names import with_counts, with_symbols
from ..core.quantiles import quantiles
from ..core.view import View, groups, point_name
from . import comparison
from .choices import choices_caption, choices_table
from .grid import Built, Grid, Table, cell
from .journal import (
    BOLD_AMONG_CONVERGED,
    BOLD_IF_FEASIBLE,
    BOLD_IN_ROWS,
    BOLD_RULE,
    SPREADS,
    journal_cell,
    with_best_in_bold,
)
from .pooled import quartiles
from .rates import rates_table

_SIDE_BY_SIDE = 5  # the most methods that the wide layout sets next to each other


def statistic(values: pd.Series, name: str) -> float:
    """The mean, the median, or the sample variance or deviation. A NaN among the values is not left out.

    For the median it ranks as the worst value.
    """
    if len(values) < (2 if name in SPREADS else 1):
        return np.nan
    if name == "median" and values.isna().any():
        sign = -1.0 if is_greater_better(str(values.name)) else 1.0
        median = sign * float(quantiles(sign * values.astype(float), 0.5))
        return median if np.isfinite(median) else np.nan
    with np.errstate(all="ignore"):
        return float(getattr(values.astype(float), "std" if name == "sd" else name)(skipna=False))


def _parts(kind: str) -> list[str]:
    """The statistics that a cell of this kind shows. The CSV file has a row for each."""
    return ["mean", "sd"] if kind == "mean_sd" else [kind]


def _cell(values: pd.Series, column: str, kind: str, layout: TableLayout) -> str:
    value, *sd = (statistic(values, part) for part in _parts(kind))
    return journal_cell(value, column, *sd) if layout.is_for_journal else cell(value, column, kind)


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
    true_measure = ["moreau"] if "moreau" in runs else []
    return ["objective", *view.residuals(), *true_measure, "cpu_time", *counts]


def _are_feasible(runs: pd.DataFrame, violations: pd.Series) -> bool:
    return not (violations > runs["allowed_violation"]).any()


def _may_be_bold(column: str, candidates: list[str], feasible: list[str]) -> list[str]:
    """A point outside the feasible set gains its objective and its accuracy by the violation."""
    is_open_to_all = is_cost(column) or column == "pres" or column.endswith("violation")
    return candidates if is_open_to_all else [name for name in candidates if name in feasible]


def _point_cells(
    runs: dict[str, pd.DataFrame], columns: list[str], kind: str, layout: TableLayout
) -> dict[str, list[str]]:
    """By series, the cells of one statistic at one grid point.

    A method that stops early is cheap for the wrong reason, so it is not bold beside one that converged.
    """
    converged = [series for series, own in runs.items() if is_solved(own).all()]
    feasible = [series for series, own in runs.items() if _are_feasible(own, own["pres"])]
    cells: dict[str, list[str]] = {series: [] for series in runs}
    for column in columns:
        found = {
            series: _cell(own[column][own["status"] != "error"], column, kind, layout)
            for series, own in runs.items()
        }
        if layout.bold and kind not in SPREADS and len(runs) > 1:
            found = with_best_in_bold(found, _may_be_bold(column, converged or list(runs), feasible), column)
        for series, text in found.items():
            cells[series].append(text)
    return cells


def _numbers(runs: pd.DataFrame, columns: list[str], kinds: list[str]) -> Iterator[dict[str, Any]]:
    """The rows of the CSV file for one series at one grid point."""
    ran = runs[runs["status"] != "error"]
    counts = {
        "converged": int((runs["status"] == "converged").sum()),
        "errors": len(runs) - len(ran),
        "runs": len(runs),
    }
    for part in dict.fromkeys(part for kind in kinds for part in _parts(kind)):
        yield {"statistic": part, **{column: statistic(ran[column], part) for column in columns}, **counts}


def _final_values(view: View, layout: TableLayout) -> Built:
    columns = view.numeric(layout.columns or _default_columns(view))
    several = view.runs.duplicated([*view.keys, "series"]).any()
    kinds: list[str] = list(layout.statistics) if several else ["mean"]
    names_kind = several and kinds != ["mean_sd"]  # whose ± speaks for itself
    blank = [""] if names_kind else []  # in the column that names the kind
    narrow, wide, numbers = [], [], []
    for values, point in groups(pd.concat([view.runs, view.skipped]).sort_index(), view.keys):
        where, everyone = point_name(view.keys, values), dict(view.by_series(point))
        ran = {series: runs for series, runs in everyone.items() if (runs["status"] != "skipped").any()}
        outcomes = {series: outcome(ran[series]) if series in ran else "skipped" for series in everyone}
        cells = {kind: _point_cells(ran, columns, kind, layout) for kind in kinds}
        for series in everyone:
            if series not in ran:
                narrow.append([where, series, *blank, *["-"] * len(columns), "skipped"])
                continue
            for kind in kinds:
                said = outcomes[series] if kind == kinds[0] else ""
                named = [kind] if names_kind else []
                narrow.append([where, series, *named, *cells[kind][series], said])
            names = dict(zip(view.keys, values)) | {"method": series}
            numbers += [names | row for row in _numbers(ran[series], columns, kinds)]
        for kind in kinds:
            wide.append([where, kind if several else ""])
            for series in view.series:
                said = outcomes.get(series, "").removeprefix("converged ") if kind == kinds[0] else ""
                wide[-1] += [*cells[kind].get(series, [""] * len(columns)), said]
    stacked = Grid.tidied(["", "method", *blank, *columns, "status"], narrow, 2 + len(blank))
    if layout.is_for_journal or not (several and 1 < len(view.series) <= _SIDE_BY_SIDE):
        return stacked, stacked, numbers
    spans = ["", "", *(series for series in view.series for _ in range(len(columns) + 1))]
    return (
        stacked,
        Grid.tidied(["", "", *[*columns, "converged"] * len(view.series)], wide, 2, spans),
        numbers,
    )


def _bold_within_points(texts: list[str], points: list[Any], feasible: list[bool], column: str) -> list[str]:
    """Of a row whose cells stand side by side for each grid point."""
    marked: list[str] = []
    of_feasible = [str(k) for k, is_feasible in enumerate(feasible) if is_feasible]
    for _, places in groupby(range(len(texts)), key=points.__getitem__):
        cells = {str(k): texts[k] for k in places}
        candidates = list(cells) if len(cells) > 1 else []
        marked += with_best_in_bold(cells, _may_be_bold(column, candidates, of_feasible), column).values()
    return marked


def _checkpoints(view: View, layout: TableLayout) -> Built:
    """PGSSM's layout: a block of rows for each gradient count, and a column for each point and series."""
    cells = [
        (values, series, runs)
        for values, point in groups(joined(view.experiment, view.runs), view.keys)
        for series, runs in view.by_series(point)
    ]
    columns = view.numeric(layout.columns or view.residuals())
    rows, numbers = [], []
    for column in columns:
        for n_grad in layout.at:
            name = checkpoint(column, n_grad)
            reached = [runs[name].dropna() if name in runs else pd.Series() for *_, runs in cells]
            if not any(map(len, reached)):
                view.note(f'the table "{layout.name}" leaves out {n_grad} gradients, which no run reached')
                continue
            violations = checkpoint("pres", n_grad)
            feasible = [_are_feasible(runs, runs.get(violations, runs["pres"])) for *_, runs in cells]
            lead = [column if len(columns) > 1 else "", str(n_grad)]
            for kind in layout.statistics:
                texts = [_cell(values, "", kind, layout) for values in reached]
                if layout.bold and kind not in SPREADS:
                    texts = _bold_within_points(texts, [values for values, *_ in cells], feasible, column)
                rows.append([*lead, kind.replace("_", " ± "), *texts])
                for part, ((point, series, _), values) in product(_parts(kind), zip(cells, reached)):
                    names = dict(zip(view.keys, point)) | {
                        "method": series,
                        "column": column,
                        "n_grad": n_grad,
                    }
                    numbers.append(
                        names | {"statistic": part, "value": statistic(values, part), "runs": len(values)}
                    )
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
    "quartiles": quartiles,
}
_TITLES = {
    "classes": "Training loss and test error by class",
    "pairs": "Each pair of methods: A's {cost} over B's, as a geometric mean where both converged",
    "solved": "Problems solved by each method",
    "quartiles": "Quartiles over problems and seeds",
    "problems": "Each problem: {cost} to converge, or how the run ended; a dash where it was skipped",
}


def _layouts(view: View, classified: bool) -> list[TableLayout]:
    given = view.experiment.layout.tables
    if given is not None:
        layouts = list(given)
    elif view.shows_best_iterates:
        of_each = "problems" if view.is_test_set else "summary"
        layouts = [TableLayout(name="best", kind="quartiles", iterate="best")]
        layouts += [TableLayout(name="solved", kind="solved")] if view.is_test_set else []
        layouts += [TableLayout(name=of_each, statistics=("median",), iterate="best")]
    elif view.is_test_set:
        layouts = [TableLayout(name=kind, kind=kind) for kind in ("solved", "pairs", "problems")]  # type: ignore[arg-type]
        if "problem.id" not in view.keys:
            layouts.append(TableLayout(name="summary"))
    else:
        layouts = [TableLayout(name="summary")]
        if classified:
            layouts.append(TableLayout(name="classes", kind="classes"))
    comparable = view.shared_instances > 0 and is_solved(view.runs).any()
    compared = any("pairs" in (layout.kind, layout.name) for layout in layouts)
    if comparable and layouts and not compared and not rates.layouts(view):
        layouts.append(TableLayout(name="pairs", kind="pairs"))
    return layouts


def _takes_an_iterate(layout: TableLayout) -> bool:
    return layout.kind == "quartiles" or (layout.kind == "statistics" and not layout.at)


def _unused_keys(layout: TableLayout) -> list[str]:
    """What the layout asks for, and its kind of table cannot show."""
    most = {"classes": 0, "solved": 0, "problems": 1}.get(layout.kind, len(layout.columns))
    unused = [f'the column "{name}"' for name in layout.columns[most:]]
    unused += ['"iterate"'] if layout.iterate == "best" and not _takes_an_iterate(layout) else []
    asked = {'"at"': layout.at, '"bold"': layout.bold, '"mean_sd"': "mean_sd" in layout.statistics}
    return unused + [key for key, value in asked.items() if value and layout.kind != "statistics"]


def _with_rules(title: str, view: View, layout: TableLayout) -> str:
    """The caption of a journal's table says what its cells are."""
    rules = []
    if "mean_sd" in layout.statistics and view.runs.duplicated([*view.keys, "series"]).any():
        rules.append("Mean ± standard deviation over seeds.")
    if layout.bold:
        has_converged = is_solved(view.runs).any()
        is_mixed = has_converged and not is_solved(view.runs).all()
        rules.append(BOLD_IN_ROWS if layout.at else BOLD_AMONG_CONVERGED if is_mixed else BOLD_RULE)
        if not _are_feasible(view.runs, view.runs["pres"]):
            rules.append(BOLD_IF_FEASIBLE)
    return " ".join([title.removesuffix(".") + ".", *rules]) if rules else title


def tables(view: View) -> list[Table]:
    classified, made = bool((view.runs["problem"] == "mnpc").all()), []

    def add(name: str, title: str, built: Built, is_for_journal: bool = False) -> None:
        if built[0].rows:
            made.append(
                Table(
                    name,
                    title + view.tags + view.test_tags,
                    built[0],
                    built[1],
                    pd.DataFrame(built[2]),
                    is_for_journal,
                )
            )

    if "tuning" in view.experiment.manifest:
        add("tuning", with_symbols(choices_caption(view)), choices_table(view))
    add("rates", "Fitted exponents, with 95% intervals", rates_table(view))
    for layout in _layouts(view, classified):
        if layout.kind == "classes" and not classified:
            view.note(f'the table "{layout.name}" is for mnpc only, and is left out')
            continue
        for key in _unused_keys(layout):
            view.note(f'the table "{layout.name}" is of the kind {layout.kind}, which leaves out {key}')
        build = _BUILDERS.get(layout.kind) or (_checkpoints if layout.at else _final_values)
        cost = "cost" if len(layout.columns) > 1 else "".join(layout.columns) or view.cost
        title = layout.title or with_counts(_TITLES.get(layout.kind, "").format(cost=cost)) or view.title
        is_for_journal = layout.is_for_journal and layout.kind == "statistics"
        title = _with_rules(title, view, layout) if is_for_journal else title
        shown = view
        if layout.iterate == "best" and _takes_an_iterate(layout):
            shown = at_best_iterates(view, layout.feasible)
            rule = with_counts(best_iterate.rule(layout.feasible))
            title = f"{title.removesuffix('.')}. Each run is at {rule}"
        add(layout.name, title, build(shown, layout), is_for_journal)
    return made
