"""PPALA's section V: Figs. 1 and 2, its claims and its theorems.

A rule's docstring is the rule, as users read it.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from ...problems.core import Array
from ..claims import drawing
from ..claims.evidence import cheapest, cheapest_first, costing, mean_costs
from ..claims.full_size import FullSize, problem
from ..claims.items import Found, Item, Made, RunCurve, Seconds, Source
from ..claims.paper import Paper
from ..claims.rules import NL_IAPIAL_VERSIONS, Claim, Outcome, Reading, Rule, tuned
from ..claims.theorems import Theorem
from ..core.digest import RESIDUAL_FLOOR

QCQP_METHODS = ["ppala", "gdpa", "nl_iapial"]
GDPA_SETTINGS = [(step, tau) for step in (0.001, 0.01) for tau in (0.001, 0.1)]
GDPA_LABELS = [f"gdpa-step {step}, tau {tau}" for step, tau in GDPA_SETTINGS]
DATA_SETS = {"mnpc_fashion_readings": "Fashion-MNIST", "mnpc_cifar10": "CIFAR-10"}
_LEAD = 1.1  # the least ratio of two residuals that counts as a lead

# ---- Claims


def ppala_fastest(runs: pd.DataFrame, rivals: Sequence[str] | None = None) -> Outcome:
    """At d = 1000, PPALA has the least mean CPU time to reach 1e-3. All are timed in one run."""
    return cheapest(runs[runs["problem.d"] == 1000], "ppala", "cpu_time", rivals)


def ppala_close(runs: pd.DataFrame, rivals: Sequence[str], factor: float = 10) -> Outcome:
    """At d = 200, the three methods' mean CPU times to reach 1e-3 are within a factor of each other. The
    paper names none, so the factor is 10 unless a reading gives another."""
    small = runs[(runs["problem.d"] == 200) & runs["label"].isin(["ppala", *rivals])]
    times = mean_costs(small, "cpu_time").values()
    spread = max(times) / min(times)
    said = cheapest(small, "ppala", "cpu_time", rivals)[1]
    return spread < factor, f"the slowest takes {spread:.2g} times as long as the fastest: {said}"


def ppala_steady(runs: pd.DataFrame) -> Outcome:
    """With its fixed parameters, PPALA reaches 1e-3 on every instance of both sizes."""
    own = runs[runs["label"] == "ppala"]
    solved = int((own["status"] == "converged").sum())
    return solved == len(own), f"it converges on {solved} of {len(own)} instances"


def _typical(runs: pd.DataFrame, residual: str) -> pd.Series:
    """By label, the geometric mean of the residual over the longest run."""
    share = (runs["iter"] / runs["iter"].max()).where(runs["status"] == "converged", 1.0)
    typical = runs[f"typical_{residual}"] ** share * RESIDUAL_FLOOR ** (1 - share)
    return typical.groupby(runs["label"], sort=False).mean()


def ppala_ahead(runs: pd.DataFrame, residual: str = "dres", rival: str = "gdpa") -> Outcome:
    """Over the run, the geometric mean of GDPA's residual is at least a tenth above PPALA's. Values below
    1e-3 count as 1e-3, and so does a run that has converged, until the longest ends."""
    means = _typical(runs, residual)
    said = f"ppala {means['ppala']:.3g}, gdpa {means[rival]:.3g}, on {runs['samples'].min():,.0f} images"
    return means[rival] >= _LEAD * means["ppala"], said


def ppala_far_ahead(runs: pd.DataFrame, rival: str) -> Outcome:
    """Over the run, the geometric mean of GDPA's stationarity residual is at least twice PPALA's. The paper
    names no factor, so one reading takes that of Fashion-MNIST."""
    means = _typical(runs, "dres")
    return means[rival] >= 2 * means["ppala"], ppala_ahead(runs, "dres", rival)[1]


def _final_residuals(runs: pd.DataFrame, label: str, parameter: str) -> pd.Series:
    """The median of the larger final residual, at each value of the parameter. A divergence is infinite."""
    own = runs[runs["label"] == label]
    worst = own[["pres", "dres"]].max(axis=1).where(~own["status"].isin(["diverged", "unbounded"]), np.inf)
    return worst.groupby(own[f"method.{parameter}"]).median()


def insensitive_to_alpha(runs: pd.DataFrame) -> Outcome:
    """As alpha goes from 2 to 10000, PPALA's median final residual varies by less than a factor of 2."""
    found = _final_residuals(runs, "ppala", "alpha")
    return found.max() < 2 * found.min(), f"from {found.min():.3g} to {found.max():.3g}, on synthetic data"


