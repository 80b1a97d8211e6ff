"""One page of panels laid out as a figure: its size, its labels and its legend."""

import math
import re
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from . import usetex
from .panel_grid import Page, Panel, Typeset, arranged
from .panels import SIGNED, Painter
from .style import FONT_SIZE, symbols

# Inches, at the default font size
_PANEL_WIDTH = 2.75
_PANEL_HEIGHT = 2.1
_LONE_ROW_HEIGHT = 2.7
_LEAST_WIDTH = 6.0
_SIDE_MARGIN = 0.3
_TITLE_HEIGHT = 0.35
_FOOT_HEIGHT = 0.55  # the x label, and the first line of the legend
_LEGEND_LINE = 0.22
_LEGEND_HANDLE = 0.8
_LETTER = 0.068
_TITLE_SCALE = 1.1

_ASPECT = 0.62  # of a panel in a figure of a stated width
_LEAST_PANEL_HEIGHT = 1.6
_CROWDED, _ENLARGED = 8, 1.4  # with more series than this, a narrow figure is so many times as large
_REFERENCE: dict[str, Any] = {"color": "0.25", "linestyle": (0, (1, 1.5)), "linewidth": 1.0}
_WORD = re.compile(r"(?:(?<!\\)\$.*?(?<!\\)\$|\S)+")  # mathematics is never broken


def _letters(text: str) -> int:
    """About how many it shows."""
    return max(len(re.sub(r"\\[a-zA-Z]+", "x", re.sub(r"[${}^_]", "", line))) for line in text.split("\n"))


def _wrapped(text: str, inches: float, scale: float) -> str:
    most = inches / (_LETTER * scale)
    if _letters(text) <= most:
        return text
    lines: list[str] = []
    for word in _WORD.findall(text):
        if lines and _letters(f"{lines[-1]} {word}") <= most:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return "\n".join(lines)


def _size(rows: int, columns: int, painter: Painter, scale: float) -> tuple[float, float]:
    """The width of the figure and the height of one row of panels, in inches."""
    if (width := painter.width) is not None:
        height = _ASPECT * width / columns
        return width, max(min(height, _LONE_ROW_HEIGHT * scale), _LEAST_PANEL_HEIGHT * scale)
    enlarged = scale * (_ENLARGED if len(painter.styles) > _CROWDED and columns <= 2 else 1.0)
    width = max(_PANEL_WIDTH * columns + _SIDE_MARGIN, _LEAST_WIDTH)
    return enlarged * width, enlarged * (_PANEL_HEIGHT if rows > 1 else _LONE_ROW_HEIGHT)


def _add_legend(figure: Figure, painter: Painter, scale: float) -> None:
    """Below the panels, in as many columns as fit. The figure grows by the lines that it takes."""
    order = dict.fromkeys([*painter.view.series, *sorted(painter.legend)])
    handles: list[Any] = [painter.legend[key] for key in order if key in painter.legend]
    if not handles:
        return
    width = figure.get_figwidth()
    labels = [_wrapped(handle.get_label(), width - _LEGEND_HANDLE * scale, scale) for handle in handles]
    widths = [scale * (_LEGEND_HANDLE + _LETTER * _letters(label)) for label in labels]

    def needed(lines: int) -> float:
        """Matplotlib fills one column after the other, and the first ones are the longer."""
        columns = math.ceil(len(widths) / lines)
        short, longer = divmod(len(widths), columns)
        starts = [k * short + min(k, longer) for k in range(columns + 1)]
        return sum(max(widths[start:end]) for start, end in zip(starts, starts[1:]))

    lines = next((lines for lines in range(1, len(labels)) if needed(lines) <= width), len(labels))
    figure.legend(handles, labels, loc="outside lower center", ncols=math.ceil(len(labels) / lines))
    further = lines - 1 + sum(label.count("\n") for label in labels)
    figure.set_figheight(figure.get_figheight() + _LEGEND_LINE * scale * further)


def _for(panel: Panel, setting: Any) -> Any:
    """A setting holds for every panel, or for those whose column it names."""
    return setting.get(panel.column) if isinstance(setting, dict) else setting


def _add_lines_and_limits(axes: Axes, panel: Panel, painter: Painter) -> None:
    if panel.column == SIGNED:
        axes.axhline(0.0, **_REFERENCE)
        painter.legend["\0limit"] = Line2D([], [], label="the limit", **_REFERENCE)
    is_logarithmic = axes.get_yscale() == "log"
    for height in _for(panel, painter.layout.lines) or ():
        if height > 0 or not is_logarithmic:
            low, high = axes.get_ylim()
            axes.axhline(height, **_REFERENCE)
            if is_logarithmic and not low < height < high:
                axes.set_ylim(min(low, height / 2), max(high, height * 2))
    if limits := _for(panel, painter.layout.ylim):
        if is_logarithmic and any(end is not None and end <= 0 for end in limits):
            axes.set_yscale("linear")
        axes.set_ylim(*limits)


def draw(page: Page, painter: Painter, figure: Figure) -> Figure:
    """Fill an empty figure."""
    view, scale = painter.view, matplotlib.rcParams["font.size"] / FONT_SIZE
    panels = arranged(page, painter)
    rows, columns = len(panels), max(map(len, panels))
    width, row_height = _size(rows, columns, painter, scale)
    margins = scale * (_FOOT_HEIGHT + _TITLE_HEIGHT * view.style.titles)
    figure.set_size_inches(width, row_height * rows + margins)
    figure.set_layout_engine("constrained")
    painter.legend.clear()
    panel_width = width / columns - _SIDE_MARGIN * scale
    for i, row in enumerate(panels):
        for j, panel in enumerate(row):
            place = i * columns + j + 1
            axes = figure.add_subplot(rows, columns, place, projection="3d" if panel.solid else None)
            panel.draw(axes)
            _add_lines_and_limits(axes, panel, painter)
            x, y = painter.layout.xlabel, _for(panel, painter.layout.ylabel)
            title = panel.title if isinstance(panel.title, Typeset) else symbols(panel.title)
            axes.set_title(_wrapped(title, panel_width, scale))
            if i == rows - 1 or not page.shared:
                axes.set_xlabel(_wrapped(panel.x if x is None else x, panel_width, scale))
            if j == 0 or not page.shared:
                axes.set_ylabel(_wrapped(panel.y if y is None else y, row_height, scale))
    _add_legend(figure, painter, scale)
    if view.style.titles:
        figure.suptitle(_wrapped(page.title + view.tags, width, _TITLE_SCALE * scale))
    elif view.tags:
        view.note(f"the figures have no titles, so their captions should say:{view.tags}")
    if matplotlib.rcParams["text.usetex"]:
        usetex.escape_texts(figure)
    figure.align_labels()
    return figure
