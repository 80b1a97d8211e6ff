"""PGSSM's numbered items: the runs that each needs, and what is said below it."""

from functools import partial

from ...claims.items import Item, Seconds, Source
from .figures import figure1, figure2, trajectory_figure
from .tables import make_table


def _trajectory_item(number: int, p: int, caption: str, claims: list[str], cause: str) -> Item:
    columns = ("objective", "constraint", "fj", "kkt", "gamma0", "multiplier", "stop_rule")
    source = Source("spr_trajectories", Seconds(12, 12), {"problem.p": [p]}, columns, reduced=None)
    reference = (
        "The paper does not say how it finds the stationary point x_lo; we take the run's lowest iterate."
    )
    proxy = "Panels (c) and (d) have the paper's proxy, a step, which understates the true measure."
    names = [f"pgssm_fig3_to_5 ({part})" for part in (*claims, "feasibility", "stopping rule")]
    return Item(
        f"fig{number}",
        f"{caption}, at p = {p}.",
        [source],
        trajectory_figure,
        names,
        [cause, reference, proxy],
    )


_TABLE_SOURCES = [
    Source("spr", Seconds(45, 3200), reduced=("seeds=10",)),
    Source("spr_measure", Seconds(10, 200), optional=True),
]
_TAILS = ["The distributions have heavy tails, so a few instances set the means and the variances."]
_VARIES = "The final multiplier varies from instance to instance, and this is our first."

ITEMS = [
    Item(
        "table1",
        "The paper's proxy for Fritz-John stationarity on sparse phase retrieval, over the instances.",
        _TABLE_SOURCES,
        partial(make_table, "pgssm_table1", "fj"),
        causes=_TAILS,
        says="More steps for each subproblem make a slower start, and a more accurate end.",
    ),
    Item(
        "table2",
        "The paper's proxy for KKT stationarity on sparse phase retrieval, over the instances.",
        _TABLE_SOURCES,
        partial(make_table, "pgssm_table2", "kkt"),
        ["pgssm_fig3_to_5 (FJ points)"],
        _TAILS,
    ),
    Item(
        "fig1",
        "The SCAD function, and seven of its level sets in three variables.",
        [],
        figure1,
        says="The feasible set changes suddenly at p = 3, 6 and 9, where MFCQ fails.",
    ),
    Item(
        "fig2",
        "Lagrange multipliers at the points that are reached, against the sparsity budget.",
        [Source("spr_multipliers", Seconds(50, 5000))],
        figure2,
        ["pgssm_fig2", "pgssm_fig2 (large p)"],
        ["The paper gives no run length. Ours is 500 outer iterations of 10000 steps."],
    ),
    _trajectory_item(
        3,
        90,
        "A run to a Fritz-John point, chosen for its multiplier's blow-up",
        ["FJ points"],
        "Like the paper, we chose this instance: seed 11 is the first of our 50 whose multiplier blows up.",
    ),
    _trajectory_item(4, 91, "A run to a KKT point with the constraint active", ["multipliers"], _VARIES),
    _trajectory_item(5, 320, "A run to a KKT point with the constraint inactive", ["multipliers"], _VARIES),
]
