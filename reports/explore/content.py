"""What the page's script is given: the series, the grid points, the summary and the logs."""

import math
import shlex
from typing import Any

import pandas as pd
from matplotlib.colors import to_hex

from ...experiments.storing.summary import LOG_COLUMNS
from ..core.costs import is_cost
from ..core.names import column_name, with_settings, with_symbols
from ..core.view import View, point_name
from ..figures.style import series_styles
from .logs import SUBOPTIMALITY, thinned_logs

_PIXELS = 2.0  # in a unit of Matplotlib's dashes
_SETTINGS = ("problem.", "method.", "methods.", "stop.", "noise.")


def _series(view: View) -> list[dict[str, Any]]:
    """With the colours and dashes of the static figures."""

    def dashes(style: Any) -> str:
        return "solid" if style == "-" else ",".join(f"{_PIXELS * length:g}px" for length in style[1])

    return [
        {
            "name": view.names[series],
            "colour": to_hex(style["color"]),
            "dash": dashes(style["linestyle"]),
            "label": series.lower(),
        }
        for series, style in series_styles(view).items()
    ]


def _measured(runs: pd.DataFrame) -> list[str]:
    """The numeric columns that are no settings."""
    numeric = runs.select_dtypes("number").dropna(axis=1, how="all")
    names = [
        name
        for name in numeric
        if name not in ("seed", "allowed_violation") and not name.startswith(_SETTINGS)
    ]
    return list(dict.fromkeys([*LOG_COLUMNS[:4], "cpu_time", *LOG_COLUMNS, *names]))


def _number(value: Any) -> float | str | None:
    """JSON has no infinity."""
    if pd.isna(value):
        return None
    return float(value) if math.isfinite(value) else "Infinity" if value > 0 else "-Infinity"


def _point_title(where: str) -> str:
    return with_settings(with_symbols(where)).removeprefix("id = ") or "the only one"


def _missing(view: View, logs: dict[str, Any]) -> str:
    ran = view.runs["run_id"][view.runs["status"] != "error"].nunique()
    if len(logs) == ran:
        return ""
    if logs:
        return (
            f"Only {len(logs)} of the {ran} runs have a readable log in runs/, so the curves lack the others."
        )
    return (
        "This folder has no per-run logs (runs/), so there are no curves: only final values, profiles and "
        "the table. Repeat the command that made it to get them."
    )


def content(view: View) -> dict[str, Any]:
    runs = view.runs
    columns = [name for name in _measured(runs) if name in runs]
    logs = thinned_logs(view, columns)
    logged = list(dict.fromkeys(name for log in logs.values() for name in log["columns"]))
    for log in logs.values():
        log["columns"] = [logged.index(name) for name in log["columns"]]
    records = runs.to_dict("records")
    wheres = [point_name(view.keys, [run[key] for key in view.keys]) for run in records]
    points = {where: k for k, where in enumerate(dict.fromkeys(wheres))}
    series = {name: k for k, name in enumerate(view.series)}
    swept = list(runs[view.keys].select_dtypes("number"))
    return {
        "name": view.experiment.manifest["name"],
        "command": f"fomrun verify {shlex.quote(str(view.experiment.folder))} --run",
        "missing": _missing(view, logs),
        "isTestSet": view.is_test_set,
        "series": _series(view),
        "points": list(map(_point_title, points)),
        "pointKeys": list(points),
        "columns": [*columns, *swept],
        "logged": logged,
        "costs": list(filter(is_cost, columns)),
        "titles": {name: column_name(name) for name in [*columns, *swept, SUBOPTIMALITY]},
        "runs": [
            {
                "id": run["run_id"],
                "series": series[run["series"]],
                "point": points[where],
                "seed": int(run["seed"]),
                "status": run["status"],
                "last": [_number(run[name]) for name in [*columns, *swept]],
            }
            for run, where in zip(records, wheres)
        ],
        "logs": logs,
    }
