"""PGSSM's sections 1.3 and 5: Tables 1 and 2, Figs. 1 to 5, its claims and its theorems."""

from functools import partial

from ...claims.full_size import FullSize, problem
from ...claims.paper import Paper
from ...claims.published import PublishedTable
from ...claims.theorems import Theorem
from .claims import CLAIMS
from .items import ITEMS
from .settings import BUDGETS, INNER_STEPS
from .tables import published_cells

_SPR = problem("spr", d=120, m=120)

PAPER = Paper(
    name="PGSSM",
    key="pgssm",
    citation="Jia, Grimmer: First-order methods for nonsmooth nonconvex functional constrained optimization "
    "with or without Slater points",
    figure="fig2",
    others=("spr_projected",),
    position=2,
    items=ITEMS,
    claims=CLAIMS,
    sizes={
        "spr": FullSize(
            50, _SPR | {"problem.p": BUDGETS, "method.inner_steps": [1000, INNER_STEPS]}, {"n_grad": 1e7}
        ),
        "spr_measure": FullSize(
            3, _SPR | {"problem.p": BUDGETS, "method.inner_steps": [1000, INNER_STEPS]}, {"n_grad": 1e7}
        ),
        "spr_rule": FullSize(10, problem("spr", p=[2, 3, 12]) | {"method.theorem": True}),
        "spr_multipliers": FullSize(30, _SPR | {"problem.p": list(range(60, 121))}, {"n_grad": 5e6}),
        "spr_trajectories": FullSize(
            1, _SPR | {"problem.p": BUDGETS, "method.inner_steps": INNER_STEPS}, {"n_grad": 1e7}
        ),
    },
    published={
        "PGSSM Table 1 (FJ stationarity)": PublishedTable(
            "spr", partial(published_cells, "pgssm_table1", "fj")
        ),
        "PGSSM Table 2 (KKT stationarity)": PublishedTable(
            "spr", partial(published_cells, "pgssm_table2", "kkt")
        ),
    },
    theorems={
        "rates_pgssm_inner": Theorem("Theorem 3.1, the inner loop"),
        # Its KKT runs take a fixed multiple of the FJ runs' steps, so their fits are the same.
        "rates_pgssm": Theorem("Theorems 3.2 and 3.3", repeats=("pgssm-KKT",)),
    },
    untested=[
        'The stopping rule is said to "align well" with where the multipliers level out. '
        "That names no measure; Figs. 3 to 5 mark where it fires.",
        "The iterates are said to almost never reach the box. Our logs do not record that.",
    ],
)
