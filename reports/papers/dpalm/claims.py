"""DPALM's claims.

A rule's docstring is the rule, as users read it.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from ...claims.evidence import (
    amount,
    compared,
    growth,
    mean_costs,
    ratios,
    rivals_of,
)
from ...claims.full_size import NotRun
from ...claims.rules import NL_IAPIAL_VERSIONS, Claim, Outcome, Reading, Rule, tuned
from .settings import LCQP_METHODS


def fewest_gradients(
    runs: pd.DataFrame, rivals: Sequence[str] | None = None, column: str = "n_grad"
) -> Outcome:
    """At each rho, DPALM converges on every instance, at a lower mean cost than each rival that does."""
    holds, said = True, []
    for rho, rows in runs.groupby("problem.rho"):
        costs = mean_costs(rows, column)
        rival = min(rivals_of(rows, "dpalm", rivals), key=costs.__getitem__)
        holds &= costs["dpalm"] < costs[rival]
        said.append(f"rho {rho:g}: {compared(rows, 'dpalm', [rival], column)}")
    return holds, "; ".join(said)


def _least_possible_time(runs: pd.DataFrame) -> float:
    """The mean CPU time to converge is at least this. One stopped on the clock might yet do so."""
    return float(runs["cpu_time"].mean()) if runs["status"].isin(["converged", "max_time"]).all() else np.inf


def least_time(runs: pd.DataFrame, rivals: Sequence[str], own: str = "dpalm") -> Outcome:
    """At each rho, DPALM converges on every instance, in a lower mean CPU time than each rival that does. All
    are timed in one run. A rival that was stopped on the clock counts with the time that it had."""
    holds, said = True, []
    for rho, rows in runs.groupby("problem.rho"):
        times = {rival: _least_possible_time(rows[rows["label"] == rival]) for rival in rivals}
        rival, mine = min(times, key=times.__getitem__), mean_costs(rows, "cpu_time")[own]
        holds &= mine < times[rival]
        if (rows["status"][rows["label"] == rival] == "max_time").any() and times[rival] < np.inf:
            said.append(
                f"rho {rho:g}: {own} {amount(mine, 'time')}, {rival} over {amount(times[rival], 'time')}"
            )
        else:
            said.append(f"rho {rho:g}: {compared(rows, own, [rival], 'cpu_time')}")
    return holds, "; ".join(said)


def lead_grows(runs: pd.DataFrame, rivals: Sequence[str] | None = None) -> Outcome:
    """Each rival's mean gradients over DPALM's are more at rho = 10 than at rho = 0.1, and above 1 there."""
    ends = [runs[runs["problem.rho"] == rho] for rho in (0.1, 10)]
    low, high = (mean_costs(rows, "n_grad") for rows in ends)
    holds, said = True, []
    for rival in rivals_of(runs, "dpalm", rivals):
        holds &= high[rival] / high["dpalm"] > max(low[rival] / low["dpalm"], 1)
        said.append(f"{rival} / dpalm: {growth(*(ratios(rows, rival, 'dpalm', 'n_grad') for rows in ends))}")
    return holds, "; ".join(said)


def cheaper_at_ten(runs: pd.DataFrame, labels: Sequence[str] | None = None) -> Outcome:
    """Each method converges on every instance at rho = 10, with fewer gradients in the mean than it spends at
    rho = 0.1 and at rho = 1."""
    holds, said = True, []
    for label in labels or runs["label"].unique():
        own = runs[runs["label"] == label]
        spent = own.groupby("problem.rho")["n_grad"].mean()
        at_ten = mean_costs(own[own["problem.rho"] == 10], "n_grad")[label]
        holds &= at_ten < min(spent[0.1], spent[1])
        said.append(f"{label} {spent[0.1]:,.0f}, {spent[1]:,.0f}, and at rho 10: {amount(at_ten, 'n_grad')}")
    return holds, "; ".join(said)


def far_fewer(runs: pd.DataFrame, scale: float, own: str = "dpalm") -> Outcome:
    """DPALM converges on every instance, with at most half the mean gradients of prox-linear."""
    rows = runs[runs["problem.constraint_scale"] == scale]
    costs = mean_costs(rows, "n_grad")
    if missing := {own, "prox_linear"} - costs.keys():
        raise NotRun(f"no run has the label {min(missing)}")
    holds = costs[own] < np.inf and 2 * costs[own] <= costs["prox_linear"]
    return holds, compared(rows, own, ["prox_linear"], "n_grad")


_SCRIPT = "our ports of the programs of DPALM's authors, at their script's settings"
_SECTIONS = {"lcqp": "4.1", "qcqp": "4.2"}
OTHER_RIVALS = {"lcqp": ["hiapem", "limeal"], "qcqp": ["hiapem"]}


def _by_count(part: str, family: str, rule: Callable[..., Outcome], says: str) -> Claim:
    """The other rivals come from the main experiment, and each NL-IAPIAL from the one that it ran in."""
    others: dict[str, Rule] = {family: partial(rule, rivals=OTHER_RIVALS[family])}
    own, *versions = NL_IAPIAL_VERSIONS
    readings = [
        Reading(NL_IAPIAL_VERSIONS[own], {family: partial(rule, rivals=[*OTHER_RIVALS[family], own])})
    ]
    for label in versions:
        tests: dict[str, Rule] = {f"{family}_baselines": partial(rule, rivals=[label])}
        readings.append(Reading(NL_IAPIAL_VERSIONS[label], tests | others))
    readings.append(Reading(_SCRIPT, {f"{family}_script": rule, **others}))
    return Claim(
        "dpalm_fig1_fig2", part, family, rule, _SECTIONS[family], says, readings, tuned(family, rule)
    )


def _by_time(part: str, family: str, says: str) -> Claim:
    config, others = f"{family}_times", OTHER_RIVALS[family]
    readings = [
        Reading(name, {config: partial(least_time, rivals=[*others, label])})
        for label, name in NL_IAPIAL_VERSIONS.items()
    ]
    script = partial(least_time, rivals=[*others, "nl_iapial-script"], own="dpalm-script")
    readings.append(Reading(_SCRIPT, {config: script}))
    tuned_alike = tuned(family, partial(fewest_gradients, column="cpu_time"))
    remarks = []
    if family == "lcqp":
        name = "the script's settings, and without LiMEAL, whose step is cheaper in our code than in theirs"
        without = partial(least_time, rivals=["hiapem", "nl_iapial-script"], own="dpalm-script")
        remarks.append(Reading(name, {config: without}))
    rule = partial(least_time, rivals=others)
    return Claim(
        "dpalm_fig1_fig2", part, config, rule, _SECTIONS[family], says, readings, tuned_alike, remarks=remarks
    )


def _cheaper_at_ten() -> Claim:
    others: dict[str, Rule] = {"lcqp": partial(cheaper_at_ten, labels=["dpalm", *OTHER_RIVALS["lcqp"]])}
    own, *versions = NL_IAPIAL_VERSIONS
    readings = [Reading(NL_IAPIAL_VERSIONS[own], {"lcqp": partial(cheaper_at_ten, labels=LCQP_METHODS)})]
    for label in versions:
        tests: dict[str, Rule] = {"lcqp_baselines": partial(cheaper_at_ten, labels=[label])}
        readings.append(Reading(NL_IAPIAL_VERSIONS[label], tests | others))
    readings.append(Reading(_SCRIPT, {"lcqp_script": cheaper_at_ten, **others}))
    remark = Reading("every method but NL-IAPIAL, at the paper's settings", others)
    says = "On LCQP, all four methods need fewer gradients at rho = 10 than at rho = 0.1 and 1."
    return Claim(
        "dpalm_fig1_fig2", "LCQP, rho = 10", "lcqp", cheaper_at_ten, "4.1", says, readings, remarks=[remark]
    )


_AS_STATED = partial(far_fewer, scale=1)

CLAIMS = [
    _by_count(
        "LCQP",
        "lcqp",
        fewest_gradients,
        "On LCQP, DPALM needs fewer gradients than HiAPeM, LiMEAL and NL-IAPIAL.",
    ),
    _by_time("LCQP, time", "lcqp", "On LCQP it also takes less time than they do."),
    _cheaper_at_ten(),
    _by_count(
        "QCQP", "qcqp", fewest_gradients, "On QCQP, DPALM needs fewer gradients than HiAPeM and NL-IAPIAL."
    ),
    _by_time("QCQP, time", "qcqp", "On QCQP it also takes less time than they do."),
    _by_count(
        "QCQP, growing lead", "qcqp", lead_grows, "On QCQP its advantage grows with the nonconvexity rho."
    ),
    Claim(
        "dpalm_fig3",
        "",
        "robust_nls",
        _AS_STATED,
        "4.3",
        "On robust least squares, DPALM needs far fewer gradients than the prox-linear method.",
        [
            Reading("the problem as the paper states it", {"robust_nls": _AS_STATED}),
            Reading(
                "the settings of its authors' program, which divides A and b by d and takes beta0 = 0.01",
                {"robust_nls": partial(far_fewer, scale=1e-3, own="dpalm-script")},
            ),
        ],
        tuned("robust_nls", _AS_STATED),
        remarks=[
            Reading(
                "that program's A and b, but the paper's beta0 = 1",
                {"robust_nls": partial(far_fewer, scale=1e-3)},
            )
        ],
    ),
]
