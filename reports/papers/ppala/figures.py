"""PPALA's Figs. 1 and 2."""

from collections.abc import Mapping

import numpy as np

from ....problems.core import Array
from ...claims import drawing
from ...claims.evidence import cheapest_first, costing, mean_costs
from ...claims.items import Found, Made, RunCurve
from .claims import typical_residuals
from .settings import DATA_SETS, GDPA_LABELS, GDPA_SETTINGS, LEAD, QCQP_METHODS

_TIMES = 400  # at which the runs are averaged
QCQP_MEASURES = {
    "gradient_map": ("stationarity", r"$\|x - \Pi_X[x - \nabla_x \mathcal{L}]\|$"),
    "multiplier_gap": ("feasibility", r"$\|\lambda_{k+1} - \lambda_k\| / \rho_k$"),
}


def _mean_over_time(curves: list[RunCurve], column: str) -> tuple[Array, Array]:
    """From when every run has a value. A run that has ended keeps its last one."""
    logs = [(log["cpu_time"][1:], log[column][1:]) for _, log in curves]
    times = np.linspace(max(t[0] for t, _ in logs), max(t[-1] for t, _ in logs), _TIMES)
    held = [column[np.searchsorted(t, times, "right") - 1] for t, column in logs]
    return times, np.mean(held, axis=0)


def figure1(sources: Mapping[str, Found]) -> Made:
    found = sources["qcqp_ppala"]
    sizes = found.values_of("d")
    figure, panels = drawing.sheet(len(sizes), 2)
    figure.set_size_inches(7.6, 2.6 * len(sizes) + 1.0)
    shows, ranking = [], []
    for row, d in enumerate(sizes):
        by_method = [curves for label in QCQP_METHODS if (curves := found.curves_at(d=d, label=label))]
        for axes, (column, (title, name)) in zip(panels[row], QCQP_MEASURES.items()):
            logged = [curves for curves in by_method if all(column in log for _, log in curves)]
            lines = [(*_mean_over_time(curves, column), drawing.style_of(curves[0])) for curves in logged]
            drawing.log_panel(axes, lines, "CPU time (s)", name)
            axes.set_title(f"({'abcdefgh'[row]}) $n = {d}$: {title}")
        times = mean_costs(found.runs[found.runs["problem.d"] == d], "cpu_time")
        said = ", ".join(costing(label, times[label], "time") for label in QCQP_METHODS if label in times)
        shows.append(f"Mean CPU time to reach 1e-3 at n = {d}: {said}.")
        ranking.append(list(cheapest_first(times)))
    drawing.add_legend(figure)
    return Made(figure, shows, ranking=ranking)


ON_IMAGE_AXES = {
    "dres": "stationarity",
    "multiplier_gap": "the paper's measure of feasibility",
    "pres": "violation of the constraints",
}


def _image_styles(curves: list[RunCurve]) -> list[drawing.Style]:
    names = {
        label: rf"GDPA (step {step:g}, $\tau$ = {tau:g})"
        for label, (step, tau) in zip(GDPA_LABELS, GDPA_SETTINGS)
    }
    places = {"ppala": 1, **dict(zip(GDPA_LABELS, (0, 2, 3, 5)))}  # PPALA keeps its own colour
    styles = []
    for position, (run, _) in enumerate(curves):
        name = names.get(run["label"], "PPALA (step 0.001)" if run["label"] == "ppala" else run["label"])
        colour = drawing.nth_style(places.get(run["label"], 6), name)["color"]
        styles.append(drawing.nth_style(position, name) | {"color": colour, "linewidth": 1.1})
    return styles


def figure2(sources: Mapping[str, Found]) -> Made:
    figure, panels = drawing.sheet(2, len(ON_IMAGE_AXES))
    figure.set_size_inches(10.5, 6.6)
    shows = [
        "Geometric means over the run, with GDPA in the legend's order. A value below 0.001 counts as 0.001."
    ]
    leads = {}
    for letter, row, (config, title) in zip("ab", panels, DATA_SETS.items()):
        if config not in sources:
            for axes in row:
                axes.text(0.5, 0.5, f"({letter}) {title}: not run", ha="center", transform=axes.transAxes)
                axes.set_axis_off()
            continue
        found = sources[config]
        images = f"{found.runs['samples'].min():,.0f} images"
        for axes, (residual, name) in zip(row, ON_IMAGE_AXES.items()):
            lines = drawing.lines_of(found.curves, "iter", residual, _image_styles(found.curves))
            drawing.log_panel(axes, lines, "iterations", name)
            axes.set_title(f"({letter}) {title}, {images}")
            if f"typical_{residual}" in found.runs:
                means = typical_residuals(found.runs, residual).reindex(["ppala", *GDPA_LABELS])
                rivals = ", ".join(f"{mean:.2g}" for mean in means[GDPA_LABELS].dropna())
                shows.append(f"{title}, {name}: PPALA {means['ppala']:.2g}; GDPA {rivals}.")
                leads[config, residual] = list(means[GDPA_LABELS] >= LEAD * means["ppala"])
    drawing.add_legend(figure, most_columns=3)
    return Made(figure, shows, ranking=leads)
