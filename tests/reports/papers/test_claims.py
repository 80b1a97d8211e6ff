"""Each claim's rule holds on made-up runs that just meet it, and fails once they miss it in one place.

Most changes touch a single run, which a median in place of a mean or a maximum would not notice.
"""

import itertools

import numpy as np
import pandas as pd
import pytest

from fomrun.reports.verifying.catalogue import papers

CLAIMS = {claim.name: claim for paper in papers() for claim in paper.claims}
PREFIXES = dict.fromkeys(("rho", "d", "p", "kappa", "constraint_scale", "conditioning"), "problem.")
PREFIXES |= dict.fromkeys(("inner_steps", "theorem", "eps", "subproblem", "eta", "alpha", "power"), "method.")
UNSOLVED = {"status": "max_iter"}


def runs(*changes, **columns):
    """One for each combination of the lists. A change is a query, and values for the rows that it finds."""
    axes = {"seed": range(3), "status": "converged"} | columns
    axes = {name: each if isinstance(each, list | range) else [each] for name, each in axes.items()}
    table = pd.DataFrame(itertools.product(*axes.values()), columns=list(axes))
    for query, values in changes:
        table = changed(table, query, values)
    return table


def changed(table, query, values):
    rows = table.eval(query)
    assert rows.any()
    return table.assign(**{name: table[name].mask(rows, value) for name, value in values.items()})


def costs(value):
    return {"n_grad": value, "cpu_time": value}


def dpalm(label, *falsified):
    """DPALM costs 100 and its rivals 200. At rho = 10 they cost 50 and 150."""
    table = runs(
        ("label == 'dpalm'", costs(100)),
        ("rho == 10", costs(150)),
        ("rho == 10 and label == 'dpalm'", costs(50)),
        label=["dpalm", "hiapem", "nl_iapial", *label],
        rho=[0.1, 1, 10],
        **costs(200),
    )
    return table, falsified


def fewer(column):
    one_run = "label == 'dpalm' and rho == 1 and seed == 0"
    return (one_run, UNSOLVED), (one_run, {column: 400}), ("label == 'hiapem' and rho == 0.1", {column: 99})


def on_images(residual, rival):
    """PPALA's residual is 1, and that of GDPA's first setting is given."""
    column = f"typical_{residual}"
    table = runs(
        ("label != 'ppala'", {column: rival}),
        label=["ppala", "gdpa", "gdpa-step 0.001, tau 0.001"],
        **{"status": "max_iter", "iter": 100, "samples": 400, column: 1.0},
    )
    return table, [("label != 'ppala' and seed == 0", {column: rival - 0.05})]


def pg_rpd(*falsified):
    """The rivals need 1.1 times its gradients, and twice at kappa = 10000. Costs grow with d and rho."""
    table = runs(
        ("label != 'pg_rpd'", {"n_grad": 110}),
        ("label != 'pg_rpd' and kappa == 10000", {"n_grad": 200}),
        label=["pg_rpd", "admm", "palm"],
        kappa=[2, 10, 100, 10_000],
        rho=[0.1, 1, 5],
        d=[100, 1000, 2000],
        conditioning="printed",
        seed=0,
        n_grad=100.0,
        iter=9,
    )
    table["n_grad"] *= (table.d * table.rho) ** 0.01
    return table.assign(method=table.label), falsified


MEAL = runs(
    ("label != 'limeal'", {"iter_to_1e-6": 21}),
    label=["limeal", "alm"],
    subproblem="clip",
    eta=1.0,
    least_late_pres=0.011,
    objective=0.0,
    **{"iter_to_1e-4": 15, "iter_to_1e-6": 20, "iter_to_1e-8": 30},
).assign(method=lambda table: table.label)
ONE_LIMEAL = "label == 'limeal' and seed == 0"

PPALA = runs(
    ("label == 'gdpa'", {"cpu_time": 1.1}),
    ("label == 'nl_iapial'", {"cpu_time": 9.9}),
    label=["ppala", "gdpa", "nl_iapial"],
    d=[200, 1000],
    cpu_time=1.0,
)
SENSITIVITY = runs(
    ("label == 'ppala' and alpha == 10000", {"dres": 1.9}),
    ("label == 'gdpa' and power == 1", {"pres": 11.0}),
    label=["ppala", "gdpa"],
    alpha=[2, 100, 10_000],
    power=[0.1, 0.5, 1],
    pres=1.0,
    dres=1.0,
)
SPR = {"inner_steps": 10_000, "multiplier": 1.0}
ONE_CELL = "rho == 1 and d == 1000"

