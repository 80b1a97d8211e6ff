"""DPALM's numbered items: the runs that each needs, and what is said below it."""

from functools import partial

from ...claims.items import Item, Seconds, Source
from .figures import figure3, residual_figure
from .settings import LCQP_METHODS, QCQP_METHODS
from .tables import RESIDUALS, make_table

_LCQP_CLAIMS = ["dpalm_fig1_fig2 (LCQP)", "dpalm_fig1_fig2 (LCQP, time)", "dpalm_fig1_fig2 (LCQP, rho = 10)"]
_QCQP_CLAIMS = [
    "dpalm_fig1_fig2 (QCQP)",
    "dpalm_fig1_fig2 (QCQP, time)",
    "dpalm_fig1_fig2 (QCQP, growing lead)",
]
_NL_IAPIAL_DIFFERS = (
    "Three programs go by the name NL-IAPIAL, and none gives the published counts at the printed settings. "
    "This is ours."
)
_LCQP_CAUSES = [
    _NL_IAPIAL_DIFFERS,
    "At rho = 10 each of them cycles from the printed first penalty, "
    "because the test that doubles it never fires.",
]
_LAST_STEP = (
    "A final residual below the tolerance depends on where the last step lands, and so does its variance."
)
_ONE_INSTANCE = {"seed": [0]}


def _reduced(d: int, seeds: int = 10) -> tuple[str, ...]:
    """With the first seeds of the full size, and its budget."""
    return f"problem.d={d}", f"sweep.seeds={seeds}", "stop.max_iter=10000"


ITEMS = [
    Item(
        "table1",
        "Averages and variances of HiAPeM, NL-IAPIAL, LiMEAL and DPALM on weakly convex LCQP.",
        [Source("lcqp", Seconds(90, 2100), {"label": LCQP_METHODS}, reduced=_reduced(300, seeds=3))],
        partial(make_table, "dpalm_table1", "lcqp", LCQP_METHODS),
        _LCQP_CLAIMS,
        [*_LCQP_CAUSES, _LAST_STEP],
    ),
    Item(
        "table2",
        "Averages and variances of HiAPeM, NL-IAPIAL and DPALM on weakly convex QCQP.",
        [Source("qcqp", Seconds(70, 4000), reduced=_reduced(200))],
        partial(make_table, "dpalm_table2", "qcqp", QCQP_METHODS),
        _QCQP_CLAIMS,
        [_NL_IAPIAL_DIFFERS, _LAST_STEP],
    ),
    Item(
        "fig1",
        "Primal and dual infeasibility against gradient evaluations, on one instance of LCQP for each ρ.",
        [
            Source(
                "lcqp",
                Seconds(180, 180),
                {"label": LCQP_METHODS, **_ONE_INSTANCE},
                ("pres", "dres"),
                reduced=None,
            )
        ],
        partial(residual_figure, "lcqp", LCQP_METHODS, ("pres", "dres")),
        _LCQP_CLAIMS[:1],
        _LCQP_CAUSES,
    ),
    Item(
        "fig2",
        "Primal and dual infeasibility and complementary slackness against gradient evaluations, "
        "on one instance of QCQP for each ρ.",
        [Source("qcqp", Seconds(7, 400), _ONE_INSTANCE, RESIDUALS, reduced=_reduced(200))],
        partial(residual_figure, "qcqp", QCQP_METHODS, RESIDUALS),
        [_QCQP_CLAIMS[0], _QCQP_CLAIMS[2]],
        [_NL_IAPIAL_DIFFERS],
    ),
    Item(
        "fig3",
        "Primal and dual infeasibility of DPALM and the prox-linear method, "
        "on one robust least-squares problem.",
        [
            Source(
                "robust_nls",
                Seconds(20, 20),
                {"problem.constraint_scale": [1], **_ONE_INSTANCE},
                ("pres", "dres"),
                reduced=None,
            )
        ],
        figure3,
        ["dpalm_fig3"],
        [
            "This is the problem as the paper states it. Its authors' program divides A and b by d, "
            "and starts from a smaller penalty. DPALM is ahead there too."
        ],
    ),
]
