"""The figures of an experiment, as PNG and PDF."""

import io
from collections.abc import Iterator
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from ...experiments.reading.layout import FigureLayout
from ...problems.support.parameters import InputError, suggest
from ..core.costs import is_solved
from ..core.digest import at_best_iterates
from ..core.view import View
from . import usetex
from .panel_grid import Page, pages, tuning_pages
from .panels import SIGNED, SUBOPTIMALITY, Painter
from .sheet import draw
from .style import series_styles, settings_of

_MOST_SERIES = 24
DPI, _PRINT_DPI = 160, 300  # of a PNG file; one of a stated width is for print
# Kinds that need no logs
_FROM_THE_SUMMARY = ("final", "box", "rate", "profile", "data_profile", "scad", "scad_sets")


def _curves(view: View) -> tuple[str, ...]:
    """A stochastic run crosses its inequality again and again, which only the signed value shows."""
    runs, columns = view.runs, view.residuals()
    if SIGNED in runs and (view.has_epochs or "noise.variance" in runs):
        has_equalities = ((runs["pres"] > 0) & ~(runs[SIGNED] > 0)).any()
        columns = [SIGNED, *(["pres"] if has_equalities else []), "dres"]
    return (*columns, SUBOPTIMALITY) if view.shared_instances else tuple(columns)


def _layouts(view: View) -> list[FigureLayout]:
    layouts = view.experiment.layout.figures
    instances = len(view.runs[view.instance].drop_duplicates())
    if layouts is not None:
        chosen = list(layouts)
    else:
        chosen = [] if view.is_test_set else [FigureLayout(name="residuals", x=view.cost, y=_curves(view))]
        if view.shows_best_iterates and instances > 1:
            title = "Residuals at the best iterate, over problems and seeds"
            box = {"kind": "box", "x": "noise.variance", "y": ("pres", "dres"), "iterate": "best"}
            chosen.insert(0, FigureLayout(name="best", title=title, **box))  # type: ignore[arg-type]
    comparable = view.shared_instances > 1 or (view.is_test_set and layouts is None)
    drawn = any(layout.kind in ("profile", "rate") or layout.name == "profiles" for layout in chosen)
    if comparable and is_solved(view.runs).any() and layouts != () and not drawn:
        title = f"Performance profiles (above) and data profiles on {instances} instances"
        chosen.append(FigureLayout(name="profiles", kind="profile", y=(view.cost, "cpu_time"), title=title))
    return chosen


def _pages(view: View, has_logs: bool) -> Iterator[tuple[Page, Painter]]:
    styles = dict(list(series_styles(view).items())[:_MOST_SERIES])
    if len(styles) < len(view.series):
        view.note(f"the figures show the first {len(styles)} of {len(view.series)} series")
    for layout in _layouts(view):
        if not has_logs and layout.kind not in _FROM_THE_SUMMARY:
            continue
        is_at_best = layout.iterate == "best" and layout.kind in ("final", "box", "rate")
        painter = Painter(at_best_iterates(view, layout.feasible) if is_at_best else view, layout, styles)
        yield from ((page, painter) for page in pages(painter) if any(page.panels))
    if "tuning" in view.experiment.manifest and view.experiment.layout.figures != ():
        painter = Painter(view, FigureLayout(name="tuning"), styles)
        yield from ((page, painter) for page in tuning_pages(painter) if any(page.panels))


def saved(figure: Figure, kind: str, **options: Any) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format=kind, **options)
    return stream.getvalue()


def as_pdf(figure: Figure) -> bytes:
    """Of a figure that has been saved before. Its layout is then settled, and costly to redo."""
    figure.set_layout_engine("none")
    return saved(figure, "pdf", dpi=_PRINT_DPI, metadata={"CreationDate": None})


def _for_screen(figure: Figure) -> bytes:
    """With a palette of 256 colours, which a plot does not miss, at about half the size."""
    stream = io.BytesIO()
    with Image.open(io.BytesIO(saved(figure, "png", dpi=DPI, pil_kwargs={"compress_level": 0}))) as image:
        # Pillow's default method, the median cut, visibly shifts the colours of thin lines.
        reduced = image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        reduced.save(stream, "png")
    return stream.getvalue()


def figure_files(view: View, has_logs: bool) -> dict[str, bytes]:
    """Of every figure that can be drawn, by their names in the result folder, in the layout's order."""
    files: dict[str, bytes] = {}
    with matplotlib.rc_context(settings_of(view.style)), np.errstate(all="ignore"):
        for page, painter in _pages(view, has_logs):
            figure = draw(page, painter, Figure())
            with usetex.failure_explained():
                png = _for_screen(figure) if painter.width is None else saved(figure, "png", dpi=_PRINT_DPI)
                files |= {f"figures/{page.name}.png": png, f"figures/{page.name}.pdf": as_pdf(figure)}
    return files


def figure_names(view: View) -> list[str]:
    """Of the figures that can be drawn from what the folder holds."""
    with matplotlib.rc_context(settings_of(view.style)):
        return [page.name for page, _ in _pages(view, all(view.logged()))]


class StyledFigure(Figure):
    """Matplotlib reads some settings only when it draws or saves, so this figure carries its own along."""

    settings: dict[Any, Any] = {}

    def draw(self, renderer: Any) -> None:
        with matplotlib.rc_context(self.settings):
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context(self.settings):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """A notebook shows it, also before pyplot is imported."""
        return saved(self, "png")


def draw_figure(view: View, name: str) -> Figure:
    settings = settings_of(view.style)
    with matplotlib.rc_context(settings), np.errstate(all="ignore"):
        for page, painter in _pages(view, all(view.logged())):
            if page.name == name:
                figure = StyledFigure()
                figure.settings = settings
                return draw(page, painter, figure)
        with_logs = [page.name for page, _ in _pages(view, has_logs=True)]
    if name in with_logs:
        raise InputError(
            f'the figure "{name}" needs per-run logs that {view.experiment.folder} lacks; '
            "repeat the command that made these results"
        )
    raise InputError(f'{view.experiment.folder} has no figure "{name}"; {suggest(name, with_logs)}')
