"""The papers' claims as rules over stored results. A rule's docstring is the rule, as users read it."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..digest import RESIDUAL_FLOOR
from .evidence import compared, growth, mean_cost, mean_ratio, ratios

Outcome: TypeAlias = tuple[bool, str]  # whether the claim holds, and the evidence


def _costs(runs: pd.DataFrame, column: str) -> dict[str, float]:
    return {str(label): mean_cost(rows, column) for label, rows in runs.groupby("label")}


def _rivals(runs: pd.DataFrame, own: str, given: Sequence[str] | None) -> list[str]:
    return list(given or (label for label in runs["label"].unique() if label != own))


def fewest_gradients(
    runs: pd.DataFrame, rivals: Sequence[str] | None = None, column: str = "n_grad"
) -> Outcome:
    """At each rho, DPALM converges on every instance, at a lower mean cost than each rival that does."""
    holds, said = True, []
    for rho, rows in runs.groupby("problem.rho"):
        costs = _costs(rows, column)
        rival = min(_rivals(rows, "dpalm", rivals), key=costs.__getitem__)
        holds &= costs["dpalm"] < costs[rival]
        said.append(f"rho {rho:g}: {compared(rows, 'dpalm', [rival], column)}")
    return holds, "; ".join(said)


def lead_grows(runs: pd.DataFrame, rivals: Sequence[str] | None = None) -> Outcome:
    """Each rival's mean gradients over DPALM's are more at rho = 10 than at rho = 0.1, and above 1 there."""
    ends, holds, said = [runs[runs["problem.rho"] == rho] for rho in (0.1, 10)], True, []
    low, high = (_costs(rows, "n_grad") for rows in ends)
    for rival in _rivals(runs, "dpalm", rivals):
        holds &= high[rival] / high["dpalm"] > max(low[rival] / low["dpalm"], 1)
        said.append(f"{rival} / dpalm: {growth(*(ratios(rows, rival, 'dpalm', 'n_grad') for rows in ends))}")
    return holds, "; ".join(said)


def far_fewer(runs: pd.DataFrame, scale: float) -> Outcome:
    """DPALM converges on every instance, with at most half the mean gradients of prox-linear."""
    rows = runs[runs["problem.constraint_scale"] == scale]
    costs = _costs(rows, "n_grad")
    holds = costs["dpalm"] < np.inf and 2 * costs["dpalm"] <= costs["prox_linear"]
    return holds, compared(rows, "dpalm", ["prox_linear"], "n_grad")


def multipliers_blow_up(runs: pd.DataFrame) -> Outcome:
    """A blow-up is a final multiplier above 5 times the median at its p. At least 90% of them are at
    multiples of 3, where they are 2% to 10% of the runs; and the median multiplier at p >= 110 is below
    that at p <= 70."""
    p, multiplier = runs["problem.p"], runs["multiplier"]
    blown, three = multiplier > 5 * multiplier.groupby(p).transform("median"), p % 3 == 0
    share, small, large = blown[three].mean(), multiplier[p <= 70].median(), multiplier[p >= 110].median()
    holds = 0.02 <= share <= 0.10 and blown[three].sum() >= 0.9 * blown.sum() and large < small
    return holds, (
        f"blow-ups: {share:.1%} of runs at multiples of 3, {blown[~three].mean():.1%} elsewhere; "
        f"median multiplier {small:.1f} at p <= 70, {large:.1f} at p >= 110"
    )


def trajectories(runs: pd.DataFrame) -> Outcome:
    """No iterate, before the stopping rule fires or after, violates the constraint by more than eps^2 =
    1e-4. The final multiplier is between 5 and 20 at p = 91, and below 0.2 at p = 320."""
    multiplier, violation = runs.groupby("problem.p")["multiplier"].median(), runs["greatest_pres"].max()
    return violation <= 1e-4 and 5 <= multiplier[91] <= 20 and multiplier[320] < 0.2, (
        f"greatest violation {violation:.1e}; "
        f"multiplier {multiplier[91]:.3g} at p = 91, {multiplier[320]:.2g} at p = 320"
    )


def rule_fires_late(runs: pd.DataFrame) -> Outcome:
    """With tau and T of (3.3), the rule fires in some runs, and in each only once the FJ measure is at most
    eps."""
    shares = (runs["fj_at_rule"] / runs["method.eps"]).dropna()
    said = f"it fires in {len(shares)} of {len(runs)} runs"
    if shares.empty:
        return False, said
    return shares.max() <= 1, f"{said}, with the FJ measure at most {shares.max():.2g} eps"


def alm_cycles(runs: pd.DataFrame) -> Outcome:
    """ALM's violation stays above 0.01 in the second half of its run. For eta = 0.5, 1 and 1.5, LiMEAL's
    measure (31) is below 1e-4 within 15 iterations and below 1e-8 within 30."""
    alm, limeal = runs[runs["method"] == "alm"], runs[runs["method"] == "limeal"]
    stuck, first, second = alm["least_late_pres"].min(), limeal["iter_to_1e-4"], limeal["iter_to_1e-8"]
    holds = (
        stuck > 0.01
        and (first <= 15).all()
        and (second <= 30).all()
        and {0.5, 1, 1.5} <= set(limeal["method.eta"])
    )
    return (
        holds,
        f"ALM's violation stays at {stuck:.4f}; "
        f"LiMEAL reaches 1e-4 in {', '.join(f'{k:g}' for k in first)} iterations",
    )


def _iterations(labels: pd.Series, needed: pd.Series) -> str:
    return ", ".join(
        f"{label} {k:,.0f}" if k < np.inf else f"{label} never" for label, k in zip(labels, needed)
    )


def limeal_first(runs: pd.DataFrame, step: str = "clip", measure: str = "iter") -> Outcome:
    """For each eta, LiMEAL brings the measure below 1e-6 in fewer iterations than iALM and Prox-iALM."""
    runs = runs[(runs["method"] != "limeal") | (runs["method.subproblem"] == step).fillna(False)]
    needed, own = runs[f"{measure}_to_1e-6"].fillna(np.inf), runs["method"] == "limeal"
    return needed[own].max() < needed[~own].min(), _iterations(runs["label"], needed)


def limeal_linear(runs: pd.DataFrame, step: str, measure: str) -> Outcome:
    """For each eta, the measure falls below 1e-8, and its fall from 1e-6 takes at most twice the iterations
    of its fall from 1e-4 to 1e-6. A rate of 1/k would take a hundred times as many."""
    runs = runs[(runs["method.subproblem"] == step).fillna(False)]
    first, second, third = (runs[f"{measure}_to_1e-{digits}"] for digits in (4, 6, 8))
    said = "; ".join(
        f"eta {eta:g}: {b - a:,.0f}, then {c - b:,.0f}" if c > 0 else f"eta {eta:g}: never below 1e-8"
        for eta, a, b, c in zip(runs["method.eta"], first, second, third)
    )
    return bool((third - second <= 2 * (second - first)).all()), said


def cheapest(runs: pd.DataFrame, own: str, column: str, rivals: Sequence[str] | None = None) -> Outcome:
    """The paper's method converges on every instance, at a lower mean cost than each rival that does."""
    costs, rivals = _costs(runs, column), _rivals(runs, own, rivals)
    return costs[own] < min(costs[label] for label in rivals), compared(runs, own, rivals, column)