def gdpa_is_sensitive(runs: pd.DataFrame) -> Outcome:
    """With the fastest growth of its penalty that we try, GDPA's median final residual is over 10 times
    that with the best."""
    found = _final_residuals(runs, "gdpa", "power")
    said = ", ".join(f"{value:.2g} at the power {power:g}" for power, value in found.items())
    return found.iloc[-1] > 10 * found.min(), f"{said}, on synthetic data"


_BY_VIOLATION = ", by the violation"
_VERSIONS = NL_IAPIAL_VERSIONS | {
    "nl_iapial-step as lambda": "our NL-IAPIAL, the initial step read as its lambda"
}


def _each_version(rule: Callable[..., Outcome]) -> list[Reading]:
    return [
        Reading(name, {"qcqp_ppala": partial(rule, rivals=["gdpa", label])})
        for label, name in _VERSIONS.items()
    ]


def _each_setting(config: str, rule: Callable[..., Outcome], measure: str = "") -> list[Reading]:
    return [
        Reading(label.replace("gdpa-", "GDPA at ") + measure, {config: partial(rule, rival=label)})
        for label in GDPA_LABELS
    ]


def _each_measure(config: str) -> list[Reading]:
    """Section V-A defines a measure of feasibility for Fig. 1. Fig. 2 names none."""
    papers, violation = (partial(ppala_ahead, residual=name) for name in ("multiplier_gap", "pres"))
    return [
        *_each_setting(config, papers, ", by the paper's measure"),
        *_each_setting(config, violation, _BY_VIOLATION),
    ]


def _on_fashion(part: str, residual: str, says: str) -> Claim:
    rule: Rule = partial(ppala_ahead, residual=residual)
    on_all, config = "GDPA at step 0.01, tau 0.001 on all images", "mnpc_fashion_readings"
    if residual == "pres":
        readings = [*_each_measure(config), Reading(on_all + _BY_VIOLATION, {"mnpc_fashion": rule})]
    else:
        readings = [Reading(on_all, {"mnpc_fashion": rule}), *_each_setting(config, rule)]
    return Claim("ppala_fig2", part, "mnpc_fashion", rule, "V-B", says, readings, tuned("mnpc_fashion", rule))


def _on_cifar(part: str, rule: Callable[..., Outcome], says: str, readings: Sequence[Reading]) -> Claim:
    return Claim("ppala_fig2", part, "mnpc_cifar10", rule, "V-B", says, readings)


_ANY_LEAD = Reading(
    "GDPA at step 0.001, and a lead of a tenth taken as enough",
    {"mnpc_cifar10": partial(ppala_ahead, rival=GDPA_LABELS[0])},
)


_CLOSE = partial(ppala_close, rivals=["gdpa", "nl_iapial"])
_STRICTER = [
    Reading(f"our NL-IAPIAL, and a factor of {factor}", {"qcqp_ppala": partial(_CLOSE, factor=factor)})
    for factor in (5, 2)
]

