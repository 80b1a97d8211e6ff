"""DPALM's section 4: Tables 1 and 2, Figs. 1 to 3, its claims and its theorems.

A rule's docstring is the rule, as users read it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from ..claims import drawing
from ..claims.evidence import amount, cheapest_first, compared, costing, growth, mean_costs, ratios, rivals_of
from ..claims.full_size import TO_TOLERANCE, FullSize, NotRun, problem
from ..claims.items import Found, Item, Made, Seconds, Sheet, Source
from ..claims.paper import Paper
from ..claims.published import Cell, PublishedTable, cell_numbers, cell_of, printed, values, within_a_factor
from ..claims.rules import NL_IAPIAL_VERSIONS, Claim, Outcome, Reading, Rule, tuned
from ..claims.theorems import Theorem
from ..core.names import label_name
from ..tables.grid import Grid

RHOS = [0.1, 1, 10]
TOLERANCE = 1e-3
VARIABLES = 1000
LCQP_METHODS = ["hiapem", "nl_iapial", "limeal", "dpalm"]  # in the order of Table 1
QCQP_METHODS = ["hiapem", "nl_iapial", "dpalm"]

# ---- Claims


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
_OTHER_RIVALS = {"lcqp": ["hiapem", "limeal"], "qcqp": ["hiapem"]}


def _by_count(part: str, family: str, rule: Callable[..., Outcome], says: str) -> Claim:
    """The other rivals come from the main experiment, and each NL-IAPIAL from the one that it ran in."""
    others: dict[str, Rule] = {family: partial(rule, rivals=_OTHER_RIVALS[family])}
    own, *versions = NL_IAPIAL_VERSIONS
    readings = [
        Reading(NL_IAPIAL_VERSIONS[own], {family: partial(rule, rivals=[*_OTHER_RIVALS[family], own])})
    ]
    for label in versions:
        tests: dict[str, Rule] = {f"{family}_baselines": partial(rule, rivals=[label])}
        readings.append(Reading(NL_IAPIAL_VERSIONS[label], tests | others))
    readings.append(Reading(_SCRIPT, {f"{family}_script": rule, **others}))
    return Claim(
        "dpalm_fig1_fig2", part, family, rule, _SECTIONS[family], says, readings, tuned(family, rule)
    )


def _by_time(part: str, family: str, says: str) -> Claim:
    config, others = f"{family}_times", _OTHER_RIVALS[family]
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
    others: dict[str, Rule] = {"lcqp": partial(cheaper_at_ten, labels=["dpalm", *_OTHER_RIVALS["lcqp"]])}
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

# ---- Tables 1 and 2

_HEADINGS = {"pres": "pres", "dres": "dres", "compslack": "compslack", "cpu_time": "time*", "n_grad": "#Grad"}
_RESIDUALS = ("pres", "dres", "compslack")
_STATISTICS = {"mean": "avg.", "var": "var."}


def _published(key: str) -> Iterator[tuple[float, str, str, str, float | None]]:
    """rho, the statistic, the method, the column, and the printed value. None cannot be read."""
    table = values()[key]
    for k, rho in enumerate(table["rho"]):
        for statistic, by_method in (("mean", table), ("var", values()[f"{key}_variances"])):
            for label in (label for label in LCQP_METHODS if label in by_method):
                for column in (column for column in _HEADINGS if column in by_method[label]):
                    yield rho, statistic, label, column, by_method[label][column][k]


def _cells(key: str, runs: pd.DataFrame) -> list[Cell]:
    """Every cell that can be compared: not the times, which are another machine's."""
    return [
        cell_of(
            f"rho = {rho:g}",
            f"{label} {column}, variance" if statistic == "var" else f"{label} {column}",
            value,
            runs[column][(runs["problem.rho"] == rho) & (runs["label"] == label)],
            statistic,
        )
        for rho, statistic, label, column, value in _published(key)
        if value is not None and column != "cpu_time"
    ]


def _is_smaller(found: Found) -> bool:
    return found.values_of("d") != [VARIABLES]


def _table_numbers(key: str, found: Found) -> pd.DataFrame:
    rows = []
    for rho, statistic, label, column, value in _published(key):
        sample = found.runs[column][(found.runs["problem.rho"] == rho) & (found.runs["label"] == label)]
        depends_on_size = column not in _RESIDUALS or statistic == "var"
        is_comparable = column != "cpu_time" and not (_is_smaller(found) and depends_on_size)
        names = {"rho": rho, "statistic": statistic, "method": label, "column": column}
        rows.append(names | cell_numbers(value, sample, statistic, is_comparable))
    return pd.DataFrame(rows)


