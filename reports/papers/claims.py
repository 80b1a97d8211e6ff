"""What each paper claims, and the readings under which each claim is tested."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import pandas as pd

from .rules import (
    Outcome,
    admm_diverges,
    alm_cycles,
    cheapest,
    far_fewer,
    fewest_gradients,
    lead_grows,
    limeal_first,
    limeal_linear,
    multipliers_blow_up,
    pg_rpd_ahead,
    pg_rpd_gains,
    ppala_ahead,
    ppala_close,
    ppala_fastest,
    rule_fires_late,
    trajectories,
)

Rule: TypeAlias = Callable[[pd.DataFrame], Outcome]


class Reading(NamedTuple):
    """One way to fill in what a paper leaves open, or what its authors' own program does.

    It holds if each rule does, on its config's results. Its name can follow the words "it holds with".
    """

    name: str
    tests: dict[str, Rule]


class Claim(NamedTuple):
    """`config` and `rule` are the main experiment's. Without `readings` they are the only test.

    `tuned` is the same comparison with every method tuned alike. `remarks` change something that the
    paper states. Both are shown, and decide no verdict.
    An `occasional` event that is not seen is `not observed`.
    """

    key: str
    part: str
    config: str
    rule: Rule
    section: str = ""
    says: str = ""
    readings: Sequence[Reading] = ()
    tuned: Reading | None = None
    occasional: bool = False
    remarks: Sequence[Reading] = ()

    @property
    def name(self) -> str:
        return f"{self.key} ({self.part})" if self.part else self.key

    @property
    def rule_text(self) -> str:
        return " ".join((getattr(self.rule, "func", self.rule).__doc__ or "").split())

    @property
    def all_readings(self) -> Sequence[Reading]:
        return self.readings or [Reading("as stated", {self.config: self.rule})]


_NL_IAPIAL = {
    "nl_iapial": "our NL-IAPIAL",
    "nl_iapial-kong": "NL-IAPIAL as its authors wrote it",
    "nl_iapial-absolute": "NL-IAPIAL as DPALM's authors wrote it",
}


def _tuned(config: str, rule: Rule) -> Reading:
    return Reading("tuned alike", {f"{config}_tuned": rule})


def _dpalm(part: str, config: str, rule: Callable[..., Outcome], says: str) -> Claim:
    """The other rivals come from the main experiment, and each NL-IAPIAL from the one that it ran in."""
    others = ["hiapem", "limeal"] if config == "lcqp" else ["hiapem"]
    own, *versions = _NL_IAPIAL
    readings = [Reading(_NL_IAPIAL[own], {config: partial(rule, rivals=[*others, own])})]
    for label in versions:
        tests: dict[str, Rule] = {f"{config}_baselines": partial(rule, rivals=[label])}
        readings.append(Reading(_NL_IAPIAL[label], tests | {config: partial(rule, rivals=others)}))
    # A gradient takes the same time in all of their programs, but less in our LiMEAL, which keeps A apart.
    by_count = fewest_gradients if rule is _least_time and config == "lcqp" else rule
    script: dict[str, Rule] = {f"{config}_script": rule, config: partial(by_count, rivals=others)}
    readings.append(Reading("the programs of DPALM's authors at their script's settings", script))
    section = "4.1" if config == "lcqp" else "4.2"
    return Claim("dpalm_fig1_fig2", part, config, rule, section, says, readings, _tuned(config, rule))


def _meal(rule: Callable[..., Outcome]) -> list[Reading]:
    """Section 7.2 states the step and the measure, so other choices are remarks."""
    ways = {
        "the clipped step and the KKT residual": ("clip", "kkt_iter"),
        "the exact step (9) and the KKT residual": ("exact", "kkt_iter"),
    }
    return [Reading(name, {"meal_qp": partial(rule, step=s, measure=m)}) for name, (s, m) in ways.items()]


def _ppala_fig1(rule: Callable[..., Outcome]) -> list[Reading]:
    versions = _NL_IAPIAL | {"nl_iapial-step as lambda": "our NL-IAPIAL, the initial step read as its lambda"}
    return [
        Reading(name, {"qcqp_ppala": partial(rule, rivals=["gdpa", label])})
        for label, name in versions.items()
    ]


def _ppala_fig2(part: str, residual: str, says: str) -> Claim:
    rule = partial(ppala_ahead, residual=residual)
    readings = [Reading("GDPA at step 0.01, tau 0.001 on all images", {"mnpc_fashion": rule})]
    for setting in (f"step {step}, tau {tau}" for step in (0.001, 0.01) for tau in (0.001, 0.1)):
        tests: dict[str, Rule] = {"mnpc_fashion_readings": partial(rule, rival=f"gdpa-{setting}")}
        readings.append(Reading(f"GDPA at {setting}", tests))
    return Claim(
        "ppala_fig2", part, "mnpc_fashion", rule, "V-B", says, readings, _tuned("mnpc_fashion", rule)
    )


def _pg_rpd(part: str, rule: Callable[..., Outcome], says: str) -> Claim:
    readings = [
        Reading("the cited line-search APG in the baselines", {"l1qp": rule}),
        Reading("the cited APG and the KKT violation of (P) as the test", {"l1qp_readings": rule}),
        Reading(
            "the cited APG and a condition number of exactly kappa",
            {"l1qp_readings": partial(rule, conditioning="exact")},
        ),
        Reading(
            "the cited APG and only the objective's gradients counted",
            {"l1qp": partial(rule, column="n_oracle")},
        ),
        Reading("constant steps in the baselines' APG", {"l1qp_inner": rule}),
    ]
    return Claim("pgrpd_fig1_to_3", part, "l1qp", rule, "4.2", says, readings, _tuned("l1qp", rule))


_least_time = partial(fewest_gradients, column="cpu_time")
_far_fewer = partial(far_fewer, scale=1)

CLAIMS = [
    _dpalm(
        "LCQP",
        "lcqp",
        fewest_gradients,
        "On LCQP, DPALM needs fewer gradients than HiAPeM, LiMEAL and NL-IAPIAL.",
    ),
    _dpalm("LCQP, time", "lcqp", _least_time, "On LCQP it also takes less time than they do."),
    _dpalm(
        "QCQP", "qcqp", fewest_gradients, "On QCQP, DPALM needs fewer gradients than HiAPeM and NL-IAPIAL."
    ),
    _dpalm("QCQP, time", "qcqp", _least_time, "On QCQP it also takes less time than they do."),
    _dpalm(
        "QCQP, growing lead", "qcqp", lead_grows, "On QCQP its advantage grows with the nonconvexity rho."
    ),
    Claim(
        "dpalm_fig3",
        "",
        "robust_nls",
        _far_fewer,
        "4.3",
        "On robust least squares, DPALM needs far fewer gradients than the prox-linear method.",
        [
            Reading("the problem as the paper states it", {"robust_nls": _far_fewer}),
            Reading(
                "A and b divided by d, as in its authors' program",
                {"robust_nls": partial(far_fewer, scale=1e-3)},
            ),
        ],
        _tuned("robust_nls", _far_fewer),
    ),
    Claim(
        "pgssm_fig2",
        "",
        "spr_multipliers",
        multipliers_blow_up,
        "1.3",
        "Multipliers blow up in 2% to 10% of the runs whose sparsity budget p is a multiple of 3, "
        "and fall as p grows.",
    ),
    Claim(
        "pgssm_fig3_to_5",
        "feasibility, multipliers",
        "spr_trajectories",
        trajectories,
        "5.2",
        "Iterates stay feasible; the multiplier settles near 10 at p = 91, and tends to 0 at p = 320.",
    ),
    Claim(
        "pgssm_fig3_to_5",
        "stopping rule",
        "spr_rule",
        rule_fires_late,
        "5.1.1",
        "With the parameters of Lemma 3.5, the stopping rule does not fire before an approximate "
        "stationary point.",
    ),
    Claim(
        "meal_fig1",
        "",
        "meal_saddle",
        alm_cycles,
        "7.1",
        "On a saddle, the classical ALM cycles, and LiMEAL converges exponentially fast, in about 10 "
        "iterations.",
    ),
    Claim(
        "meal_fig2",
        "faster",
        "meal_qp",
        limeal_first,
        "7.2",
        "On a box-constrained QP, LiMEAL converges faster than iALM and Prox-iALM.",
        tuned=_tuned("meal_qp", partial(cheapest, own="limeal", column="iter")),
        remarks=_meal(limeal_first),
    ),
    Claim(
        "meal_fig2",
        "exponentially fast",
        "meal_qp",
        partial(limeal_linear, step="clip", measure="iter"),
        "7.2",
        "There LiMEAL converges exponentially fast for all three values of eta.",
        remarks=_meal(limeal_linear),
    ),
    Claim(
        "ppala_fig1",
        "d = 200",
        "qcqp_ppala",
        partial(ppala_close, rivals=["gdpa", "nl_iapial"]),
        "V-A",
        "On the small QCQP, PPALA, GDPA and NL-IAPIAL differ little in time.",
        _ppala_fig1(ppala_close),
    ),
    Claim(
        "ppala_fig1",
        "d = 1000",
        "qcqp_ppala",
        ppala_fastest,
        "V-A",
        "On the large QCQP, PPALA is faster than GDPA and NL-IAPIAL.",
        _ppala_fig1(ppala_fastest),
        _tuned("qcqp_ppala", ppala_fastest),
    ),
    _ppala_fig2("Fashion-MNIST, stationarity", "dres", "On Fashion-MNIST, PPALA converges faster than GDPA."),
    _ppala_fig2("Fashion-MNIST, feasibility", "pres", "There GDPA reduces the infeasibility more slowly."),
    Claim(
        "ppala_fig2",
        "CIFAR-10",
        "mnpc_cifar10",
        ppala_ahead,
        "V-B",
        "On CIFAR-10, PPALA converges much faster than GDPA.",
    ),
    _pg_rpd("ahead", pg_rpd_ahead, "At a large condition number kappa, PG-RPD outperforms ADMM and PALM."),
    _pg_rpd("growing lead", pg_rpd_gains, "The gap to them widens as kappa increases."),
    Claim(
        "pgrpd_fig1_to_3",
        "ADMM diverges",
        "l1qp",
        admm_diverges,
        "4.2",
        "ADMM sometimes diverges when rho and kappa are large.",
        occasional=True,
    ),
]
