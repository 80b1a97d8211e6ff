"""Nothing that a method does to what it is handed changes the problem, the counts or its own residuals."""

import numpy as np
import pytest
from scipy import sparse
from support import small, summary, write

from fomrun.algorithms import METHODS, Iterate, Method, solve
from fomrun.algorithms.registry import fitting
from fomrun.problems import Evaluation, Problem, from_callables, quadratic_program


def spoil(value):
    """Zero it in place, however it is held. What is read-only is safe too."""
    array = value.data if sparse.issparse(value) else value
    if array.flags.writeable:
        array *= 0


def program(matrix=np.array):
    A, Q = matrix([[1.0, 1.0]]), matrix([[2.0, 0.0], [0.0, 2.0]])
    circle = {"Qs": [np.eye(2)], "cs": [[0, 0]], "ds": [-0.1]}
    return quadratic_program(Q, [1, -1], A=A, b=[3], lower=-5, upper=5, x0=[1, 1], **circle)


def spoil_the_problem(problem):
    for part in (problem.A, problem.b, problem.Q, problem.c, problem.x0, problem.h.lower, problem.h.upper):
        spoil(part)
    for part in (problem.inequalities.ds, problem.jacobian_pattern):
        spoil(part)
    problem.facts["mine"] = problem.constant = 1


class Vandal(Method):
    def requires(self, problem):
        spoil_the_problem(problem)
        return set()

    def check(self, problem):
        spoil_the_problem(problem)

    def advice(self, problem, stop):
        spoil_the_problem(problem)

    def prepare(self, problem):
        spoil_the_problem(problem)
        return {}

    def iterates(self, problem):
        x = problem.x0 + 1
        spoil_the_problem(problem)
        spoil_the_problem(problem.problem)
        for at in (problem.evaluate(x), problem.values(x), problem.observe(x)):
            for part in (at.x, at.c, at.g):
                spoil(part)
            at.f = 0.0
        spoil(problem.jacobian(problem.evaluate(x)))
        problem.n_grad = problem.time = 0
        yield Iterate(np.array([2.0, 2.0]), monitor=lambda at: spoil(at.c) or {})
        yield Iterate(np.array([2.0, 2.0]))
        nothing = np.zeros(1)
        made_up = Evaluation(np.array([3.0, 3.0]), 0.0, nothing, nothing, lambda *_: np.zeros(2))
        yield Iterate(problem.adopt(made_up).x)


@pytest.mark.parametrize("matrix", [np.array, sparse.csr_array])
def test_a_method_that_writes_into_everything(matrix):
    problem = program(matrix)
    before = solve(problem, "qnalm", max_iter=5).log.drop(columns=["time", "cpu_time"])
    log = solve(problem, Vandal()).log
    assert log.objective.tolist() == [2, 8, 8, 18] and log.n_grad.iloc[1] >= 1
    assert log.pres.tolist() == pytest.approx(np.hypot([1, 1, 1, 3], [0.9, 3.9, 3.9, 8.9]))
    after = solve(problem, "qnalm", max_iter=5).log.drop(columns=["time", "cpu_time"])
    assert after.equals(before) and not problem.facts


def test_a_gradient_that_the_problem_keeps_is_copied():
    class Linear(Problem):
        slope = np.ones(2)

        def evaluate(self, x):
            return Evaluation(x, x.sum(), np.zeros(0), np.zeros(0), lambda *_: self.slope)

    class InPlace(Method):
        def iterates(self, problem):
            spoil(problem.evaluate(problem.x0).gradient())
            yield Iterate(problem.x0)

    assert solve(Linear(np.zeros(2)), InPlace()).last["dres"] == pytest.approx(2**0.5)


def fingerprint(problem):
    x = np.linspace(0.1, 0.9, problem.d)
    at, prox = problem.evaluate(x), problem.h.prox(100 * x - 50, 0.1)
    return np.r_[at.f, at.c, at.g, at.gradient(np.ones(len(at.c)), np.ones(len(at.g))), prox, problem.x0]


def a_problem_for(name):
    if name == "stochastic_sqp":  # each of the others has bounds
        return from_callables(lambda x: x @ x, lambda x: 2 * x, [1.0, 2.0], A=[[1, 1]], b=[1])
    return next(p for key in ("qcqp", "lcqp", "l1qp", "robust_nls") if name in fitting(p := small(key)))


@pytest.mark.parametrize("name", [name for name, kind in METHODS.items() if kind.is_installed()])
def test_a_built_in_method_changes_nothing_and_runs_alike_on_copies(name):
    problem, copied = a_problem_for(name), type("Mine", (METHODS[name],), {"__module__": __name__})
    before = fingerprint(problem)
    theirs, mine = (solve(problem, kind(), max_grad=60) for kind in (METHODS[name], copied))
    assert np.array_equal(fingerprint(problem), before)
    assert np.array_equal(theirs.x, mine.x) and theirs.last["n_grad"] == mine.last["n_grad"]


def test_what_a_method_records_cannot_replace_the_drivers_columns(cli):
    source = "from fomrun.algorithms import Iterate, Method\n\nclass Proud(Method):\n"
    source += "    def iterates(self, problem):\n"
    write(
        "mine.py", source + "        yield Iterate(problem.x0, problem.y0, facts={'dres': 0.0, 'kept': 7})\n"
    )
    config = 'problem: saddle\nmethod: "mine.py:Proud"\nstop: {tol: 1e-3}\nreport: {figures: []}\n'
    cli("run", write("c.yaml", config), "--out", "out")
    assert summary("out").dres.item() > 1 and summary("out").kept.item() == 7