def _table_grid(numbers: pd.DataFrame, runs: pd.DataFrame) -> Grid:
    rows = []
    for rho, block in numbers.groupby("rho", sort=False):
        for statistic, line in block.groupby("statistic", sort=False):
            for whose in ("published", "ours"):
                missing = "?" if whose == "published" else "-"
                is_count = (line["column"] == "n_grad") & (statistic == "mean")
                shown = line[whose]
                if whose == "ours":  # to the paper's three digits
                    shown = shown.where(is_count, shown.map(lambda value: float(f"{value:.3g}")))
                cells = [printed(value, missing, count) for value, count in zip(shown, is_count)]
                rows.append([f"ρ = {rho:g}", _STATISTICS[str(statistic)], whose, *cells])
        solved = runs[runs["problem.rho"] == rho].groupby("label")["status"]
        counts = solved.agg(lambda status: f"{(status == 'converged').sum()}/{len(status)}")
        last = [
            counts.get(label, "") if column == "n_grad" else ""
            for label, column in zip(line["method"], line["column"])
        ]
        rows.append([f"ρ = {rho:g}", "solved", "ours", *last])
    groups = ["", "", "", *(label_name(label, label) for label in line["method"])]
    return Grid.tidied(["", "", "", *map(_HEADINGS.__getitem__, line["column"])], rows, 3, groups)


def _costs_by_rho(found: Found, methods: Sequence[str]) -> dict[float, dict[str, float]]:
    """The mean gradients, with the cheapest method first."""
    by_rho = found.runs[found.runs["label"].isin(methods)].groupby("problem.rho")
    return {rho: cheapest_first(mean_costs(rows, "n_grad")) for rho, rows in by_rho}


def _ranking(found: Found, methods: Sequence[str]) -> dict[float, list[str]]:
    return {rho: list(costs) for rho, costs in _costs_by_rho(found, methods).items()}


def _order(found: Found, methods: Sequence[str]) -> str:
    said = [
        f"at rho = {rho:g}, " + ", ".join(costing(label, cost, "n_grad") for label, cost in costs.items())
        for rho, costs in _costs_by_rho(found, methods).items()
    ]
    return f"Gradients to converge: {'; '.join(said)}."


def _table(key: str, config: str, methods: Sequence[str], sources: Mapping[str, Found]) -> Made:
    found = sources[config]
    numbers = _table_numbers(key, found)
    means = numbers[numbers["statistic"] == "mean"]
    residuals = means[means["column"].isin(_RESIDUALS)].dropna(subset="ours")
    alike = ((residuals["published"] <= TOLERANCE) == (residuals["ours"] <= TOLERANCE)).sum()
    shows = [
        _order(found, methods),
        f"{alike} of the {len(residuals)} mean residuals are on the same side of the tolerance as "
        "the published ones.",
    ]
    if _is_smaller(found):
        shows.append("Only those can be compared at this size. Counts, times and variances depend on d.")
    else:
        shows.append(f"Mean gradient counts: {within_a_factor(means[means['column'] == 'n_grad'])}.")
        shows.append(f"All cells but the times: {within_a_factor(numbers)}.")
    legend = (
        "* Seconds. The published times are from another machine, and from MATLAB, so they are not compared."
    )
    if numbers["published"].isna().any():
        legend += " A question mark is a cell that cannot be read in our copy of the paper."
    sheet = Sheet(_table_grid(numbers, found.runs), numbers, legend)
    return Made(sheet, shows, ranking=_ranking(found, methods))


# ---- Figs. 1 to 3

_GRADIENTS = "gradient evaluations"
_AXES = {"pres": "primal infeasibility", "dres": "dual infeasibility", "compslack": "complementary slackness"}


def _figure(
    config: str, methods: Sequence[str], residuals: Sequence[str], sources: Mapping[str, Found]
) -> Made:
    found = sources[config]
    rhos = found.values_of("rho")
    figure, panels = drawing.sheet(len(residuals), len(rhos))
    for column, rho in enumerate(rhos):
        panels[0, column].set_title(rf"$\rho = {rho:g}$")
        for row, residual in enumerate(residuals):
            lines = drawing.lines_of(found.curves_at(rho=rho), "n_grad", residual, first=1)
            x_label = _GRADIENTS if row == len(residuals) - 1 else ""
            drawing.log_panel(panels[row, column], lines, x_label, "" if column else _AXES[residual])
    drawing.add_legend(figure)
    return Made(figure, [_order(found, methods)], ranking=_ranking(found, methods))


