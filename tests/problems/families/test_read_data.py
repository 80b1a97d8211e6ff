"""`read_data` beside the families that prepare the same rows, and those families' regularisers."""

import numpy as np
import pytest

from fomrun import solve
from fomrun.problems import InputError, fairness, neyman_pearson, read_data


@pytest.fixture
def table(tmp_path):
    rng = np.random.default_rng(0)
    lines = [
        f"{rng.normal(50, 9):.2f};{rng.choice(['a', 'b'])};{rng.choice(['f', 'm'])};{k % 3 > 0}"
        for k in range(120)
    ]
    (tmp_path / "t.csv").write_text("\n".join(["age;town;sex;hired", *lines]))
    return tmp_path / "t.csv"


def test_it_gives_the_rows_that_a_family_trains_and_tests_on(table):
    options = {"group": "sex", "protected": "f", "test_share": 0.25, "validation_share": 0.25, "seed": 3}
    with pytest.warns(UserWarning):
        data = read_data(table, **options)
    problem = fairness(file=table, **options)
    x = np.random.default_rng(1).normal(size=problem.d)
    row = solve(problem, start=x, max_iter=0).last
    for (X, y, _), column in zip(data, ("objective", "validation_objective", "test_objective")):
        assert np.logaddexp(0, -y * (X @ x[:-1] + x[-1])).mean() == pytest.approx(row[column])
    chances = 1 / (1 + np.exp(-(data.train.X @ x[:-1] + x[-1])))
    gap = chances[data.train.protected].mean() - chances[~data.train.protected].mean()
    assert abs(gap) - 0.02 == pytest.approx(row["max_g"])


def test_a_name_gives_a_data_set_and_no_split_that_was_not_asked_for():
    train, validation, test = read_data("Synthetic", rows=50, d=4)
    assert train.X.shape == (50, 4) and set(train.y) == {-1, 1} and validation is test is None


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"test_shar": 0.2}, "test_share"),
        ({"file": "x"}, "first argument"),
        ({"test_share": 0.001}, "no test rows"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        read_data("synthetic", rows=50, **options)


@pytest.mark.parametrize("family", [neyman_pearson, fairness])
def test_a_regulariser_acts_on_the_weights_and_not_on_the_intercept(family):
    plain, penalised = (family(rows=200, d=8, **more) for more in ({}, {"regularizer": "l1", "weight": 0.05}))
    x = np.arange(-4.0, 5.0)
    added = penalised.objective(penalised.evaluate(x)) - plain.objective(plain.evaluate(x))
    assert added == pytest.approx(0.05 * np.abs(x[:-1]).sum())
    result = solve(penalised)
    assert result.status == "converged" and 0 < np.count_nonzero(result.x[:-1]) < 8
    assert family(rows=200, d=8, regularizer="scad").h.rho == pytest.approx(1 / 2.7)
