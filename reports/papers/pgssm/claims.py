"""PGSSM's claims.

A rule's docstring is the rule, as users read it.
"""

from functools import partial

import pandas as pd

from ...claims.rules import Claim, Outcome, Reading
from .settings import BLOW_UP, INNER_STEPS, MOST


def _of_the_figures(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[runs["method.inner_steps"] == INNER_STEPS]


def has_blown_up(runs: pd.DataFrame) -> pd.Series:
    multiplier = runs["multiplier"]
    return multiplier > BLOW_UP * multiplier.groupby(runs["problem.p"]).transform("median")


def multipliers_blow_up(runs: pd.DataFrame) -> Outcome:
    """A blow-up is a final multiplier above 5 times the median at its p. At least 90% of them are at
    multiples of 3, where they are 2% to 10% of the runs."""
    blown, three = has_blown_up(runs), runs["problem.p"] % 3 == 0
    share = blown[three].mean()
    holds = 0.02 <= share <= 0.10 and blown[three].sum() >= MOST * blown.sum()
    return holds, f"blow-ups: {share:.1%} of runs at multiples of 3, {blown[~three].mean():.1%} elsewhere"


def multipliers_vanish(runs: pd.DataFrame, small: float, large: float) -> Outcome:
    """The median multiplier at large p is below a tenth of that at small p."""
    runs = _of_the_figures(runs)
    before = runs["multiplier"][runs["problem.p"] <= small].median()
    after = runs["multiplier"][runs["problem.p"] >= large].median()
    return after < before / 10, f"median multiplier {before:.2g} at p <= {small}, {after:.2g} at p >= {large}"


def stays_feasible(runs: pd.DataFrame) -> Outcome:
    """In no run does an iterate violate the constraint by more than eps^2 = 1e-4, before the stopping rule
    fires or after."""
    violation = runs["greatest_pres"].max()
    return violation <= 1e-4, f"the greatest violation in {len(runs)} runs is {violation:.1e}"


def trajectories(runs: pd.DataFrame) -> Outcome:
    """On at least 90% of the instances, the final multiplier is between 5 and 20 at p = 91, and below 0.2 at
    p = 320."""
    final = _of_the_figures(runs).pivot_table("multiplier", "seed", "problem.p")[[91, 320]].dropna()
    active, inactive = final[91].between(5, 20), final[320] < 0.2
    both = int((active & inactive).sum())
    if len(final) == 1:
        return bool(both), f"multiplier {final[91].item():.3g} at p = 91, {final[320].item():.2g} at p = 320"
    parts = f"{active.sum()} at p = 91, and {inactive.sum()} at p = 320"
    return both >= MOST * len(final), f"both hold on {both} of {len(final)} instances ({parts})"


def fritz_john_only(runs: pd.DataFrame) -> Outcome:
    """At p = 90 the multiplier blows up on 1 to 6 of the 50 instances. On each of those, the final FJ
    measure is below 0.02, and the KKT measure is above 0.1."""
    runs = _of_the_figures(runs)
    blown = runs[has_blown_up(runs) & (runs["problem.p"] == 90)]
    holds = 1 <= len(blown) <= 6 and (blown["fj"] < 0.02).all() and (blown["kkt"] > 0.1).all()
    ends = "".join(
        f"; seed {s}: FJ {fj:.2g}, KKT {kkt:.2g}"
        for s, fj, kkt in zip(blown["seed"], blown["fj"], blown["kkt"])
    )
    return bool(holds), f"{len(blown)} of {(runs['problem.p'] == 90).sum()} blow up{ends}"


def rule_fires_late(runs: pd.DataFrame) -> Outcome:
    """The rule fires in some runs, and in each only once the FJ measure is at most eps. Most runs must start
    above eps, or that would say nothing."""
    runs = runs if runs["method.theorem"].all() else _of_the_figures(runs)
    shares = (runs["fj_at_rule"] / runs["method.eps"]).dropna()
    said = f"it fires in {len(shares)} of {len(runs)} runs"
    if shares.empty:
        return False, said
    if early := int((shares > 1).sum()):
        return (
            False,
            f"{said}, in {early} of them above eps, by a median factor of {shares[shares > 1].median():.2g}",
        )
    above = int((runs["first_fj"] > runs["method.eps"]).sum())
    said = f"{said}, with the FJ measure at most {shares.max():.2g} eps; {above} start above eps"
    return 2 * above > len(runs), said


_IN_THE_FIGURE = partial(multipliers_vanish, small=70, large=110)

CLAIMS = [
    Claim(
        "pgssm_fig2",
        "",
        "spr_multipliers",
        multipliers_blow_up,
        "1.3",
        "Multipliers blow up in 2% to 10% of the runs whose sparsity budget p is a multiple of 3.",
    ),
    Claim(
        "pgssm_fig2",
        "large p",
        "spr_multipliers",
        _IN_THE_FIGURE,
        "1.3",
        "For large p the multipliers tend to zero.",
        [
            Reading("p >= 110, the right end of Fig. 2, taken as large", {"spr_multipliers": _IN_THE_FIGURE}),
            Reading("p = 320 taken as large", {"spr": partial(multipliers_vanish, small=91, large=320)}),
        ],
    ),
    Claim("pgssm_fig3_to_5", "feasibility", "spr", stays_feasible, "5.1.1", "The iterates stay feasible."),
    Claim(
        "pgssm_fig3_to_5",
        "FJ points",
        "spr",
        fritz_john_only,
        "5.2",
        "At p = 90, three of 50 runs reach a Fritz-John point that is no KKT point, "
        "with a diverging multiplier.",
    ),
    Claim(
        "pgssm_fig3_to_5",
        "multipliers",
        "spr_trajectories",
        trajectories,
        "5.2",
        "The multiplier settles near 10 at p = 91, and tends to 0 at p = 320.",
        [
            Reading("our first instance alone", {"spr_trajectories": trajectories}),
            Reading("the tables' 50 instances", {"spr": trajectories}),
        ],
    ),
    Claim(
        "pgssm_fig3_to_5",
        "stopping rule",
        "spr_rule",
        rule_fires_late,
        "5.1.1",
        "The stopping rule never fires before an approximate stationary point is reached.",
        [
            Reading("the T that Lemma 3.5 assumes, on four variables", {"spr_rule": rule_fires_late}),
            Reading("the T = 10000 and eps = 0.01 of the paper's own experiments", {"spr": rule_fires_late}),
        ],
    ),
]
