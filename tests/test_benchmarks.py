"""The docs' figures are those of the stored benchmark rows, and "solved" means what it says."""

import sys

import numpy as np
import pandas as pd
import pytest
from support import ROOT

from fomrun.problems import quadratic_program

sys.path.append(str(ROOT))

from benchmarks import stored  # noqa: E402
from benchmarks.report import documents  # noqa: E402
from benchmarks.report.summary import Runs  # noqa: E402
from benchmarks.rivals import Ending, timed, trial  # noqa: E402
from benchmarks.solved import judged  # noqa: E402


@pytest.mark.parametrize("page", documents.PAGES, ids=lambda page: page.name)
def test_each_figure_is_that_of_the_stored_rows(page):
    text = page.read_text(encoding="utf-8")
    assert documents.PLACE.search(text) and documents.rewritten(page, documents.figures()) == text


def test_every_section_that_the_docs_show_has_rows():
    places = (
        place for page in documents.PAGES for place in documents.PLACE.finditer(page.read_text("utf-8"))
    )
    assert {place[2].partition(":")[0] for place in places} <= {"all", *stored.names()}


def test_every_section_is_shown_and_names_its_machine():
    text = documents.PAGES[1].read_text(encoding="utf-8")
    for name in stored.names():
        assert f"<!-- {name}: " in text and stored.machine_of(name)["cpu"]


@pytest.mark.parametrize(
    ("x", "multiplier", "is_solved"),
    [
        ([1, 0], 5.0, True),  # a wrong multiplier is replaced by the best one
        ([1 - 1e-7, 1e-7], 5.0, True),
        ([0.99, 0.01], -1.0, False),
        ([1.001, 0], -1.0, False),
        ([np.nan, 0], -1.0, False),
    ],
)
def test_solved_needs_no_word_of_the_solver(x, multiplier, is_solved):
    problem = quadratic_program(np.zeros((2, 2)), [1, 2], A=[[1, 1]], b=[1], lower=0)
    assert judged(problem, np.array(x, float), np.array([multiplier]))["solved"] == is_solved


@pytest.mark.parametrize(("seconds", "is_solved"), [(9.0, True), (11.0, False)])
def test_a_solution_that_comes_too_late_does_not_count(seconds, is_solved):
    problem = quadratic_program(np.eye(2), [-1, -2])
    ending = Ending(np.array([1.0, 2.0]), None, "success", seconds)
    assert trial("a", problem, "ours", lambda *_: ending, {"max_time": 10})["solved"] == is_solved


@pytest.mark.parametrize(("method", "pays_for_the_driver"), [("qnalm", True), ("slsqp", False)])
def test_only_our_own_methods_are_charged_for_the_drivers_work(method, pays_for_the_driver):
    result, seconds = timed(quadratic_program(np.eye(2), [-1, -2]), method)
    assert (seconds > result.last["time"]) == pays_for_the_driver


def test_a_ratio_is_over_the_problems_that_both_solve():
    rows = [
        ("a", "ours", 2, True),
        ("a", "theirs", 1, True),
        ("b", "ours", 8, True),
        ("b", "theirs", 1, True),
    ]
    rows += [("c", "ours", 99, False), ("c", "theirs", 1, True)]
    runs = Runs(pd.DataFrame(rows, columns=["name", "solver", "seconds", "solved"]))
    assert runs.ratio("ours", "theirs") == pytest.approx(4) and runs.lost("ours", "theirs") == ["c"]