def ppala_fastest(runs: pd.DataFrame, rivals: Sequence[str] | None = None) -> Outcome:
    """At d = 1000, PPALA has the least mean CPU time to reach 1e-3."""
    return cheapest(runs[runs["problem.d"] == 1000], "ppala", "cpu_time", rivals)


def ppala_close(runs: pd.DataFrame, rivals: Sequence[str]) -> Outcome:
    """At d = 200, the three methods' mean CPU times to reach 1e-3 are within a factor of 10."""
    small = runs[(runs["problem.d"] == 200) & runs["label"].isin(["ppala", *rivals])]
    times = _costs(small, "cpu_time").values()
    return max(times) < 10 * min(times), cheapest(small, "ppala", "cpu_time", rivals)[1]


def ppala_ahead(runs: pd.DataFrame, residual: str = "dres", rival: str = "gdpa") -> Outcome:
    """Over the run, the geometric mean of GDPA's residual is at least a tenth above PPALA's. Values below
    1e-3 count as 1e-3, and so does a run that has converged, until the longest ends."""
    share = (runs["iter"] / runs["iter"].max()).where(runs["status"] == "converged", 1.0)
    typical = runs[f"typical_{residual}"] ** share * RESIDUAL_FLOOR ** (1 - share)
    means = typical.groupby(runs["label"]).mean()
    said = f"ppala {means['ppala']:.3g}, gdpa {means[rival]:.3g}, on {runs['samples'].min():,.0f} images"
    return means[rival] >= 1.1 * means["ppala"], said


def _against_pg_rpd(runs: pd.DataFrame, column: str, conditioning: str) -> tuple[pd.DataFrame, str]:
    """Each rival's cost over PG-RPD's, by kappa and instance, and what must be said if PG-RPD failed.

    Instances where PG-RPD diverges are left out. A rival that did not converge counts with what it spent.
    """
    runs = runs[runs["problem.conditioning"] == conditioning]
    instance = ["problem.kappa", "problem.rho", "problem.d", "seed"]
    own = runs[(runs["label"] == "pg_rpd") & (runs["status"] != "diverged")].set_index(instance)
    counts = runs.pivot_table(column, instance, "label").astype(float).loc[own.index]
    unfinished = int((own["status"] != "converged").sum())
    failure = f"; pg_rpd fails on {unfinished} of {len(own)}" if unfinished else ""
    return counts[["admm", "palm"]].div(counts["pg_rpd"], axis=0), failure


def pg_rpd_ahead(runs: pd.DataFrame, conditioning: str = "printed", column: str = "n_grad") -> Outcome:
    """At kappa = 10000, the geometric mean of ADMM's gradients over PG-RPD's is above 1, and so is PALM's.
    PG-RPD converges wherever its iterates stay bounded."""
    found, failure = _against_pg_rpd(runs, column, conditioning)
    hard = found.loc[10_000]
    said = "; ".join(f"{rival} / pg_rpd: {mean_ratio(hard[rival])}" for rival in hard)
    return not failure and bool((np.log(hard).mean() > 0).all()), said + failure


def pg_rpd_gains(runs: pd.DataFrame, column: str = "n_grad", conditioning: str = "printed") -> Outcome:
    """For ADMM and for PALM, the geometric mean of its gradients over PG-RPD's is larger at kappa = 10000
    than at kappa = 2."""
    found, failure = _against_pg_rpd(runs, column, conditioning)
    easy, hard = found.loc[2], found.loc[10_000]
    said = "; ".join(f"{rival} / pg_rpd: {growth(easy[rival], hard[rival])}" for rival in found)
    return not failure and bool((np.log(hard).mean() > np.log(easy).mean()).all()), said + failure


def admm_diverges(runs: pd.DataFrame) -> Outcome:
    """In some cell with rho >= 1 and kappa >= 100, ADMM does not converge."""
    hard = runs[(runs["method"] == "admm") & (runs["problem.rho"] >= 1) & (runs["problem.kappa"] >= 100)]
    failed = int((hard["status"] != "converged").sum())
    return failed > 0, f"ADMM fails in {failed} of {len(hard)} such cells"
