"""`log_every`, `stop.objective` and the column `max_g`."""

import numpy as np
import pytest

from fomrun import solve
from fomrun.problems import InputError, from_callables


def outside_a_ball(start):
    ball = {"inequality": lambda x: [1 - x @ x, x[0] - 9], "inequality_jacobian": lambda x: [-2 * x, [1, 0]]}
    return from_callables(lambda x: x @ x, lambda x: 2 * x, start, **ball)


def test_log_every_keeps_those_rows_of_the_whole_log_and_the_last():
    whole, thinned = (
        solve(outside_a_ball([2, 1]), "descent_ascent", max_iter=25, log_every=n).log for n in (None, 10)
    )
    columns = ["iter", "n_grad", "objective", "pres", "dres"]
    assert thinned[columns].to_numpy().tolist() == whole[columns].iloc[[0, 10, 20, 25]].to_numpy().tolist()


def test_log_every_is_refused_with_a_test_of_each_step():
    with pytest.raises(InputError, match="by_step"):
        solve(outside_a_ball([2, 1]), by_step=True, log_every=5)


def test_a_run_ends_at_the_first_feasible_point_on_its_target():
    """The start is lower than the target, but infeasible."""
    result = solve(outside_a_ball([0.5, 0]), "penalty", objective=1.5, tol=1e-6)
    log = result.log
    assert result.status == "target" and len(log) > 2
    assert log.index[(log["objective"] <= 1.5) & (log["pres"] <= 1e-6)].tolist() == [len(log) - 1]


def test_a_target_out_of_reach_changes_nothing():
    assert solve(outside_a_ball([2, 1]), objective=0.5).status == "converged"


def test_max_g_keeps_its_sign():
    assert solve(outside_a_ball([2, 1]), max_iter=0).last["max_g"] == -4
    assert "max_g" not in solve(from_callables(np.sum, np.ones_like, [1.0]), max_iter=0).last