# By claim: runs on which it holds, and changes each of which makes it fail
CASES = {
    "dpalm_fig1_fig2 (LCQP)": dpalm(["limeal"], *fewer("n_grad")),
    "dpalm_fig1_fig2 (LCQP, time)": dpalm(
        ["limeal"],
        *fewer("cpu_time"),
        ("label == 'limeal' and rho == 1", {"status": "max_time", "cpu_time": 99}),
    ),
    "dpalm_fig1_fig2 (LCQP, rho = 10)": dpalm(
        ["limeal"],
        ("label == 'limeal' and rho == 10 and seed == 0", UNSOLVED),
        ("label == 'limeal' and rho == 1 and seed == 0", {"n_grad": 50}),
        ("label == 'limeal' and rho == 0.1 and seed == 0", {"n_grad": 50}),
    ),
    "dpalm_fig1_fig2 (QCQP)": dpalm([], *fewer("n_grad")),
    "dpalm_fig1_fig2 (QCQP, time)": dpalm([], *fewer("cpu_time")),
    "dpalm_fig1_fig2 (QCQP, growing lead)": dpalm(
        [],
        ("label == 'hiapem' and rho == 0.1 and seed == 0", {"n_grad": 500}),
        ("label == 'hiapem' and rho != 1", {"n_grad": 49}),  # a ratio that grows, and stays below 1
    ),
    "dpalm_fig3": (
        runs(
            ("label == 'dpalm'", costs(100)), label=["dpalm", "prox_linear"], constraint_scale=1, **costs(200)
        ),
        [("label == 'dpalm' and seed == 0", values) for values in (UNSOLVED, {"n_grad": 101})],
    ),
    "pgssm_fig2": (
        runs(("p == 60 and seed < 5", {"multiplier": 5.1}), p=[60, 61], seed=range(50), **SPR),
        [
            ("p == 60 and seed == 5", {"multiplier": 5.1}),
            ("p == 61 and seed == 0", {"multiplier": 5.1}),
            ("p == 60 and seed < 5", {"multiplier": 4.9}),
        ],
    ),
    "pgssm_fig2 (large p)": (
        runs(("p == 110", {"multiplier": 0.09}), ("seed == 0", {"multiplier": 50}), p=[70, 110], **SPR),
        [("p == 110 and seed == 1", {"multiplier": 0.11}), ("p == 70 and seed > 0", {"multiplier": 0.8})],
    ),
    "pgssm_fig3_to_5 (feasibility)": (runs(greatest_pres=1e-4), [("seed == 0", {"greatest_pres": 1.1e-4})]),
    "pgssm_fig3_to_5 (FJ points)": (
        runs(("seed < 6", {"multiplier": 6}), p=90, seed=range(50), fj=0.019, kkt=0.11, **SPR),
        [
            ("seed == 0", {"fj": 0.021}),
            ("seed == 0", {"kkt": 0.09}),
            ("seed == 6", {"multiplier": 6}),
            ("seed < 6", {"multiplier": 1}),
        ],
    ),
    "pgssm_fig3_to_5 (multipliers)": (
        runs(
            ("p == 91 and seed > 0", {"multiplier": 10}),
            ("p == 320", {"multiplier": 0.19}),
            p=[91, 320],
            seed=range(10),
            **SPR,
        ),
        [
            ("p == 91 and seed == 1", {"multiplier": 4.9}),
            ("p == 91 and seed == 1", {"multiplier": 21}),
            ("p == 320 and seed == 1", {"multiplier": 0.21}),
        ],
    ),
    "pgssm_fig3_to_5 (stopping rule)": (
        runs(theorem=True, eps=0.01, fj_at_rule=0.01, first_fj=1.0),
        [
            ("seed == 0", {"fj_at_rule": 0.011}),
            ("seed >= 0", {"fj_at_rule": np.nan}),
            ("seed > 0", {"first_fj": 0.01}),
        ],
    ),
    "meal_fig1": (
        MEAL,
        [
            ("label == 'alm' and seed == 0", {"least_late_pres": 0.009}),
            (ONE_LIMEAL, {"iter_to_1e-4": 16}),
            (ONE_LIMEAL, {"iter_to_1e-8": 31}),
            (ONE_LIMEAL, {"objective": -2e-8}),
        ],
    ),
    "meal_fig2 (faster)": (
        MEAL,
        [
            (ONE_LIMEAL, {"iter_to_1e-6": 21}),
            (ONE_LIMEAL, {"iter_to_1e-6": np.nan}),
            ("label == 'alm' and seed == 0", {"iter_to_1e-6": 20}),
        ],
    ),
    "meal_fig2 (exponentially fast)": (MEAL, [(ONE_LIMEAL, {"iter_to_1e-8": k}) for k in (31, np.nan)]),
    "ppala_fig1 (d = 200)": (
        PPALA,
        [
            ("label == 'nl_iapial' and d == 200 and seed == 0", values)
            for values in ({"cpu_time": 11}, UNSOLVED)
        ],
    ),
    "ppala_fig1 (d = 1000)": (
        PPALA,
        [
            ("label == 'ppala' and d == 1000 and seed == 0", values)
            for values in ({"cpu_time": 1.4}, UNSOLVED)
        ],
    ),
    "ppala_fig1 (steady)": (
        PPALA,
        [(f"label == 'ppala' and d == {d} and seed == 0", UNSOLVED) for d in (200, 1000)],
    ),
    "ppala_fig2 (Fashion-MNIST, stationarity)": on_images("dres", 1.11),
    "ppala_fig2 (Fashion-MNIST, feasibility)": on_images("pres", 1.11),
    "ppala_fig2 (CIFAR-10)": on_images("dres", 2.01),
    "ppala_fig2 (CIFAR-10, feasibility)": on_images("multiplier_gap", 1.11),
    "ppala_fig2 (alpha)": (
        SENSITIVITY,
        [("alpha == 100", {"pres": 2.1}), ("alpha == 100", {"status": "diverged"})],
    ),
    "ppala_fig2 (GDPA's penalty)": (SENSITIVITY, [("power == 1 and seed > 0", {"pres": 9.0})]),
    "pgrpd_fig1_to_3 (ahead)": pg_rpd(
        (f"label == 'palm' and kappa == 10000 and {ONE_CELL}", {"n_grad": 0.1}),
        (f"label == 'pg_rpd' and kappa == 2 and {ONE_CELL}", UNSOLVED),
    ),
    "pgrpd_fig1_to_3 (growing lead)": pg_rpd(
        (f"label == 'admm' and kappa == 2 and {ONE_CELL}", {"n_grad": 1e5}),
        (f"label == 'pg_rpd' and kappa == 2 and {ONE_CELL}", UNSOLVED),
    ),
    "pgrpd_fig1_to_3 (large problems)": pg_rpd(
        (f"label == 'admm' and kappa == 10 and {ONE_CELL}", {"n_grad": 10})
    ),
    "pgrpd_fig1_to_3 (small problems)": pg_rpd(
        ("label == 'palm' and kappa == 2 and rho == 1 and d == 100", UNSOLVED)
    ),
    "pgrpd_fig1_to_3 (cost rises with d)": pg_rpd(
        (f"label == 'palm' and kappa == 2 and {ONE_CELL}", {"n_grad": 200})
    ),
    "pgrpd_fig1_to_3 (cost rises with rho)": pg_rpd(
        (f"label == 'palm' and kappa == 2 and {ONE_CELL}", {"n_grad": 200})
    ),
    "pgrpd_fig1_to_3 (ADMM diverges)": (
        runs(("seed == 0", {"status": "diverged"}), method=["admm", "palm"], rho=[0.1, 1], kappa=[10, 100]),
        [("method == 'admm' and rho == 1 and kappa == 100", {"status": "converged"})],
    ),
}


def holds(name, table):
    """On CIFAR-10 only a reading names the rival."""
    claim = CLAIMS[name]
    rule = claim.all_readings[0].tests[claim.config] if "CIFAR" in name else claim.rule
    return rule(table.rename(columns=lambda column: PREFIXES.get(column, "") + column))[0]


def test_every_claim_has_a_case():
    assert CASES.keys() == CLAIMS.keys()


@pytest.mark.parametrize("name", CASES)
def test_a_claim_holds_until_it_is_falsified(name):
    table, changes = CASES[name]
    assert holds(name, table) and changes
    for query, values in changes:
        assert not holds(name, changed(table, query, values)), (query, values)


def test_one_instance_on_which_all_converge_is_enough_for_the_kindest_reading():
    rule = CLAIMS["pgrpd_fig1_to_3 (small problems)"].readings[1].tests["l1qp_small"]
    table = runs(("label == 'palm' and seed > 0", {"status": "diverged"}), label=["pg_rpd", "admm", "palm"])
    assert rule(table) == (True, "all converge on 1 of 3 instances; on the others palm does not")
    assert not rule(changed(table, "label == 'admm' and seed == 0", UNSOLVED))[0]