def _figure3(sources: Mapping[str, Found]) -> Made:
    found = sources["robust_nls"]
    figure, panels = drawing.sheet(1, 2)
    figure.set_size_inches(7.2, 3.8)
    dual = r"dual infeasibility $\rho\,\|x^k - x^{k-1}\|$"
    for axes, residual, name in zip(panels[0], ("pres", "dres"), (_AXES["pres"], dual)):
        drawing.log_panel(axes, drawing.lines_of(found.curves, "n_grad", residual, first=1), _GRADIENTS, name)
    drawing.add_legend(figure)
    costs = mean_costs(found.runs, "n_grad")
    said = ", ".join(costing(label, cost, "n_grad") for label, cost in costs.items())
    return Made(figure, [f"Gradients to converge: {said}."], ranking=list(cheapest_first(costs)))


_LCQP_CLAIMS = ["dpalm_fig1_fig2 (LCQP)", "dpalm_fig1_fig2 (LCQP, time)", "dpalm_fig1_fig2 (LCQP, rho = 10)"]
_QCQP_CLAIMS = [
    "dpalm_fig1_fig2 (QCQP)",
    "dpalm_fig1_fig2 (QCQP, time)",
    "dpalm_fig1_fig2 (QCQP, growing lead)",
]
_NL_IAPIAL_DIFFERS = (
    "Three programs go by the name NL-IAPIAL, and none gives the published counts at the printed settings. "
    "This is ours."
)
_LCQP_CAUSES = [
    _NL_IAPIAL_DIFFERS,
    "At rho = 10 each of them cycles from the printed first penalty, "
    "because the test that doubles it never fires.",
]
_LAST_STEP = (
    "A final residual below the tolerance depends on where the last step lands, and so does its variance."
)
_ONE_INSTANCE = {"seed": [0]}


def _reduced(d: int, seeds: int = 10) -> tuple[str, ...]:
    """With the first seeds of the full size, and its budget."""
    return f"problem.d={d}", f"sweep.seeds={seeds}", "stop.max_iter=10000"


ITEMS = [
    Item(
        "table1",
        "Averages and variances of HiAPeM, NL-IAPIAL, LiMEAL and DPALM on weakly convex LCQP.",
        [Source("lcqp", Seconds(90, 2100), {"label": LCQP_METHODS}, reduced=_reduced(300, seeds=3))],
        partial(_table, "dpalm_table1", "lcqp", LCQP_METHODS),
        _LCQP_CLAIMS,
        [*_LCQP_CAUSES, _LAST_STEP],
    ),
    Item(
        "table2",
        "Averages and variances of HiAPeM, NL-IAPIAL and DPALM on weakly convex QCQP.",
        [Source("qcqp", Seconds(70, 4000), reduced=_reduced(200))],
        partial(_table, "dpalm_table2", "qcqp", QCQP_METHODS),
        _QCQP_CLAIMS,
        [_NL_IAPIAL_DIFFERS, _LAST_STEP],
    ),
    Item(
        "fig1",
        "Primal and dual infeasibility against gradient evaluations, on one instance of LCQP for each ρ.",
        [
            Source(
                "lcqp",
                Seconds(180, 180),
                {"label": LCQP_METHODS, **_ONE_INSTANCE},
                ("pres", "dres"),
                reduced=None,
            )
        ],
        partial(_figure, "lcqp", LCQP_METHODS, ("pres", "dres")),
        _LCQP_CLAIMS[:1],
        _LCQP_CAUSES,
    ),
    Item(
        "fig2",
        "Primal and dual infeasibility and complementary slackness against gradient evaluations, "
        "on one instance of QCQP for each ρ.",
        [Source("qcqp", Seconds(7, 400), _ONE_INSTANCE, _RESIDUALS, reduced=_reduced(200))],
        partial(_figure, "qcqp", QCQP_METHODS, _RESIDUALS),
        [_QCQP_CLAIMS[0], _QCQP_CLAIMS[2]],
        [_NL_IAPIAL_DIFFERS],
    ),
    Item(
        "fig3",
        "Primal and dual infeasibility of DPALM and the prox-linear method, "
        "on one robust least-squares problem.",
        [
            Source(
                "robust_nls",
                Seconds(20, 20),
                {"problem.constraint_scale": [1], **_ONE_INSTANCE},
                ("pres", "dres"),
                reduced=None,
            )
        ],
        _figure3,
        ["dpalm_fig3"],
        [
            "This is the problem as the paper states it. Its authors' program divides A and b by d, "
            "and starts from a smaller penalty. DPALM is ahead there too."
        ],
    ),
]

