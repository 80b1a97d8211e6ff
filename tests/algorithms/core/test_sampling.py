"""Batches that are used at several points, and what each use costs."""

import tracemalloc

import numpy as np
import pytest

from fomrun import solve
from fomrun.algorithms import Iterate, Method, Oracle, Stop
from fomrun.algorithms.core.meter import Meter
from fomrun.problems import InputError, from_callables, from_jax, from_torch, lcqp, neyman_pearson

ROWS = np.random.default_rng(0).normal(size=(200, 3))
GROUPS = {"many": np.arange(150), "few": np.arange(150, 200), "unused": np.arange(20)}
POINT = np.array([0.3, -1.0, 2.0])


def distance(x, rows):
    return ((x - rows) ** 2).sum(1).mean()


def slope(x, rows):
    return 2 * (x - rows.mean(0))


def with_groups(library):
    """The objective reads one group, and the inequality another."""
    functions = (lambda x, rows: distance(x, rows["many"]), lambda x, rows: distance(x, rows["few"]) - 1)
    if library == "numpy":
        return from_callables(
            functions[0],
            lambda x, rows: slope(x, rows["many"]),
            np.ones(3),
            inequality=functions[1],
            inequality_jacobian=lambda x, rows: slope(x, rows["few"]),
            data=ROWS,
            groups=GROUPS,
        )
    module = pytest.importorskip(library)
    if library == "jax":
        return from_jax(functions[0], np.ones(3), inequality=functions[1], data=ROWS, groups=GROUPS)
    return from_torch(
        functions[0], np.ones(3), inequality=functions[1], data=module.tensor(ROWS), groups=GROUPS
    )


def metered(problem, seed=0):
    meter = Meter(problem, Stop())
    return Oracle(problem, Stop(), seed, meter), meter


def spent(meter):
    costs = meter.costs()
    return (
        round(costs["epochs"] * meter.training_rows),
        costs["objective_samples"],
        costs["constraint_samples"],
    )


def test_one_batch_gives_the_same_rows_at_two_points_and_each_use_counts():
    oracle, meter = metered(from_callables(distance, slope, np.zeros(3), data=ROWS))
    batch = oracle.draw(7)
    assert spent(meter) == (0, 0, 0) and oracle.n_samples == 200
    first, second = (oracle.sample(x, batch).gradient() for x in (POINT, np.zeros(3)))
    assert first - second == pytest.approx(2 * POINT) and spent(meter) == (14, 14, 0)
    assert not np.allclose(oracle.sample(POINT, 7).gradient(), first)


def test_a_drawn_batch_is_the_one_that_a_size_would_give():
    problem = neyman_pearson(rows=100, d=3)
    (drawing, _), (sampling, _) = metered(problem), metered(problem)
    for size in (4, 4, 9, 4):
        assert drawing.sample(problem.x0 + 1, drawing.draw(size)).f == sampling.sample(problem.x0 + 1, size).f
    assert (
        metered(problem, seed=1)[0].sample(problem.x0 + 1, 4).f
        != metered(problem)[0].sample(problem.x0 + 1, 4).f
    )


def test_the_batches_of_a_size_do_not_depend_on_the_other_sizes():
    """Its block is dropped again and again among so many."""
    problem = neyman_pearson(rows=100, d=3)
    (alone, _), (among, _) = metered(problem), metered(problem)
    for _ in range(5):
        assert np.array_equal(alone.draw(12_000).positions, among.draw(12_000).positions)
        for size in range(1, 20):
            among.draw(size)


def test_a_growing_batch_keeps_no_buffer_for_each_size():
    oracle, _ = metered(neyman_pearson(rows=100, d=3))
    tracemalloc.start()
    for size in range(1, 200):
        oracle.draw(size)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


@pytest.mark.parametrize("library", ["numpy", "jax", "torch"])
def test_a_part_touches_and_counts_only_the_groups_that_it_reads(library):
    oracle, meter = metered(with_groups(library))
    batch = oracle.draw(5)
    both = oracle.sample(POINT, batch)
    assert spent(meter) == (10, 5, 5)
    objective = oracle.sample(POINT, batch, "objective")
    assert spent(meter) == (15, 10, 5) and np.isnan(objective.g).all()
    assert objective.gradient() == pytest.approx(both.gradient())
    exact = oracle.sample(POINT, None, "constraints")
    assert spent(meter) == (65, 10, 55) and np.isnan(exact.f) and not exact.gradient().any()
    assert exact.g == pytest.approx([distance(POINT, ROWS[150:]) - 1])
    assert np.ravel(oracle.jacobian(exact)) == pytest.approx(slope(POINT, ROWS[150:]))
    assert spent(meter) == ((65, 10, 55) if library == "numpy" else (115, 10, 105))
    oracle.jacobian(both)
    assert spent(meter)[0] == (65 if library == "numpy" else 120)


def test_a_family_gives_each_part_exactly():
    problem = neyman_pearson(rows=100, d=3, l2=0.1)
    (oracle, meter), x = metered(problem), np.arange(4.0)
    whole, objective = problem.evaluate(x), oracle.sample(x, None, "objective")
    constraints = oracle.sample(x, None, "constraints")
    assert objective.gradient() == pytest.approx(whole.gradient()) and constraints.g == pytest.approx(whole.g)
    total, of_objective, of_constraints = spent(meter)
    assert total == of_objective + of_constraints == 100 and 0 < of_objective < 100


def test_constraints_that_read_no_data_are_free_and_call_no_objective():
    calls = []
    problem = from_callables(
        lambda x, rows: calls.append(1) or distance(x, rows),
        slope,
        np.zeros(3),
        A=[[1, 1, 1]],
        b=[1],
        inequality=lambda x, rows: x @ x - 1,
        inequality_jacobian=lambda x, rows: 2 * x,
        data=ROWS,
    )
    oracle, meter = metered(problem)
    calls.clear()
    at = oracle.sample(POINT, None, "constraints")
    assert [*at.c, *at.g] == pytest.approx([0.3, 4.09]) and spent(meter) == (0, 0, 0) and not calls


def test_steps_that_cost_nothing_do_not_outlast_a_budget_forever(monkeypatch):
    class Drifting(Method):
        def iterates(self, problem):
            for k in range(10**6):
                yield Iterate(problem.x0 + 1e-9 * k)

    monkeypatch.setattr("fomrun.algorithms.driver.measured_steps._MOST_FREE_STEPS", 50)
    result = solve(lcqp(d=5, n=1), Drifting(), max_grad=10)
    assert result.status == "stalled" and result.last["iter"] == 50


@pytest.mark.parametrize("size, of", [(0, None), (2.5, None), (3, "gradient")])
def test_a_bad_draw_is_refused(size, of):
    with pytest.raises(InputError, match="must be"):
        metered(neyman_pearson(rows=100, d=3))[0].draw(size, of)
