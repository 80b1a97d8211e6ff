"""PGSSM's Figs. 1 to 5."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from ...claims import drawing
from ...claims.items import Found, Made
from ...figures.panels import scad_penalty
from ...figures.special_panels import scad_level_set
from ...figures.style import method_style
from .claims import has_blown_up

_LEVELS = (2.5, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5)
_RULE = {"color": "0.2", "linestyle": ":", "linewidth": 1.2, "label": "the stopping rule fires"}


def figure1(sources: Mapping[str, Found]) -> Made:
    figure = Figure(figsize=(11.0, 6.0), layout="constrained")
    curve = figure.add_subplot(2, 4, 1)
    scad_penalty(curve)
    curve.set(title="(a) the SCAD function", xlabel="$x_i$", ylabel="$s(x_i)$")
    for position, level in enumerate(_LEVELS, 2):
        axes = figure.add_subplot(2, 4, position, projection="3d")
        scad_level_set(level, axes)
        axes.set_title(f"(b) $p = {level:g}$")
    return Made(figure, ["The sets are drawn from eq. (1.7), so no run is needed."])


def figure2(sources: Mapping[str, Found]) -> Made:
    runs = sources["spr_multipliers"].runs
    spread = runs.groupby("problem.p")["multiplier"].agg(["mean", "min", "max"])
    threes = spread[spread.index % 3 == 0]
    figure, ((axes,),) = drawing.sheet(1, 1)
    figure.set_figheight(4.2)
    axes.fill_between(
        spread.index, spread["min"], spread["max"], color="0.8", linewidth=0, label="least to greatest"
    )
    axes.plot(spread.index, spread["mean"], color="k", label="mean")
    axes.plot(threes.index, threes["mean"], "ko", markersize=3.5, label="$p$ is a multiple of 3")
    axes.set(xlabel="sparsity budget $p$", ylabel=r"Lagrange multiplier $\lambda$", ylim=(0, None))
    drawing.add_legend(figure)
    blown, is_three = has_blown_up(runs), runs["problem.p"] % 3 == 0
    shows = [
        f"The multiplier blows up in {blown[is_three].sum()} of {is_three.sum()} runs at "
        f"multiples of 3, and in {blown[~is_three].sum()} of the other {(~is_three).sum()}."
    ]
    return Made(figure, shows, ranking=len(runs))  # a few runs cannot show a rare event


def trajectory_figure(sources: Mapping[str, Found]) -> Made:
    run, log = sources["spr_trajectories"].curves[0]
    k, style = log["iter"], method_style("pgssm")
    excess = log["objective"] - log["objective"].min()
    panels = [
        ("(a) objective", drawing.log_panel, np.where(excess > 0, excess, np.nan), r"$f(x_k) - f(x_{lo})$"),
        ("(b) feasibility", drawing.linear_panel, log["constraint"], "$g(x_k)$"),
        ("(c) FJ stationarity", drawing.log_panel, log["fj"], r"$\hat{\rho}\,\|x_{k+1} - x_k\|$"),
        (
            "(d) KKT stationarity",
            drawing.log_panel,
            log["kkt"],
            r"$(1 + \lambda_k)\,\hat{\rho}\,\|x_{k+1} - x_k\|$",
        ),
        ("(e) FJ multiplier", drawing.linear_panel, log["gamma0"], r"$\gamma_{k0}$"),
        ("(f) Lagrange multiplier", drawing.linear_panel, log["multiplier"], r"$\lambda_k$"),
    ]
    figure, grid = drawing.sheet(2, 3)
    fired = k[log["stop_rule"] == 1][:1]
    for axes, (title, draw, column, name) in zip(grid.flat, panels):
        draw(axes, [(k, column, style)], "outer iterations $k$", name)
        axes.set_title(title)
        for iteration in fired:
            axes.axvline(iteration, **_RULE)
    drawing.add_legend(figure)
    last = {name: column[-1] for name, column in log.items()}
    shows = [
        f"On seed {run['seed']} the multiplier ends at {last['multiplier']:.3g}, with FJ stationarity "
        f"{last['fj']:.2g}, KKT stationarity {last['kkt']:.2g} and g = {last['constraint']:.2g}.",
        f"The stopping rule fires at iteration {fired[0]}."
        if len(fired)
        else "The stopping rule does not fire.",
    ]
    return Made(figure, shows, ranking=len(k))