# ---- Sizes

_STOP = {"stop.tol": TOLERANCE}
_LCQP = problem("lcqp", d=1000, n=10, rho=RHOS) | _STOP
_QCQP = problem("qcqp", d=1000, m=10, rho=RHOS) | _STOP
_BASELINES = {"label": ["dpalm", "nl_iapial-kong", "nl_iapial-absolute"]}
_OF_THE_SCRIPT = {"label": ["dpalm", "nl_iapial-absolute"]}
_TIMED = ["dpalm", "dpalm-script", "nl_iapial-script", *NL_IAPIAL_VERSIONS]
_BOTH = {"method": ["dpalm", "nl_iapial"]}

SIZES = {
    "lcqp": FullSize(
        10,
        _LCQP | problem("lcqp", variant="spectral", regularizer="none") | {"label": LCQP_METHODS},
        TO_TOLERANCE,
    ),
    "qcqp": FullSize(10, _QCQP | problem("qcqp", variant="spectral") | {"label": QCQP_METHODS}, TO_TOLERANCE),
    "robust_nls": FullSize(
        1,
        problem("robust_nls", d=1000, m=10, n=10, constraint_scale=[1, 1e-3])
        | {"stop.tol": 1e-2, "method": ["dpalm", "prox_linear"]},
        TO_TOLERANCE,
    ),
    "lcqp_baselines": FullSize(10, _LCQP | _BASELINES, TO_TOLERANCE),
    "qcqp_baselines": FullSize(10, _QCQP | _BASELINES, TO_TOLERANCE),
    "lcqp_script": FullSize(10, _LCQP | problem("lcqp", random_y0=True) | _OF_THE_SCRIPT, TO_TOLERANCE),
    "qcqp_script": FullSize(10, _QCQP | _OF_THE_SCRIPT, TO_TOLERANCE),
    "lcqp_times": FullSize(3, _LCQP | {"label": [*_TIMED, *_OTHER_RIVALS["lcqp"]]}, {"stop.max_time": 30}),
    "qcqp_times": FullSize(3, _QCQP | {"label": [*_TIMED, *_OTHER_RIVALS["qcqp"]]}, {"stop.max_time": 15}),
    # The tuned comparisons have a smaller size than the paper.
    "lcqp_tuned": FullSize(10, problem("lcqp", d=200, rho=RHOS) | _STOP | _BOTH, tuned=True),
    "qcqp_tuned": FullSize(10, problem("qcqp", d=200, rho=RHOS) | _STOP | _BOTH, tuned=True),
    "robust_nls_tuned": FullSize(
        10, problem("robust_nls", d=100) | {"label": ["dpalm", "prox_linear"]}, tuned=True
    ),
}

PAPER = Paper(
    name="DPALM",
    key="dpalm",
    citation="Dahal, Liu, Xu: Damped proximal augmented Lagrangian method for weakly-convex problems with "
    "convex constraints",
    figure="fig2",
    others=("lcqp_penalty", "qcqp_tuning", "dpalm_general"),
    position=1,
    items=ITEMS,
    claims=CLAIMS,
    sizes=SIZES,
    published={
        "DPALM Table 1 (LCQP)": PublishedTable("lcqp", partial(_cells, "dpalm_table1")),
        "DPALM Table 2 (QCQP)": PublishedTable("qcqp", partial(_cells, "dpalm_table2")),
    },
    theorems={
        "rates_dpalm": Theorem("Theorems 3.3 and 3.5, smooth objective"),
        "rates_dpalm_composite": Theorem("Theorems 3.8 and 3.10, compositional objective"),
        "rates_dpalm_general": Theorem("Theorem 3.11, weakly convex objective"),
    },
    untested=[
        "The first penalties, LiMEAL's eta and HiAPeM's N0 are said to be the best of their grids. "
        "We take them as settings, and tune every method alike in separate experiments."
    ],
)
