"""Box plots of one value a run, for each series and each value of a swept key."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..core.view import groups, show
from .panels import Painter, log_scale
from .style import literal

_WHISKERS = (5, 95)  # percentiles
_WIDTH = 0.8  # of one value's boxes together, over the distance between two values
_HATCHES = (
    "",
    "////",
    "....",
    "\\\\\\\\",
    "xxxx",
    "----",
    "oo",
    "||||",
)  # so that they differ without colour
_RANGE = (1e-16, 1e16)  # of a logarithmic axis; a value beyond it is drawn at its end
_KEY = "boxes: quartiles and median; whiskers: 5% to 95%"


def _tick(value: Any) -> str:
    """A small power of ten is written as one."""
    if isinstance(value, float) and 0 < value < 1 and (power := np.log10(value)) == round(power):
        return rf"$10^{{{power:.0f}}}$"
    return literal(show(value))


def _look(painter: Painter, series: str, place: int) -> dict[str, Any]:
    colour = painter.styles[series]["color"]
    hatch = _HATCHES[place % len(_HATCHES)]
    return {"facecolor": to_rgba(colour, 0.25), "edgecolor": colour, "hatch": hatch, "linewidth": 0.8}


def _draw_box(axes: Axes, values: pd.Series, position: float, width: float, look: dict[str, Any]) -> None:
    colour = look["edgecolor"]
    line = {"color": colour, "linewidth": 0.8}
    axes.boxplot(
        values,
        positions=[position],
        widths=0.85 * width,
        whis=_WHISKERS,
        patch_artist=True,
        manage_ticks=False,
        boxprops=look,
        whiskerprops=line,
        capprops=line,
        medianprops={"color": "k", "linewidth": 1.3},
        flierprops={"marker": ".", "markersize": 2, "markeredgecolor": colour, "markerfacecolor": colour},
    )


def boxes(painter: Painter, runs: pd.DataFrame, keys: list[str], column: str, axes: Axes) -> None:
    """`keys` holds the swept key of the x axis, if there is one. All else is pooled."""
    values = runs[column].astype(float).fillna(np.inf)  # as of a run that diverged, which ranks last
    is_logarithmic = (
        not painter.is_linear(column) and (values >= 0).all() and values.max() > 10 * values.min()
    )
    if is_logarithmic:
        if not values.between(*_RANGE).all():
            label = r"values beyond $10^{\pm 16}$ are drawn there"
            painter.legend["\1range"] = Line2D([], [], linestyle="", label=label)
        values = values.clip(*_RANGE)
    values = values[np.isfinite(values)]
    shown = [series for series, _ in painter.view.by_series(runs)]
    width, places = _WIDTH / len(shown), list(groups(runs.loc[values.index], keys))
    for position, (_, place) in enumerate(places):
        for series, own in painter.view.by_series(place):
            k = shown.index(series)
            look = _look(painter, series, k)
            _draw_box(axes, values[own.index], position + (k + 0.5) * width - _WIDTH / 2, width, look)
            painter.legend[series] = Patch(label=painter.styles[series]["label"], **look)
    painter.legend["\0key"] = Line2D([], [], linestyle="", label=literal(_KEY))
    axes.set_xticks(range(len(places) if keys else 0), [_tick(point[0]) for point, _ in places if point])
    axes.set_xlim(-0.5, max(len(places), 1) - 0.5)
    axes.grid(False, axis="x")
    if is_logarithmic:
        log_scale(axes.yaxis, values.min(), values.max())