CLAIMS = [
    Claim(
        "ppala_fig1",
        "d = 200",
        "qcqp_ppala",
        _CLOSE,
        "V-A",
        "On the small QCQP, PPALA, GDPA and NL-IAPIAL differ little in time.",
        [*_each_version(ppala_close), *_STRICTER],
    ),
    Claim(
        "ppala_fig1",
        "d = 1000",
        "qcqp_ppala",
        ppala_fastest,
        "V-A",
        "On the large QCQP, PPALA is faster than GDPA and NL-IAPIAL.",
        _each_version(ppala_fastest),
        tuned("qcqp_ppala", ppala_fastest),
    ),
    Claim(
        "ppala_fig1",
        "steady",
        "qcqp_ppala",
        ppala_steady,
        "V-A",
        "PPALA consistently reduces both residuals.",
    ),
    _on_fashion("Fashion-MNIST, stationarity", "dres", "On Fashion-MNIST, PPALA converges faster than GDPA."),
    _on_fashion("Fashion-MNIST, feasibility", "pres", "There GDPA reduces the infeasibility more slowly."),
    _on_cifar(
        "CIFAR-10",
        ppala_far_ahead,
        "On CIFAR-10, PPALA converges much faster than GDPA.",
        [*_each_setting("mnpc_cifar10", ppala_far_ahead), _ANY_LEAD],
    ),
    _on_cifar(
        "CIFAR-10, feasibility",
        partial(ppala_ahead, residual="pres"),
        "There too, GDPA reduces the infeasibility more slowly.",
        _each_measure("mnpc_cifar10"),
    ),
    Claim(
        "ppala_fig2",
        "alpha",
        "ppala_sensitivity",
        insensitive_to_alpha,
        "V-B",
        "PPALA is insensitive to alpha.",
    ),
    Claim(
        "ppala_fig2",
        "GDPA's penalty",
        "ppala_sensitivity",
        gdpa_is_sensitive,
        "V-B",
        "GDPA fails to converge if its penalty grows too fast.",
    ),
]

# ---- Figs. 1 and 2

_TIMES = 400  # at which the runs are averaged
_MEASURES = {
    "gradient_map": ("stationarity", r"$\|x - \Pi_X[x - \nabla_x \mathcal{L}]\|$"),
    "multiplier_gap": ("feasibility", r"$\|\lambda_{k+1} - \lambda_k\| / \rho_k$"),
}


def _mean_over_time(curves: list[RunCurve], column: str) -> tuple[Array, Array]:
    """From when every run has a value. A run that has ended keeps its last one."""
    logs = [(log["cpu_time"][1:], log[column][1:]) for _, log in curves]
    times = np.linspace(max(t[0] for t, _ in logs), max(t[-1] for t, _ in logs), _TIMES)
    held = [column[np.searchsorted(t, times, "right") - 1] for t, column in logs]
    return times, np.mean(held, axis=0)


def _figure1(sources: Mapping[str, Found]) -> Made:
    found = sources["qcqp_ppala"]
    sizes = found.values_of("d")
    figure, panels = drawing.sheet(len(sizes), 2)
    figure.set_size_inches(7.6, 2.6 * len(sizes) + 1.0)
    shows, ranking = [], []
    for row, d in enumerate(sizes):
        by_method = [curves for label in QCQP_METHODS if (curves := found.curves_at(d=d, label=label))]
        for axes, (column, (title, name)) in zip(panels[row], _MEASURES.items()):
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


_ON_IMAGE_AXES = {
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


def _figure2(sources: Mapping[str, Found]) -> Made:
    figure, panels = drawing.sheet(2, len(_ON_IMAGE_AXES))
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
        for axes, (residual, name) in zip(row, _ON_IMAGE_AXES.items()):
            lines = drawing.lines_of(found.curves, "iter", residual, _image_styles(found.curves))
            drawing.log_panel(axes, lines, "iterations", name)
            axes.set_title(f"({letter}) {title}, {images}")
            if f"typical_{residual}" in found.runs:
                means = _typical(found.runs, residual).reindex(["ppala", *GDPA_LABELS])
                rivals = ", ".join(f"{mean:.2g}" for mean in means[GDPA_LABELS].dropna())
                shows.append(f"{title}, {name}: PPALA {means['ppala']:.2g}; GDPA {rivals}.")
                leads[config, residual] = list(means[GDPA_LABELS] >= _LEAD * means["ppala"])
    drawing.add_legend(figure, most_columns=3)
    return Made(figure, shows, ranking=leads)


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
                ("cpu_time", *_MEASURES),
                reduced=_REDUCED,
            )
        ],
        _figure1,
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
            Source("mnpc_fashion_readings", Seconds(10, 190), columns=tuple(_ON_IMAGE_AXES), optional=True),
            Source("mnpc_cifar10", Seconds(20, 1100), columns=tuple(_ON_IMAGE_AXES), optional=True),
        ],
        _figure2,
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
            | {"stop.tol": 1e-3, "label": ["ppala", "gdpa", *_VERSIONS]},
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
