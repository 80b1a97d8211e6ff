"""The table of quartiles, pooled over problems and seeds."""

from ...experiments.reading.layout import TableLayout
from ..core.quantiles import quantiles
from ..core.view import View, groups, point_name
from .grid import Built, Grid, cell

_QUARTILES = {"25%": 0.25, "median": 0.5, "75%": 0.75}


def quartiles(view: View, layout: TableLayout) -> Built:
    """A row for each series, at each value of the swept keys that do not belong to the problem."""
    keys = [key for key in view.keys if not key.startswith("problem.")]
    columns = view.numeric(layout.columns or ("pres", "dres"))
    rows, numbers = [], []
    for values, point in groups(view.runs[view.runs["status"] != "error"], keys):
        for series, runs in view.by_series(point):
            found = {
                f"{column}, {name}": (column, float(quantiles(runs[column].astype(float), share)))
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
