"""What a minibatch costs, when a run is measured, and the baselines against other programs."""

import re
from functools import partial

import numpy as np
import pytest
from support import ROOT, summary, write

from fomrun.algorithms import Method, solve
from fomrun.problems import (
    InputError,
    Iterate,
    fairness,
    from_callables,
    from_jax,
    from_torch,
    lcqp,
    neyman_pearson,
    spr,
)

RNG = np.random.default_rng(0)
X = RNG.standard_normal((200, 3))
Y = X @ [1.0, -2.0, 0.5] + 0.1 * RNG.standard_normal(200)
LIMIT = 1.0
SMALL = {"rows": 200, "d": 3, "l2": 0.1}


def loss(x, rows):
    return ((rows[0] @ x - rows[1]) ** 2).mean()


def excess(x, rows):
    return ((rows[0] @ x) ** 2).mean() - LIMIT


def regression(seen=None, **keywords):
    """Least squares with a limit on the mean squared prediction. `seen` gets each call's rows."""

    def objective(x, rows):
        value = loss(x, rows)
        if seen is not None:
            seen.append(rows)
        return value, 2 * rows[0].T @ (rows[0] @ x - rows[1]) / len(rows[1])

    def jacobian(x, rows):
        return 2 * rows[0].T @ (rows[0] @ x) / len(rows[1])

    return from_callables(
        objective, None, np.zeros(3), inequality=excess, inequality_jacobian=jacobian, data=(X, Y), **keywords
    )


def batches(seen):
    """Without the calls on all the data, and the one that warms up."""
    return [rows for rows in seen if len(rows[1]) < len(Y)][1:]


class Descent(Method):
    batch: int = 8

    def iterates(self, problem):
        x = problem.x0
        while True:
            x -= 0.01 * problem.sample(x, self.batch).gradient()
            yield Iterate(x)


@pytest.mark.parametrize("budget", [{"max_epochs": 3}, {"max_grad": 3}])
@pytest.mark.parametrize("method", [Descent(), "descent_ascent", "ssg", "ssl_alm", "penalty"])
def test_epochs_are_the_samples_that_were_touched(method, budget):
    seen = []
    result = solve(regression(seen), method, **budget, **({"batch": 8} if isinstance(method, str) else {}))
    assert result.status == next(iter(budget)) and result.last["n_grad"] == 3
    assert result.last["objective_samples"] == sum(len(rows[1]) for rows in batches(seen))
    parts = [result.last[f"{part}_samples"] for part in ("objective", "constraint")]
    assert result.last["epochs"] == (sum(parts) if method == "ssg" else max(parts)) / 200 == 3
    assert len(result.log) <= 9 and result.last["objective"] == pytest.approx(loss(result.x, (X, Y)))


def test_a_full_gradient_is_an_epoch():
    result = solve(neyman_pearson(**SMALL), "dpalm", max_epochs=7.5, tol=1e-9)
    assert (result.status, result.last["epochs"], result.last["n_oracle"]) == ("max_epochs", 7, 7)


def test_only_the_groups_that_a_method_asks_for_are_counted():
    problem = fairness(**SMALL)
    costs = {
        name: solve(problem, name, batch=10, max_iter=1).last["epochs"] * 200
        for name in ("penalty", "ssg", "ssl_alm")
    }
    assert costs == pytest.approx({"penalty": 30, "ssg": 20 + 10, "ssl_alm": 30 + 20})


def test_one_seed_gives_every_method_the_same_batches():
    drawn = []
    for method, seed in (("penalty", 1), ("descent_ascent", 1), ("penalty", 2)):
        solve(regression(seen := []), method, batch=8, max_iter=5, seed=seed)
        drawn.append(np.array([rows[1] for rows in batches(seen)]))
    assert drawn[0].shape == (5, 8) and np.array_equal(*drawn[:2]) and not np.array_equal(*drawn[1:])


def test_each_group_is_drawn_from_itself():
    seen = []

    def objective(x, rows):
        seen.append(rows)
        return x @ x, 2 * x

    problem = from_callables(
        objective, None, [1.0], data={"y": Y}, groups={"rare": Y > 4, "all": np.arange(200)}
    )
    seen.clear()
    solve(problem, "penalty", batch=5, max_iter=20)
    assert all((rows["rare"]["y"] > 4).all() for rows in seen) and {
        len(rows["all"]["y"]) for rows in seen
    } == {5, 200}


def test_a_method_without_multipliers_is_judged_with_the_best_ones():
    best = solve(regression(), tol=1e-8)
    found = solve(regression(), "penalty", beta=3, eta=1e-3, batch=100, average=True, max_iter=2000)
    assert found.z == pytest.approx(best.z, rel=0.1) and found.last["dres"] < 0.1


