"""The figures of an experiment, as PNG and PDF."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from ...experiments.reading.layout import FigureLayout
from ...experiments.storing.store import replace_file
from ..view import View
from .panel_grid import Page, Typeset, pages, tuning_pages
from .panels import SUBOPTIMALITY, Painter
from .style import RC, series_styles, symbols

_MOST_SERIES = 24
_CROWDED, _ENLARGED = 8, 1.4  # with more series than this, a narrow figure is so many times as large
_FROM_THE_SUMMARY = ("rate", "profile", "data_profile")  # kinds that need no logs


def _draw(page: Page, painter: Painter) -> Figure:
    rows, columns = len(page.panels), max(map(len, page.panels))
    size = _ENLARGED if len(painter.styles) > _CROWDED and columns <= 2 else 1.0
    width = size * max(2.75 * columns + 0.3, 6.0)
    figure = Figure(figsize=(width, size * (2.1 if rows > 1 else 2.7) * rows + 0.9), layout="constrained")
    painter.legend.clear()
    for i, row in enumerate(page.panels):
        for j, panel in enumerate(row):
            axes = figure.add_subplot(
                rows, columns, i * columns + j + 1, projection="3d" if panel.solid else None
            )
            panel.draw(axes)
            axes.set_title(panel.title if isinstance(panel.title, Typeset) else symbols(panel.title))
            axes.set_xlabel(panel.x if i == rows - 1 or not page.shared else "")
            axes.set_ylabel(panel.y if j == 0 or not page.shared else "")
    order = [*painter.view.series, *sorted(painter.legend)]
    handles = [painter.legend[key] for key in dict.fromkeys(order) if key in painter.legend]
    if handles:
        labels = [handle.get_label() for handle in handles]
        fit = len(labels)
        while fit > 1 and sum(0.7 + 0.068 * n for n in sorted(map(len, labels))[-fit:]) > width:
            fit -= 1
        lines = math.ceil(len(labels) / fit)
        figure.legend(handles, labels, loc="outside lower center", ncols=math.ceil(len(labels) / lines))
        figure.set_figheight(figure.get_figheight() + 0.22 * (lines - 1))
    figure.suptitle(symbols(page.title) + painter.view.tags, fontsize=11, wrap=True)
    figure.align_labels()
    return figure


def _layouts(view: View) -> list[FigureLayout]:
    layouts = view.experiment.layout.figures
    if layouts is not None:
        chosen = list(layouts)
    elif view.is_test_set:
        chosen = []
    else:
        columns = (*view.residuals(), *[SUBOPTIMALITY] * bool(view.shared_instances))
        chosen = [FigureLayout(name="residuals", x="epochs" if view.has_epochs else "n_grad", y=columns)]
    instances = len(view.runs[view.instance].drop_duplicates())
    comparable = view.shared_instances > 1 or (view.is_test_set and layouts is None)
    drawn = any(layout.kind in ("profile", "rate") or layout.name == "profiles" for layout in chosen)
    if comparable and (view.runs["status"] == "converged").any() and layouts != () and not drawn:
        title = f"Performance profiles (above) and data profiles on {instances} instances"
        chosen.append(FigureLayout(name="profiles", kind="profile", y=("n_grad", "cpu_time"), title=title))
    return chosen


def _pages(view: View, styles: dict[str, dict[str, Any]], has_logs: bool) -> Iterator[tuple[Page, Painter]]:
    for layout in _layouts(view):
        if not has_logs and layout.kind not in _FROM_THE_SUMMARY:
            continue
        painter = Painter(view, layout, styles)
        yield from ((page, painter) for page in pages(painter))
    if "tuning" in view.experiment.manifest and view.experiment.layout.figures != ():
        painter = Painter(view, FigureLayout(name="tuning"), styles)
        yield from ((page, painter) for page in tuning_pages(painter))


def _save(figure: Figure, kind: str, path: Path, **options: Any) -> None:
    with path.open("wb") as stream:
        figure.savefig(stream, format=kind, **options)


def write_figures(view: View, folder: Path, has_logs: bool = True) -> list[Path]:
    """Draw every figure that can be drawn into `folder`, and return the PNG files."""
    styles, written = dict(list(series_styles(view).items())[:_MOST_SERIES]), []
    if len(styles) < len(view.series):
        view.note(f"the figures show the first {len(styles)} of {len(view.series)} series")
    with matplotlib.rc_context(RC), np.errstate(all="ignore"):
        for page, painter in _pages(view, styles, has_logs):
            if not any(page.panels):
                continue
            figure = _draw(page, painter)
            written.append(folder / f"{page.name}.png")
            replace_file(written[-1], partial(_save, figure, "png", dpi=160))
            figure.set_layout_engine("none")  # the layout is settled, and costly to redo
            pdf = partial(_save, figure, "pdf", dpi=300, metadata={"CreationDate": None})
            replace_file(folder / f"{page.name}.pdf", pdf)
    return written
