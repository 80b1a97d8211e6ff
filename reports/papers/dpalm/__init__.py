"""DPALM's section 4: Tables 1 and 2, Figs. 1 to 3, its claims and its theorems."""

from functools import partial

from ...claims.full_size import TO_TOLERANCE, FullSize, problem
from ...claims.paper import Paper
from ...claims.published import PublishedTable
from ...claims.rules import NL_IAPIAL_VERSIONS
from ...claims.theorems import Theorem
from .claims import CLAIMS, OTHER_RIVALS
from .items import ITEMS
from .settings import LCQP_METHODS, QCQP_METHODS, RHOS, TOLERANCE
from .tables import published_cells

_STOP = {"stop.tol": TOLERANCE}
_LCQP = problem("lcqp", d=1000, n=10, rho=RHOS) | _STOP
_QCQP = problem("qcqp", d=1000, m=10, rho=RHOS) | _STOP
_BASELINES = {"label": ["dpalm", "nl_iapial-kong", "nl_iapial-absolute"]}
_OF_THE_SCRIPT = {"label": ["dpalm", "nl_iapial-absolute"]}
_TIMED = ["dpalm", "dpalm-script", "nl_iapial-script", *NL_IAPIAL_VERSIONS]
_BOTH = {"method": ["dpalm", "nl_iapial"]}

SIZES = {
    "lcqp": FullSize(
        10,
        _LCQP | problem("lcqp", variant="spectral", regularizer="none") | {"label": LCQP_METHODS},
        TO_TOLERANCE,
    ),
    "qcqp": FullSize(10, _QCQP | problem("qcqp", variant="spectral") | {"label": QCQP_METHODS}, TO_TOLERANCE),
    "robust_nls": FullSize(
        1,
        problem("robust_nls", d=1000, m=10, n=10, constraint_scale=[1, 1e-3])
        | {"stop.tol": 1e-2, "method": ["dpalm", "prox_linear"]},
        TO_TOLERANCE,
    ),
    "lcqp_baselines": FullSize(10, _LCQP | _BASELINES, TO_TOLERANCE),
    "qcqp_baselines": FullSize(10, _QCQP | _BASELINES, TO_TOLERANCE),
    "lcqp_script": FullSize(10, _LCQP | problem("lcqp", random_y0=True) | _OF_THE_SCRIPT, TO_TOLERANCE),
    "qcqp_script": FullSize(10, _QCQP | _OF_THE_SCRIPT, TO_TOLERANCE),
    "lcqp_times": FullSize(3, _LCQP | {"label": [*_TIMED, *OTHER_RIVALS["lcqp"]]}, {"stop.max_time": 30}),
    "qcqp_times": FullSize(3, _QCQP | {"label": [*_TIMED, *OTHER_RIVALS["qcqp"]]}, {"stop.max_time": 15}),
    # The tuned comparisons have a smaller size than the paper.
    "lcqp_tuned": FullSize(10, problem("lcqp", d=200, rho=RHOS) | _STOP | _BOTH, tuned=True),
    "qcqp_tuned": FullSize(10, problem("qcqp", d=200, rho=RHOS) | _STOP | _BOTH, tuned=True),
    "robust_nls_tuned": FullSize(
        10, problem("robust_nls", d=100) | {"label": ["dpalm", "prox_linear"]}, tuned=True
    ),
}

PAPER = Paper(
    name="DPALM",
    key="dpalm",
    citation="Dahal, Liu, Xu: Damped proximal augmented Lagrangian method for weakly-convex problems with "
    "convex constraints",
    figure="fig2",
    others=("lcqp_penalty", "qcqp_tuning", "dpalm_general"),
    position=1,
    items=ITEMS,
    claims=CLAIMS,
    sizes=SIZES,
    published={
        "DPALM Table 1 (LCQP)": PublishedTable("lcqp", partial(published_cells, "dpalm_table1")),
        "DPALM Table 2 (QCQP)": PublishedTable("qcqp", partial(published_cells, "dpalm_table2")),
    },
    theorems={
        "rates_dpalm": Theorem("Theorems 3.3 and 3.5, smooth objective"),
        "rates_dpalm_composite": Theorem("Theorems 3.8 and 3.10, compositional objective"),
        "rates_dpalm_general": Theorem("Theorem 3.11, weakly convex objective"),
    },
    untested=[
        "The first penalties, LiMEAL's eta and HiAPeM's N0 are said to be the best of their grids. "
        "We take them as settings, and tune every method alike in separate experiments."
    ],
)