@pytest.mark.parametrize("library", ["jax", "torch"])
def test_a_library_gives_the_iterates_of_numpy(library):
    module = pytest.importorskip(library)
    metrics = {"first": lambda x: x[0]}
    if library == "jax":
        problem = from_jax(loss, np.zeros(3), inequality=excess, data=(X, Y), metrics=metrics)
    else:
        data = module.tensor(X), module.tensor(Y)
        problem = from_torch(loss, module.zeros(3), inequality=excess, data=data, metrics=metrics)
    ours, theirs = (solve(each, "descent_ascent", batch=8, max_epochs=2) for each in (regression(), problem))
    assert theirs.x == pytest.approx(ours.x, abs=1e-12) and theirs.last["first"] == theirs.x[0]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (partial(solve, lcqp(d=5, n=1), "penalty", batch=4), "means over data"),
        (partial(solve, lcqp(d=5, n=1), Descent()), "means over data"),
        (partial(solve, lcqp(d=5, n=1), max_epochs=3), "max_epochs needs"),
        (partial(from_callables, loss, None, [0.0], data=(X, Y[1:])), "the same rows"),
        (partial(regression, groups={"none": Y > 99}), "has no rows"),
        (partial(regression, groups={"marked": (Y > 0).astype(int)}), "make it boolean"),
        (partial(regression, metrics=lambda x: {"pres": 0}), "its own column"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def path(method, **parameters):
    """The point after 30 steps, and the batches that were drawn, as tensors."""
    torch = pytest.importorskip("torch")
    result = solve(regression(seen := []), method, max_iter=30, **parameters)
    drawn = batches(seen) if parameters.get("batch") else [(X, Y)] * 30
    return (
        result,
        torch.zeros(3, dtype=torch.float64, requires_grad=True),
        [tuple(map(torch.tensor, rows)) for rows in drawn],
    )


@pytest.mark.parametrize(
    ("order", "optimizer", "k_p", "nu"),
    [("simultaneous", "sgd", 0, 0), ("alternating", "sgd", 2, 0.5), ("simultaneous", "adam", 1, 0)],
)
def test_descent_ascent_follows_cooper(order, optimizer, k_p, nu):
    cooper, torch = pytest.importorskip("cooper"), pytest.importorskip("torch")
    settings = {
        "eta": 0.05,
        "eta_dual": 0.1,
        "order": order,
        "optimizer": optimizer,
        "k_p": k_p,
        "nu": nu,
        "batch": 8,
    }
    _, x, drawn = path("descent_ascent", **settings)

    class Regression(cooper.ConstrainedMinimizationProblem):
        def __init__(self):
            super().__init__()
            multiplier = cooper.multipliers.DenseMultiplier(num_constraints=1, dtype=torch.float64)
            self.limit = cooper.Constraint(cooper.ConstraintType.INEQUALITY, multiplier=multiplier)

        def compute_cmp_state(self, rows):
            state = cooper.ConstraintState(violation=excess(x, rows).reshape(1))
            return cooper.CMPState(loss=loss(x, rows), observed_constraints={self.limit: state})

    problem = Regression()
    primal = (torch.optim.Adam if optimizer == "adam" else torch.optim.SGD)([x], lr=0.05)
    dual = cooper.optim.nuPI(
        problem.dual_parameters(), lr=0.1, Kp=float(k_p), Ki=1.0, ema_nu=float(nu), maximize=True
    )
    kind = (
        cooper.optim.SimultaneousOptimizer
        if order == "simultaneous"
        else cooper.optim.AlternatingDualPrimalOptimizer
    )
    stepper = kind(cmp=problem, primal_optimizers=primal, dual_optimizers=dual)
    for steps, rows in enumerate(drawn, 1):
        stepper.roll(compute_cmp_state_kwargs={"rows": rows})
        ours = solve(regression(), "descent_ascent", max_iter=steps, **settings)
        assert ours.x == pytest.approx(x.detach().numpy(), abs=1e-7)
        assert ours.z == pytest.approx(problem.limit.multiplier.weight.detach().numpy(), abs=1e-7)
    assert ours.z > 0


def test_ssg_follows_humancompatible():
    theirs, torch = pytest.importorskip("humancompatible.train.dual_optim"), pytest.importorskip("torch")
    result, x, drawn = path("ssg", eta=0.05, eta_constraint=0.025, eps=0.01)
    primal, switch = torch.optim.SGD([x], lr=0.05), theirs.SSG(1, 0.01, constraint_scale=0.5)
    for rows in drawn:
        primal.zero_grad()
        switch.forward_update(loss(x, rows), excess(x, rows).reshape(1)).backward()
        primal.step()
    assert result.x == pytest.approx(x.detach().numpy(), abs=1e-12) and abs(excess(result.x, (X, Y))) < 0.5


def test_ssl_alm_follows_humancompatible():
    """Their method takes one batch a step, so the two agree on all the data. Their multipliers are
    float32."""
    theirs, torch = pytest.importorskip("humancompatible.train.dual_optim"), pytest.importorskip("torch")
    result, x, drawn = path("ssl_alm", eta=0.05)
    slack = torch.zeros(1, dtype=torch.float64, requires_grad=True)
    primal = theirs.MoreauEnvelope(torch.optim.SGD([x, slack], lr=0.05), mu=2.0, beta=0.5)
    dual = theirs.ALM(1, lr=0.05, penalty=1.0, augmentation="quadratic")
    for rows in drawn:
        x.grad = slack.grad = None
        dual.forward_update(loss(x, rows).float(), (excess(x, rows) + slack).float()).backward()
        primal.step()
        slack.data.clamp_(min=0)
    assert result.x == pytest.approx(x.detach().numpy(), abs=1e-5) and result.z == pytest.approx(
        dual.duals.numpy(), abs=1e-5
    )


@pytest.mark.parametrize(
    ("method", "parameters"),
    [
        ("descent_ascent", {"eta": 0.1, "eta_dual": 0.1, "average": True}),
        ("ssg", {"eta": 0.02, "polyak": True, "average": True}),
        ("ssl_alm", {"eta": 0.1, "average": True}),
        ("penalty", {"eta": 0.02, "beta": 2, "average": True}),
        ("ppala", {"eta": 0.02}),
        ("gdpa", {"alpha0": 0.1}),
        ("pgssm", {"inner_steps": 50}),
    ],
)
def test_minibatch_runs_end_near_the_optimum(method, parameters):
    problem = neyman_pearson(**SMALL, start="feasible")
    best = solve(problem, "slsqp", tol=1e-7).last["objective"]
    result = solve(problem, method, batch=300, max_epochs=6000, **parameters)
    assert result.last["objective"] == pytest.approx(best, rel=0.08) and result.last["pres"] < 0.03
    assert ("outside_theorem" in result.facts) == (method in ("ppala", "gdpa", "pgssm"))


def test_the_quadratic_penalty_stops_short_by_the_multiplier_over_beta():
    problem = from_callables(
        lambda x: (-x[0], [-1.0]),
        None,
        [0.0],
        inequality=lambda x: x - 1,
        inequality_jacobian=lambda x: [[1.0]],
    )
    assert solve(
        problem, "penalty", form="quadratic", beta=10, eta=0.05, max_iter=200, to_budget=True
    ).x == pytest.approx([1.1])


def test_a_short_step_does_not_make_a_baseline_converge_on_spr():
    result = solve(spr(d=12, m=20, p=10), "ssg", eta=1e-9, max_iter=5)
    assert (result.status, result.measure) == ("max_iter", "moreau") and result.last["dres_lower"] > 1


CONFIG = """
problem: {name: fairness, rows: 200, d: 3, test_share: 0.2, validation_share: 0.2, seed: 4}
methods: [{name: descent_ascent, batch: 8}, {name: ppala, batch: 8}, qnalm]
seeds: 2
stop: {max_epochs: 3}
"""


def test_a_fixed_instance_leaves_the_seeds_to_the_draws(cli):
    printed = cli("run", write("c.yaml", CONFIG), "--out", "out").stdout
    ends = summary("out").groupby("label").objective.nunique()
    assert ends.to_dict() == {"descent_ascent": 2, "ppala": 2, "qnalm": 1}
    assert "epochs" in printed and "test_accuracy" in printed and "outside its theorem" in printed
    assert "0 differ" in cli("verify", "out", "--repeat", 0.1).stdout


def test_tuning_reads_the_validation_rows_and_never_the_test_rows(cli):
    tuning = CONFIG + "tune: {by: BY, feasible: 0.05, candidates: 4, keep: [ppala, qnalm]}\n"
    assert (
        "may not read"
        in cli("tune", write("c.yaml", tuning.replace("BY", "test_objective")), status=2).stderr
    )
    printed = cli("tune", write("c.yaml", tuning.replace("BY", "validation_objective"))).stdout
    assert "on the validation rows" in printed and "in-sample" not in printed


def test_the_examples_of_the_docs_run():
    names = {}
    for example in re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/learning.md").read_text(encoding="utf-8"), re.DOTALL
    ):
        exec(example, names)
    result = names["result"]
    assert (
        result.status == "max_epochs"
        and result.last["pres"] < 0.05
        and result.last["error"] < result.log.error[0]
    )
