"""PG-RPD's section 4: Figs. 1 to 3, its claims and its theorems.

A rule's docstring is the rule, as users read it.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...algorithms.core.status import RAN_AWAY
from ..claims import drawing
from ..claims.evidence import geometric_mean, growth, mean_ratio
from ..claims.full_size import TO_TOLERANCE, FullSize, problem
from ..claims.items import Found, Item, Made, Seconds, Source
from ..claims.paper import Paper
from ..claims.rules import Claim, Outcome, Reading, tuned
from ..claims.theorems import Theorem
from ..figures.panels import log_scale

METHODS = ["pg_rpd", "admm", "palm"]
RHOS = [0.1, 1, 5]  # of Figs. 1, 2 and 3
KAPPAS = [2, 10, 100, 10_000]

# ---- Claims


def _failures(runs: pd.DataFrame) -> list[str]:
    """A sentence for each method that does not always converge."""
    failed = runs[runs["status"] != "converged"]
    said = []
    for (label, status, rho, d), rows in failed.groupby(["label", "status", "problem.rho", "problem.d"]):
        fate = "diverges" if status in RAN_AWAY else "uses up its budget"
        kappas = ", ".join(f"{kappa:g}" for kappa in rows["problem.kappa"].unique())
        said.append(f"{label} {fate} at rho = {rho:g}, d = {d}, kappa = {kappas}.")
    return said


def _against_pg_rpd(runs: pd.DataFrame, column: str, conditioning: str) -> tuple[pd.DataFrame, str]:
    """Each rival's cost over PG-RPD's, by kappa and instance, and what must be said if PG-RPD failed.

    Instances where PG-RPD diverges are left out. A rival that did not converge counts with what it spent.
    """
    runs = runs[runs["problem.conditioning"] == conditioning]
    instance = ["problem.kappa", "problem.rho", "problem.d", "seed"]
    own = runs[(runs["label"] == "pg_rpd") & ~runs["status"].isin(["diverged", "unbounded"])].set_index(
        instance
    )
    counts = runs.pivot_table(column, instance, "label").astype(float).loc[own.index]
    unfinished = int((own["status"] != "converged").sum())
    failure = f"; pg_rpd fails on {unfinished} of {len(own)}" if unfinished else ""
    return counts[["admm", "palm"]].div(counts["pg_rpd"], axis=0), failure


def pg_rpd_ahead(runs: pd.DataFrame, conditioning: str = "printed", column: str = "n_grad") -> Outcome:
    """At kappa = 10000, the geometric mean of ADMM's gradients over PG-RPD's is above 1, and so is PALM's.
    PG-RPD converges wherever its iterates stay bounded."""
    found, failure = _against_pg_rpd(runs, column, conditioning)
    return _is_ahead(found.loc[10_000], failure)


def _is_ahead(found: pd.DataFrame, failure: str) -> Outcome:
    said = "; ".join(f"{rival} / pg_rpd: {mean_ratio(found[rival])}" for rival in found)
    return not failure and bool((np.log(found).mean() > 0).all()), said + failure


def ahead_when_large(runs: pd.DataFrame, column: str = "n_grad") -> Outcome:
    """At d >= 1000 and kappa = 10 and 100, the geometric mean of ADMM's gradients over PG-RPD's is above 1,
    and so is PALM's."""
    large = runs[(runs["problem.d"] >= 1000) & runs["problem.kappa"].isin([10, 100])]
    return _is_ahead(*_against_pg_rpd(large, column, "printed"))


def pg_rpd_gains(runs: pd.DataFrame, column: str = "n_grad", conditioning: str = "printed") -> Outcome:
    """For ADMM and for PALM, the geometric mean of its gradients over PG-RPD's is larger at kappa = 10000
    than at kappa = 2."""
    found, failure = _against_pg_rpd(runs, column, conditioning)
    easy, hard = found.loc[2], found.loc[10_000]
    said = "; ".join(f"{rival} / pg_rpd: {growth(easy[rival], hard[rival])}" for rival in found)
    return not failure and bool((np.log(hard).mean() > np.log(easy).mean()).all()), said + failure


