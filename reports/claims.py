"""The papers' claims as rules over stored results. A rule's docstring is the rule, as users read it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

Outcome: TypeAlias = tuple[bool, str]  # whether the claim holds, and the evidence


def _cost(runs: pd.DataFrame, column: str) -> float:
    """The mean cost to converge: infinite if any run did not."""
    return float(runs[column].mean()) if (runs["status"] == "converged").all() else np.inf


def _costs(runs: pd.DataFrame, column: str, by: str = "label") -> dict[str, float]:
    return {str(label): _cost(rows, column) for label, rows in runs.groupby(by)}


def fewest_gradients(runs: pd.DataFrame) -> Outcome:
    """At each rho, DPALM converges on every instance, with a lower mean n_grad than any other method that
    does."""
    holds, said = True, []
    for rho, rows in runs.groupby("problem.rho"):
        costs = _costs(rows, "n_grad")
        own, rival = costs.pop("dpalm"), min(costs, key=costs.__getitem__)
        holds &= own < costs[rival]
        said.append(f"rho {rho:g}: dpalm {own:,.0f}, {rival} {costs[rival]:,.0f}")
    return holds, "; ".join(said)


def far_fewer(runs: pd.DataFrame, scale: float) -> Outcome:
    """DPALM converges with at most half the gradients of prox-linear."""
    rows = runs[runs["problem.constraint_scale"] == scale]
    costs, spent = _costs(rows, "n_grad", "method"), rows.groupby("method")["n_grad"].mean()
    said = ", ".join(f"{m} {n:,.0f}{' (not converged)' * (costs[m] == np.inf)}" for m, n in spent.items())
    return costs["dpalm"] < np.inf and 2 * costs["dpalm"] <= costs["prox_linear"], said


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
    """Section 5.1.1 adds that the rule fires only at an approximate stationary point: at each p, it does
    not fire before the FJ measure is below 10 eps = 0.1."""
    at_rule = runs.groupby("problem.p")["fj_at_rule"].max()
    said = ", ".join(
        f"{'never' if np.isnan(fj) else f'FJ {fj:.2g}'} at p = {p:g}" for p, fj in at_rule.items()
    )
    return not at_rule.max() > 0.1, f"it fires at: {said}"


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


def limeal_first(runs: pd.DataFrame) -> Outcome:
    """Each LiMEAL run brings the paper's stationarity measure below 1e-6 in fewer iterations than iALM
    and Prox-iALM."""
    needed, own = runs["iter_to_1e-6"].fillna(np.inf), runs["method"] == "limeal"
    said = ", ".join(
        f"{label} {k:,.0f}" if k < np.inf else f"{label} never" for label, k in zip(runs["label"], needed)
    )
    return needed[own].max() < needed[~own].min(), said


def ppala_fastest(runs: pd.DataFrame) -> Outcome:
    """By mean CPU time to reach 1e-3: at d = 200 the three methods are within a factor of 10, and at d =
    1000 PPALA is the fastest."""
    small, large = (_costs(runs[runs["problem.d"] == d], "cpu_time", "method") for d in (200, 1000))
    said = [
        ", ".join(f"{m} {t:.3g} s" if t < np.inf else f"{m} not converged" for m, t in c.items())
        for c in (small, large)
    ]
    own = large.pop("ppala")
    holds = max(small.values()) < 10 * min(small.values()) and own < min(large.values())
    return holds, f"d = 200: {said[0]}; d = 1000: {said[1]}"


def ppala_ahead(runs: pd.DataFrame) -> Outcome:
    """Over the run, the geometric mean of PPALA's dres is below GDPA's, and that of its pres is not above
    GDPA's. Values below 1e-3 count as 1e-3."""
    means = runs.groupby(["method", "label"])[["typical_dres", "typical_pres"]].mean().groupby("method").min()
    (dres, pres), (other_dres, other_pres) = means.loc["ppala"], means.loc["gdpa"]
    said = f"dres: ppala {dres:.3g}, gdpa {other_dres:.3g}; pres: ppala {pres:.3g}, gdpa {other_pres:.3g}"
    return dres < other_dres and pres <= other_pres, f"{said}; {runs['samples'].min():,.0f} images"


def pg_rpd_gains(runs: pd.DataFrame, column: str) -> Outcome:
    """For ADMM and for PALM, the geometric mean over rho and d of its count over PG-RPD's is larger at
    kappa = 10000 than at kappa = 2, and above 1 there. PG-RPD converges in every cell."""
    counts = runs.pivot_table(column, ["problem.kappa", "problem.rho", "problem.d"], "method").astype(float)
    ratios = np.exp(np.log(counts.div(counts["pg_rpd"], axis=0)).groupby("problem.kappa").mean())
    low, high, rivals = ratios.loc[2], ratios.loc[10_000], ("admm", "palm")
    holds = _cost(runs[runs["method"] == "pg_rpd"], column) < np.inf and all(
        high[m] > max(low[m], 1) for m in rivals
    )
    return holds, "; ".join(
        f"{m} / pg_rpd: {low[m]:.2f} at kappa 2, {high[m]:.2f} at kappa 10000" for m in rivals
    )


def admm_diverges(runs: pd.DataFrame) -> Outcome:
    """In some cell with rho >= 1 and kappa >= 100, ADMM does not converge."""
    hard = runs[(runs["method"] == "admm") & (runs["problem.rho"] >= 1) & (runs["problem.kappa"] >= 100)]
    failed = int((hard["status"] != "converged").sum())
    return failed > 0, f"ADMM fails in {failed} of {len(hard)} such cells"


class Claim(NamedTuple):
    """`key` is the claim's in the published values; `part` tells apart the rules that share one."""

    key: str
    part: str
    config: str
    rule: Callable[[pd.DataFrame], Outcome]

    @property
    def name(self) -> str:
        return f"{self.key} ({self.part})" if self.part else self.key

    @property
    def rule_text(self) -> str:
        return " ".join((getattr(self.rule, "func", self.rule).__doc__ or "").split())


CLAIMS = [
    Claim("dpalm_fig1_fig2", "LCQP", "lcqp", fewest_gradients),
    Claim("dpalm_fig1_fig2", "QCQP", "qcqp", fewest_gradients),
    Claim("dpalm_fig3", "unscaled", "robust_nls", partial(far_fewer, scale=1)),
    Claim("dpalm_fig3", "A and b over d", "robust_nls", partial(far_fewer, scale=1e-3)),
    Claim("pgssm_fig2", "", "spr_multipliers", multipliers_blow_up),
    Claim("pgssm_fig3_to_5", "feasibility, multipliers", "spr_trajectories", trajectories),
    Claim("pgssm_fig3_to_5", "stopping rule", "spr_trajectories", rule_fires_late),
    Claim("meal_fig1", "", "meal_saddle", alm_cycles),
    Claim("meal_fig2", "", "meal_qp", limeal_first),
    Claim("ppala_fig1", "", "qcqp_ppala", ppala_fastest),
    Claim("ppala_fig2", "Fashion-MNIST", "mnpc_fashion", ppala_ahead),
    Claim("ppala_fig2", "CIFAR-10", "mnpc_cifar10", ppala_ahead),
    Claim("pgrpd_fig1_to_3", "n_grad", "l1qp", partial(pg_rpd_gains, column="n_grad")),
    Claim("pgrpd_fig1_to_3", "n_oracle", "l1qp", partial(pg_rpd_gains, column="n_oracle")),
    Claim("pgrpd_fig1_to_3", "ADMM diverges", "l1qp", admm_diverges),
]
