"""PPALA's claims.

A rule's docstring is the rule, as users read it.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from ...claims.evidence import cheapest, mean_costs
from ...claims.rules import NL_IAPIAL_VERSIONS, Claim, Outcome, Reading, Rule, tuned
from ...core.digest import RESIDUAL_FLOOR
from .settings import GDPA_LABELS, LEAD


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


def typical_residuals(runs: pd.DataFrame, residual: str) -> pd.Series:
    """By label, the geometric mean of the residual over the longest run."""
    share = (runs["iter"] / runs["iter"].max()).where(runs["status"] == "converged", 1.0)
    typical = runs[f"typical_{residual}"] ** share * RESIDUAL_FLOOR ** (1 - share)
    return typical.groupby(runs["label"], sort=False).mean()


def ppala_ahead(runs: pd.DataFrame, residual: str = "dres", rival: str = "gdpa") -> Outcome:
    """Over the run, the geometric mean of GDPA's residual is at least a tenth above PPALA's. Values below
    1e-3 count as 1e-3, and so does a run that has converged, until the longest ends."""
    means = typical_residuals(runs, residual)
    said = f"ppala {means['ppala']:.3g}, gdpa {means[rival]:.3g}, on {runs['samples'].min():,.0f} images"
    return means[rival] >= LEAD * means["ppala"], said


def ppala_far_ahead(runs: pd.DataFrame, rival: str) -> Outcome:
    """Over the run, the geometric mean of GDPA's stationarity residual is at least twice PPALA's. The paper
    names no factor, so one reading takes that of Fashion-MNIST."""
    means = typical_residuals(runs, "dres")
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
VERSIONS = NL_IAPIAL_VERSIONS | {
    "nl_iapial-step as lambda": "our NL-IAPIAL, the initial step read as its lambda"
}


def _each_version(rule: Callable[..., Outcome]) -> list[Reading]:
    return [
        Reading(name, {"qcqp_ppala": partial(rule, rivals=["gdpa", label])})
        for label, name in VERSIONS.items()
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
