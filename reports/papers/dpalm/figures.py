"""DPALM's Figs. 1 to 3."""

from collections.abc import Mapping, Sequence

from ...claims import drawing
from ...claims.evidence import (
    cheapest_first,
    costing,
    mean_costs,
)
from ...claims.items import Found, Made
from .tables import gradients_in_order, ranking_by_rho

_GRADIENTS = "gradient evaluations"
_AXES = {"pres": "primal infeasibility", "dres": "dual infeasibility", "compslack": "complementary slackness"}


def residual_figure(
    config: str, methods: Sequence[str], residuals: Sequence[str], sources: Mapping[str, Found]
) -> Made:
    found = sources[config]
    rhos = found.values_of("rho")
    figure, panels = drawing.sheet(len(residuals), len(rhos))
    for column, rho in enumerate(rhos):
        panels[0, column].set_title(rf"$\rho = {rho:g}$")
        for row, residual in enumerate(residuals):
            lines = drawing.lines_of(found.curves_at(rho=rho), "n_grad", residual, first=1)
            x_label = _GRADIENTS if row == len(residuals) - 1 else ""
            drawing.log_panel(panels[row, column], lines, x_label, "" if column else _AXES[residual])
    drawing.add_legend(figure)
    return Made(figure, [gradients_in_order(found, methods)], ranking=ranking_by_rho(found, methods))


def figure3(sources: Mapping[str, Found]) -> Made:
    found = sources["robust_nls"]
    figure, panels = drawing.sheet(1, 2)
    figure.set_size_inches(7.2, 3.8)
    dual = r"dual infeasibility $\rho\,\|x^k - x^{k-1}\|$"
    for axes, residual, name in zip(panels[0], ("pres", "dres"), (_AXES["pres"], dual)):
        drawing.log_panel(axes, drawing.lines_of(found.curves, "n_grad", residual, first=1), _GRADIENTS, name)
    drawing.add_legend(figure)
    costs = mean_costs(found.runs, "n_grad")
    said = ", ".join(costing(label, cost, "n_grad") for label, cost in costs.items())
    return Made(figure, [f"Gradients to converge: {said}."], ranking=list(cheapest_first(costs)))
