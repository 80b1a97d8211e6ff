"""PPALA's section V: Figs. 1 and 2, its claims and its theorems."""

from ...claims.full_size import FullSize, problem
from ...claims.paper import Paper
from ...claims.theorems import Theorem
from .claims import CLAIMS, VERSIONS
from .items import ITEMS
from .settings import GDPA_LABELS, QCQP_METHODS

_ON_IMAGES = {"label": ["ppala", *GDPA_LABELS]}
_FASHION = problem("mnpc", dataset="fashion_mnist")

PAPER = Paper(
    name="PPALA",
    key="ppala",
    citation="Kim, Chandra, Hashemi, Brinton: A fast single-loop primal-dual algorithm for non-convex "
    "functional constrained optimization",
    figure="fig1",
    others=("mnpc",),
    position=4,
    items=ITEMS,
    claims=CLAIMS,
    sizes={
        "qcqp_ppala": FullSize(
            5,
            problem("qcqp", variant="gaussian", m=10, d=[200, 1000])
            | {"stop.tol": 1e-3, "label": ["ppala", "gdpa", *VERSIONS]},
            {"stop.max_iter": 10_000, "stop.max_grad": 50_000},
        ),
        # The paper does not say how many images it takes.
        "mnpc_fashion": FullSize(
            1, _FASHION | {"label": ["ppala", "gdpa"]}, {"samples": 4000, "stop.max_iter": 3000}
        ),
        "mnpc_fashion_readings": FullSize(1, _FASHION | _ON_IMAGES, {"samples": 1000, "stop.max_iter": 3000}),
        "mnpc_cifar10": FullSize(
            1, problem("mnpc", dataset="cifar10") | _ON_IMAGES, {"samples": 1440, "stop.max_iter": 3000}
        ),
        "ppala_sensitivity": FullSize(
            3, problem("mnpc", per_class=100) | {"label": ["ppala", "gdpa"]}, {"stop.max_iter": 2000}
        ),
        "qcqp_ppala_tuned": FullSize(10, problem("qcqp", d=1000) | {"label": QCQP_METHODS}, tuned=True),
        "mnpc_fashion_tuned": FullSize(
            10, _FASHION | {"label": ["ppala", "gdpa"]}, {"samples": 400}, tuned=True
        ),
    },
    theorems={
        "rates_ppala_line": Theorem("Theorems 11 and 14, eqs. (33) and (34)"),
        "rates_ppala": Theorem("the same equations on QCQP, with a step far above that of Lemma 9"),
    },
    untested=[
        'NL-IAPIAL is said to need "careful fine-tuning", '
        "and PPALA's parameters to be easy to find. Neither names a measure."
    ],
)
