"""PGSSM's sections 1.3 and 5: Tables 1 and 2, Figs. 1 to 5, its claims and its theorems.

A rule's docstring is the rule, as users read it.
"""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..claims import drawing
from ..claims.full_size import FullSize, problem
from ..claims.items import Found, Item, Made, Seconds, Sheet, Source
from ..claims.paper import Paper
from ..claims.published import Cell, PublishedTable, cell_numbers, cell_of, printed, values, within_a_factor
from ..claims.rules import Claim, Outcome, Reading
from ..claims.theorems import Theorem
from ..core.digest import checkpoint
from ..figures.panels import scad_penalty
from ..figures.special_panels import scad_level_set
from ..figures.style import method_style
from ..tables.grid import Grid

BUDGETS = [90, 91, 320]  # p
INNER_STEPS = 10_000  # T of Figs. 3 to 5
BLOW_UP = 5  # a multiplier this many times the median at its p has blown up
MOST = 0.9  # the share of the instances on which a claim without "often" must hold

# ---- Claims


def _of_the_figures(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[runs["method.inner_steps"] == INNER_STEPS]


def _has_blown_up(runs: pd.DataFrame) -> pd.Series:
    multiplier = runs["multiplier"]
    return multiplier > BLOW_UP * multiplier.groupby(runs["problem.p"]).transform("median")


def multipliers_blow_up(runs: pd.DataFrame) -> Outcome:
    """A blow-up is a final multiplier above 5 times the median at its p. At least 90% of them are at
    multiples of 3, where they are 2% to 10% of the runs."""
    blown, three = _has_blown_up(runs), runs["problem.p"] % 3 == 0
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
    blown = runs[_has_blown_up(runs) & (runs["problem.p"] == 90)]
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

# ---- Tables 1 and 2

_STATISTICS = {"median": "median", "mean": "mean", "var": "var."}
_PROXY = (
    "As in the paper, each value is a proxy: it takes the method's step in place of the distance to the "
    "proximal point."
)


def _samples(
    key: str, column: str, runs: pd.DataFrame
) -> Iterator[tuple[int, str, int, int, float, pd.Series]]:
    """KT, the statistic, p, T, the printed value, and our values, of the runs that got that far."""
    for steps, statistics in values()[key].items():
        for statistic, row in statistics.items():
            for setting, value in zip(values()["pgssm_columns"], row):
                own = runs[(runs["problem.p"] == setting["p"]) & (runs["method.inner_steps"] == setting["T"])]
                reached = own.get(checkpoint(column, steps), pd.Series(dtype=float)).dropna()
                yield steps, statistic, setting["p"], setting["T"], value, reached


def _cells(key: str, column: str, runs: pd.DataFrame) -> list[Cell]:
    if (needed := checkpoint(column, min(values()[key]))) not in runs:
        raise KeyError(needed)
    return [
        cell_of(f"p = {p}, T = {T}", f"{statistic} at {steps} steps", value, sample, statistic)
        for steps, statistic, p, T, value, sample in _samples(key, column, runs)
    ]


def _true_measure(runs: pd.DataFrame) -> str:
    """The judge bounds it from both sides."""
    proxy, lower, upper = (
        f"{runs[name].min():.2g} to {runs[name].max():.2g}" for name in ("fj", "moreau_lower", "moreau")
    )
    factors = runs["moreau_lower"] / runs["fj"]
    return (
        f"In {len(runs)} runs of {runs['n_grad'].max():,} steps, the proxy for Fritz-John stationarity ends "
        f"at {proxy}. The true measure is at least {lower}, and at most {upper}. That is at least "
        f"{factors.median():.2g} times the proxy, in the median."
    )


def _table(key: str, column: str, sources: Mapping[str, Found]) -> Made:
    found = sources["spr"]
    numbers = pd.DataFrame(
        {"KT": steps, "statistic": statistic, "p": p, "T": T} | cell_numbers(value, sample, statistic, True)
        for steps, statistic, p, T, value, sample in _samples(key, column, found.runs)
    )
    rows = []
    for (steps, statistic), line in numbers.groupby(["KT", "statistic"], sort=False):
        for whose in ("published", "ours"):
            cells = [printed(value, "-") for value in line[whose]]
            rows.append([f"1e{np.log10(steps):.0f}", _STATISTICS[statistic], whose, *cells])
    groups = ["", "", "", *(f"p = {p}" for p in line["p"])]
    grid = Grid.tidied(["KT", "", "", *(f"T = {T}" for T in line["T"])], rows, 3, groups)
    shows = [
        f"{name}: {within_a_factor(numbers[numbers['statistic'] == statistic])}."
        for statistic, name in (("median", "Medians"), ("mean", "Means"), ("var", "Variances"))
    ]
    if found.is_reduced:
        reached = " and ".join(f"{steps:,}" for steps in numbers.dropna(subset="ours")["KT"].unique())
        shows.insert(
            0,
            f"The problem has the paper's size, so the rows for KT = {reached} can be compared. They rest on "
            f"{found.runs['seed'].nunique()} instances, where the paper has 50.",
        )
    if "spr_measure" in sources:
        shows.append(_true_measure(sources["spr_measure"].runs))
    legend = f"KT is the number of subgradient steps in all, and T the number for each subproblem. {_PROXY}"
    medians = numbers[numbers["statistic"] == "median"].dropna(subset="ours")
    better = medians.loc[medians.groupby(["KT", "p"])["ours"].idxmin(), ["KT", "p", "T"]]
    return Made(Sheet(grid, numbers, legend), shows, ranking=better.to_numpy().tolist())


# ---- Figs. 1 to 5

_LEVELS = (2.5, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5)
_RULE = {"color": "0.2", "linestyle": ":", "linewidth": 1.2, "label": "the stopping rule fires"}


def _figure1(sources: Mapping[str, Found]) -> Made:
    figure = Figure(figsize=(11.0, 6.0), layout="constrained")
    curve = figure.add_subplot(2, 4, 1)
    scad_penalty(curve)
    curve.set(title="(a) the SCAD function", xlabel="$x_i$", ylabel="$s(x_i)$")
    for position, level in enumerate(_LEVELS, 2):
        axes = figure.add_subplot(2, 4, position, projection="3d")
        scad_level_set(level, axes)
        axes.set_title(f"(b) $p = {level:g}$")
    return Made(figure, ["The sets are drawn from eq. (1.7), so no run is needed."])


def _figure2(sources: Mapping[str, Found]) -> Made:
    runs = sources["spr_multipliers"].runs
    spread = runs.groupby("problem.p")["multiplier"].agg(["mean", "min", "max"])
    threes = spread[spread.index % 3 == 0]
    figure, ((axes,),) = drawing.sheet(1, 1)
    figure.set_figheight(4.2)
    axes.fill_between(
        spread.index, spread["min"], spread["max"], color="0.8", linewidth=0, label="least to greatest"
    )
    axes.plot(spread.index, spread["mean"], color="k", label="mean")
    axes.plot(threes.index, threes["mean"], "ko", markersize=3.5, label="$p$ is a multiple of 3")
    axes.set(xlabel="sparsity budget $p$", ylabel=r"Lagrange multiplier $\lambda$", ylim=(0, None))
    drawing.add_legend(figure)
    blown, is_three = _has_blown_up(runs), runs["problem.p"] % 3 == 0
    shows = [
        f"The multiplier blows up in {blown[is_three].sum()} of {is_three.sum()} runs at "
        f"multiples of 3, and in {blown[~is_three].sum()} of the other {(~is_three).sum()}."
    ]
    return Made(figure, shows, ranking=len(runs))  # a few runs cannot show a rare event


def _trajectory(sources: Mapping[str, Found]) -> Made:
    run, log = sources["spr_trajectories"].curves[0]
    k, style = log["iter"], method_style("pgssm")
    excess = log["objective"] - log["objective"].min()
    panels = [
        ("(a) objective", drawing.log_panel, np.where(excess > 0, excess, np.nan), r"$f(x_k) - f(x_{lo})$"),
        ("(b) feasibility", drawing.linear_panel, log["constraint"], "$g(x_k)$"),
        ("(c) FJ stationarity", drawing.log_panel, log["fj"], r"$\hat{\rho}\,\|x_{k+1} - x_k\|$"),
        (
            "(d) KKT stationarity",
            drawing.log_panel,
            log["kkt"],
            r"$(1 + \lambda_k)\,\hat{\rho}\,\|x_{k+1} - x_k\|$",
        ),
        ("(e) FJ multiplier", drawing.linear_panel, log["gamma0"], r"$\gamma_{k0}$"),
        ("(f) Lagrange multiplier", drawing.linear_panel, log["multiplier"], r"$\lambda_k$"),
    ]
    figure, grid = drawing.sheet(2, 3)
    fired = k[log["stop_rule"] == 1][:1]
    for axes, (title, draw, column, name) in zip(grid.flat, panels):
        draw(axes, [(k, column, style)], "outer iterations $k$", name)
        axes.set_title(title)
        for iteration in fired:
            axes.axvline(iteration, **_RULE)
    drawing.add_legend(figure)
    last = {name: column[-1] for name, column in log.items()}
    shows = [
        f"On seed {run['seed']} the multiplier ends at {last['multiplier']:.3g}, with FJ stationarity "
        f"{last['fj']:.2g}, KKT stationarity {last['kkt']:.2g} and g = {last['constraint']:.2g}.",
        f"The stopping rule fires at iteration {fired[0]}."
        if len(fired)
        else "The stopping rule does not fire.",
    ]
    return Made(figure, shows, ranking=len(k))


def _trajectory_item(number: int, p: int, caption: str, claims: list[str], cause: str) -> Item:
    columns = ("objective", "constraint", "fj", "kkt", "gamma0", "multiplier", "stop_rule")
    source = Source("spr_trajectories", Seconds(12, 12), {"problem.p": [p]}, columns, reduced=None)
    reference = (
        "The paper does not say how it finds the stationary point x_lo; we take the run's lowest iterate."
    )
    proxy = "Panels (c) and (d) have the paper's proxy, a step, which understates the true measure."
    names = [f"pgssm_fig3_to_5 ({part})" for part in (*claims, "feasibility", "stopping rule")]
    return Item(
        f"fig{number}", f"{caption}, at p = {p}.", [source], _trajectory, names, [cause, reference, proxy]
    )


_TABLE_SOURCES = [
    Source("spr", Seconds(45, 3200), reduced=("seeds=10",)),
    Source("spr_measure", Seconds(10, 200), optional=True),
]
_TAILS = ["The distributions have heavy tails, so a few instances set the means and the variances."]
_VARIES = "The final multiplier varies from instance to instance, and this is our first."

ITEMS = [
    Item(
        "table1",
        "The paper's proxy for Fritz-John stationarity on sparse phase retrieval, over the instances.",
        _TABLE_SOURCES,
        partial(_table, "pgssm_table1", "fj"),
        causes=_TAILS,
        says="More steps for each subproblem make a slower start, and a more accurate end.",
    ),
    Item(
        "table2",
        "The paper's proxy for KKT stationarity on sparse phase retrieval, over the instances.",
        _TABLE_SOURCES,
        partial(_table, "pgssm_table2", "kkt"),
        ["pgssm_fig3_to_5 (FJ points)"],
        _TAILS,
    ),
    Item(
        "fig1",
        "The SCAD function, and seven of its level sets in three variables.",
        [],
        _figure1,
        says="The feasible set changes suddenly at p = 3, 6 and 9, where MFCQ fails.",
    ),
    Item(
        "fig2",
        "Lagrange multipliers at the points that are reached, against the sparsity budget.",
        [Source("spr_multipliers", Seconds(50, 5000))],
        _figure2,
        ["pgssm_fig2", "pgssm_fig2 (large p)"],
        ["The paper gives no run length. Ours is 500 outer iterations of 10000 steps."],
    ),
    _trajectory_item(
        3,
        90,
        "A run to a Fritz-John point, chosen for its multiplier's blow-up",
        ["FJ points"],
        "Like the paper, we chose this instance: seed 11 is the first of our 50 whose multiplier blows up.",
    ),
    _trajectory_item(4, 91, "A run to a KKT point with the constraint active", ["multipliers"], _VARIES),
    _trajectory_item(5, 320, "A run to a KKT point with the constraint inactive", ["multipliers"], _VARIES),
]

_SPR = problem("spr", d=120, m=120)

PAPER = Paper(
    name="PGSSM",
    key="pgssm",
    citation="Jia, Grimmer: First-order methods for nonsmooth nonconvex functional constrained optimization "
    "with or without Slater points",
    figure="fig2",
    others=("spr_projected",),
    position=2,
    items=ITEMS,
    claims=CLAIMS,
    sizes={
        "spr": FullSize(
            50, _SPR | {"problem.p": BUDGETS, "method.inner_steps": [1000, INNER_STEPS]}, {"n_grad": 1e7}
        ),
        "spr_measure": FullSize(
            3, _SPR | {"problem.p": BUDGETS, "method.inner_steps": [1000, INNER_STEPS]}, {"n_grad": 1e7}
        ),
        "spr_rule": FullSize(10, problem("spr", p=[2, 3, 12]) | {"method.theorem": True}),
        "spr_multipliers": FullSize(30, _SPR | {"problem.p": list(range(60, 121))}, {"n_grad": 5e6}),
        "spr_trajectories": FullSize(
            1, _SPR | {"problem.p": BUDGETS, "method.inner_steps": INNER_STEPS}, {"n_grad": 1e7}
        ),
    },
    published={
        "PGSSM Table 1 (FJ stationarity)": PublishedTable("spr", partial(_cells, "pgssm_table1", "fj")),
        "PGSSM Table 2 (KKT stationarity)": PublishedTable("spr", partial(_cells, "pgssm_table2", "kkt")),
    },
    theorems={
        "rates_pgssm_inner": Theorem("Theorem 3.1, the inner loop"),
        # Its KKT runs take a fixed multiple of the FJ runs' steps, so their fits are the same.
        "rates_pgssm": Theorem("Theorems 3.2 and 3.3", repeats=("pgssm-KKT",)),
    },
    untested=[
        'The stopping rule is said to "align well" with where the multipliers level out. '
        "That names no measure; Figs. 3 to 5 mark where it fires.",
        "The iterates are said to almost never reach the box. Our logs do not record that.",
    ],
)