def cost_rises(runs: pd.DataFrame, parameter: str, column: str = "n_grad") -> Outcome:
    """Each method's gradients, as a geometric mean over the other parameters, rise from each value of this
    one to the next."""
    means = runs.pivot_table(column, f"problem.{parameter}", "label", aggfunc=geometric_mean)[METHODS]
    said = "; ".join(f"{label} {' to '.join(f'{mean:,.0f}' for mean in means[label])}" for label in METHODS)
    return bool((means.diff().dropna() > 0).all(axis=None)), said


def small_ones_converge(runs: pd.DataFrame) -> Outcome:
    """At d = 100, all three methods reach 1e-3 at every rho and kappa."""
    small = runs[(runs["problem.d"] == 100) & runs["label"].isin(METHODS)]
    solved = int((small["status"] == "converged").sum())
    said = " ".join([f"{solved} of {len(small)} runs converge.", *_failures(small)])
    return solved == len(small), said.removesuffix(".")


def some_instance_converges(runs: pd.DataFrame) -> Outcome:
    """On at least one instance, all three methods reach 1e-3 at every rho and kappa."""
    own = runs[runs["label"].isin(METHODS)]
    is_solved = (own["status"] == "converged").groupby(own["seed"]).all()
    failing = ", ".join(own["label"][own["status"] != "converged"].unique())
    said = f"all converge on {is_solved.sum()} of {len(is_solved)} instances"
    return bool(is_solved.any()), f"{said}; on the others {failing} does not" if failing else said


def _converge_with_our_palm(runs: pd.DataFrame) -> Outcome:
    is_replaced = (runs["label"] == "palm") & (runs["problem.rho"] == RHOS[-1])
    return small_ones_converge(runs[~is_replaced].replace({"label": {"palm-defaults": "palm"}}))


def admm_diverges(runs: pd.DataFrame) -> Outcome:
    """In some cell with rho >= 1 and kappa >= 100, ADMM does not converge."""
    hard = runs[(runs["method"] == "admm") & (runs["problem.rho"] >= 1) & (runs["problem.kappa"] >= 100)]
    failed = int((hard["status"] != "converged").sum())
    return failed > 0, f"ADMM fails in {failed} of {len(hard)} such cells"


_KEY = "pgrpd_fig1_to_3"
_CITED = "the cited line-search APG in the baselines"
_OBJECTIVES_ONLY = "the cited APG and only the objective's gradients counted"
_CONSTANT = "constant steps in the baselines' APG"


def _comparison(part: str, rule: Callable[..., Outcome], says: str) -> Claim:
    readings = [
        Reading(_CITED, {"l1qp": rule}),
        Reading("the cited APG and the KKT violation of (P) as the test", {"l1qp_readings": rule}),
        Reading(
            "the cited APG and a condition number of exactly kappa",
            {"l1qp_readings": partial(rule, conditioning="exact")},
        ),
        Reading(_OBJECTIVES_ONLY, {"l1qp": partial(rule, column="n_oracle")}),
        Reading(_CONSTANT, {"l1qp_inner": rule}),
    ]
    return Claim(_KEY, part, "l1qp", rule, "4.2", says, readings, tuned("l1qp", rule))


def _rising(parameter: str, says: str) -> Claim:
    rule = partial(cost_rises, parameter=parameter)
    readings = [
        Reading("every gradient counted, inner steps included", {"l1qp": rule}),
        Reading("only the objective's gradients counted", {"l1qp": partial(rule, column="n_oracle")}),
        # For PG-RPD and ADMM that is the same count. PALM's inner steps take the objective's gradient too.
        Reading("one gradient counted for each outer iteration", {"l1qp": partial(rule, column="iter")}),
    ]
    return Claim(_KEY, f"cost rises with {parameter}", "l1qp", rule, "4.2", says, readings)


