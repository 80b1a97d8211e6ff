"""The table of quartiles, pooled over problems and seeds."""

import numpy as np
import pandas as pd

from ...experiments.reading.layout import TableLayout
from ..core.view import View, groups, point_name
from .grid import Built, Grid, cell

_QUARTILES = {"25%": 0.25, "median": 0.5, "75%": 0.75}
_HUGE = 1e300


def _quantile(values: pd.Series, share: float) -> float:
    """A run without a finite value ranks last. NumPy would interpolate infinity into NaN."""
    found = float(np.quantile(values.astype(float).fillna(np.inf).clip(upper=_HUGE), share))
    return found if found < _HUGE**0.5 else np.inf


def quartiles(view: View, layout: TableLayout) -> Built:
    """A row for each series, at each value of the swept keys that do not belong to the problem."""
    keys = [key for key in view.keys if not key.startswith("problem.")]
    columns = view.numeric(layout.columns or ("pres", "dres"))
    rows, numbers = [], []
    for values, point in groups(view.runs[view.runs["status"] != "error"], keys):
        for series, runs in view.by_series(point):
            found = {
                f"{column}, {name}": (column, _quantile(runs[column], share))
                for column in columns
                for name, share in _QUARTILES.items()
            }
            cells = [cell(value, column) for column, value in found.values()]
            rows.append([point_name(keys, values), series, *cells, str(len(runs))])
            names = dict(zip(keys, values)) | {"method": series}
            numbers.append(names | {name: value for name, (_, value) in found.items()} | {"runs": len(runs)})
    headings = [f"{column}, {name}" for column in columns for name in _QUARTILES]
    grid = Grid.tidied(["", "method", *headings, "runs"], rows, 2)
    return grid, grid, numbers
