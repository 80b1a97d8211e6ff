"""PPALA's numbered items: the runs that each needs, and what is said below it."""

from ...claims.items import Item, Seconds, Source
from .figures import ON_IMAGE_AXES, QCQP_MEASURES, figure1, figure2
from .settings import QCQP_METHODS

# The larger of the two sizes has the steps that the paper takes at n = 1000.
_REDUCED = ("sweep.problem.d=[200, 400]", "sweep.seeds=5", "stop.max_grad=50000")

ITEMS = [
    Item(
        "fig1",
        "PPALA, GDPA and NL-IAPIAL on QCQP: the mean of the runs against CPU time.",
        [
            Source(
                "qcqp_ppala",
                Seconds(100, 400),
                {"label": QCQP_METHODS},
                ("cpu_time", *QCQP_MEASURES),
                reduced=_REDUCED,
            )
        ],
        figure1,
        ["ppala_fig1 (d = 200)", "ppala_fig1 (d = 1000)", "ppala_fig1 (steady)"],
        [
            "In PPALA's measure of feasibility, "
            "its auxiliary multiplier mu takes the place of the previous one.",
            "The paper gives NL-IAPIAL only an initial step. Ours starts from the penalty 0.1. "
            "At n = 1000 the paper cuts PPALA's fixed step 25-fold, while NL-IAPIAL's line search adapts.",
        ],
    ),
    Item(
        "fig2",
        "PPALA and GDPA on Neyman-Pearson classification with a neural network.",
        [
            Source("mnpc_fashion_readings", Seconds(10, 190), columns=tuple(ON_IMAGE_AXES), optional=True),
            Source("mnpc_cifar10", Seconds(20, 1100), columns=tuple(ON_IMAGE_AXES), optional=True),
        ],
        figure2,
        [
            f"ppala_fig2 ({part})"
            for part in (
                "Fashion-MNIST, stationarity",
                "Fashion-MNIST, feasibility",
                "CIFAR-10",
                "CIFAR-10, feasibility",
            )
        ],
        [
            "The paper gives neither GDPA's settings nor the number of images. "
            "GDPA's settings decide the result, so four are shown.",
            "The middle panels have the measure of section V-A, which is the change of the multipliers over "
            "the penalty. It need not be 0 at a feasible point, so the right panels have the violation.",
            "On CIFAR-10 the random start meets the paper's limit of 2, and no iterate of ours violates it.",
        ],
    ),
]