CLAIMS = [
    _comparison(
        "ahead", pg_rpd_ahead, "At a large condition number kappa, PG-RPD outperforms ADMM and PALM."
    ),
    _comparison(
        "growing lead", pg_rpd_gains, "They are more sensitive to kappa, so the gap widens as it increases."
    ),
    Claim(
        _KEY,
        "large problems",
        "l1qp",
        ahead_when_large,
        "4.2",
        "On large and moderately ill-conditioned problems, PG-RPD converges faster than they do.",
        [
            Reading(_CITED, {"l1qp": ahead_when_large}),
            Reading(_OBJECTIVES_ONLY, {"l1qp": partial(ahead_when_large, column="n_oracle")}),
            Reading(_CONSTANT, {"l1qp_inner": ahead_when_large}),
        ],
    ),
    Claim(
        _KEY,
        "small problems",
        "l1qp",
        small_ones_converge,
        "4.2",
        "At d = 100, all methods converge at every kappa.",
        [
            Reading("our first instance, which the figures show", {"l1qp": small_ones_converge}),
            Reading("the most favourable of ten instances", {"l1qp_small": some_instance_converges}),
        ],
        remarks=[Reading("our defaults for PALM at rho = 5", {"l1qp_small": _converge_with_our_palm})],
    ),
    _rising("d", "All methods need more gradients as the size d increases."),
    _rising("rho", "They also need more as the nonconvexity rho increases."),
    Claim(
        _KEY,
        "ADMM diverges",
        "l1qp",
        admm_diverges,
        "4.2",
        "ADMM sometimes diverges when rho and kappa are large.",
        occasional=True,
    ),
]

# ---- Figs. 1 to 3

_COUNTS = {
    "n_grad": ("(a) Every gradient is counted, inner steps included", "gradient evaluations"),
    "n_oracle": ("(b) Only the objective's gradients are counted", "gradients of the objective"),
}
_PANEL = (2.6, 1.75)  # inches


def _draw_panels(
    part: Figure, found: Found, count: str, sizes: Sequence[int], kappas: Sequence[float]
) -> None:
    title, x_label = _COUNTS[count]
    part.suptitle(title, fontsize=10.5)
    panels = part.subplots(len(sizes), len(kappas), squeeze=False)
    for (row, column), axes in np.ndenumerate(panels):
        lines = drawing.lines_of(found.curves_at(d=sizes[row], kappa=kappas[column]), count, "kkt", first=1)
        drawing.log_panel(
            axes, lines, x_label if row == len(sizes) - 1 else "", "" if column else "KKT violation"
        )
        axes.set_title(rf"$d = {sizes[row]}$, $\kappa = {kappas[column]:g}$")
        if count == "n_oracle" and lines:  # PALM's inner steps are on the objective, so it takes far more
            log_scale(axes.xaxis, 1.0, max(x[-1] for x, _, _ in lines))


def _costs(runs: pd.DataFrame, count: str) -> str:
    means = runs.pivot_table(count, "problem.kappa", "label", aggfunc=geometric_mean)
    first, last = means.iloc[0], means.iloc[-1]
    ends = [f"{label} {first[label]:,.0f} to {last[label]:,.0f}" for label in METHODS if label in means]
    span = f"from kappa = {first.name:g} to {last.name:g}"
    name = _COUNTS[count][1].capitalize()
    return f"{name} {span}, as geometric means over d where all converge: {', '.join(ends)}."


def _figure(sources: Mapping[str, Found]) -> Made:
    found = sources["l1qp"]
    sizes, kappas = found.values_of("d"), found.values_of("kappa")
    size = (max(_PANEL[0] * len(kappas) + 0.4, 6.4), 2 * (_PANEL[1] * len(sizes) + 0.5) + 0.9)
    figure = Figure(figsize=size, layout="constrained")
    for part, count in zip(figure.subfigures(2, 1, squeeze=False).flat, _COUNTS):
        _draw_panels(part, found, count, sizes, kappas)
    drawing.add_legend(figure)
    solved = found.runs["status"] == "converged"
    shows = [f"{solved.sum()} of the {len(found.runs)} runs converge.", *_failures(found.runs)]
    cells = [found.runs[column] for column in ("problem.d", "problem.kappa", "seed")]
    compared = found.runs[solved.groupby(cells).transform("all")]
    if not compared.empty:
        shows += [_costs(compared, count) for count in _COUNTS]
    spent = found.runs["n_grad"].astype(float).where(solved, np.inf)
    means = spent.groupby([found.runs["problem.kappa"], found.runs["label"]]).agg(geometric_mean).unstack()
    ranking = {kappa: list(costs.sort_values().index) for kappa, costs in means.iterrows()}
    return Made(figure, shows, ranking=ranking)


_CAUSES = [
    'The paper\'s axis says only "gradient evaluations". Its oracle counts inner steps, '
    "as in (a), but its claims on kappa and rho fit the count in (b) better.",
    "The problem is unbounded below. The methods stop at a local minimum, where the l1 term holds them.",
]

_REDUCED = ("sweep.problem.d=[100, 200]", f"sweep.problem.kappa={KAPPAS}")

ITEMS = [
    Item(
        f"fig{number}",
        f"PG-RPD, ADMM and PALM on the quadratic problem (4.1), at the nonconvexity ρ = {rho:g}.",
        [Source("l1qp", Seconds(40, 1400), {"problem.rho": [rho]}, ("kkt",), reduced=_REDUCED)],
        _figure,
        [f"{_KEY} ({part})" for part in ("ahead", "growing lead", "small problems", "ADMM diverges")],
        _CAUSES,
    )
    for number, rho in enumerate(RHOS, 1)
]

_ALL_THREE = {"stop.tol": 1e-3, "label": METHODS}
_ENDS = [KAPPAS[0], KAPPAS[-1]]
_LINE_SEARCH = {"method.inner": "line_search"}

PAPER = Paper(
    name="PG-RPD",
    key="pgrpd",
    citation=(
        "Liu, Lin, Xu: A near-optimal method for linearly constrained composite non-convex "
        "non-smooth problems"
    ),
    figure="fig2",
    others=("l1qp_norms",),
    position=5,
    items=ITEMS,
    claims=CLAIMS,
    sizes={
        "l1qp": FullSize(
            1,
            problem("l1qp", scale=1, rho=RHOS, d=[100, 1000, 2000], kappa=KAPPAS) | _ALL_THREE,
            TO_TOLERANCE,
            _LINE_SEARCH,
        ),
        "l1qp_small": FullSize(
            10, problem("l1qp", d=100, rho=RHOS, kappa=KAPPAS), TO_TOLERANCE, _LINE_SEARCH
        ),
        # These readings, and the tuned comparison, have a smaller size than the paper.
        "l1qp_inner": FullSize(
            1,
            problem("l1qp", d=[100, 1000], kappa=KAPPAS) | _ALL_THREE,
            TO_TOLERANCE,
            {"method.inner": "constant"},
        ),
        "l1qp_readings": FullSize(
            3,
            problem("l1qp", d=200, kappa=_ENDS, judge="unsplit", conditioning=["printed", "exact"])
            | _ALL_THREE,
            TO_TOLERANCE,
            _LINE_SEARCH,
        ),
        "l1qp_tuned": FullSize(10, problem("l1qp", d=100, kappa=_ENDS) | _ALL_THREE, tuned=True),
    },
    theorems={
        "rates_pg_rpd": Theorem("Theorem 3.3 and Corollary 3.7, in eps"),
        "rates_pg_rpd_unsplit": Theorem("Theorem 3.4 and Corollary 3.8, in eps"),
        "rates_pg_rpd_kappa": Theorem("Corollary 3.7, in kappa on the hard instance"),
    },
)
