import numpy as np
import pytest

from fomrun.algorithms import solve
from fomrun.problems import PROBLEMS, CUTEst, InputError, Structure, check_gradients, cutest
from fomrun.problems.readers import s2mpj

pytest.importorskip("optiprofiler")


@pytest.mark.parametrize("name", ["HS71", "HS21", "HS118", "HS109", "HS114", "BT4", "EIGMINA", "HS35"])
def test_one_pass_agrees_with_s2mpjs_own_evaluation(name):
    problem, source = cutest(id=name), s2mpj.load(name, ())
    x = problem.h.prox(problem.x0 + np.random.default_rng(0).uniform(0, 0.1, problem.d), 0)
    at, (f, slope), rows = problem.evaluate(x), source.fgx(x), source.cx(x).ravel()
    assert at.f == pytest.approx(f) and at.gradient() == pytest.approx(slope.ravel())
    excess = np.r_[np.ravel(source.clower) - rows, rows - np.ravel(source.cupper)].clip(0)
    assert at.infeasibility() == pytest.approx(np.linalg.norm(excess))
    check_gradients(problem)


# The optimal values published by Hock and Schittkowski
@pytest.mark.parametrize(("name", "best"), [("HS71", 17.0140173), ("HS35", 1 / 9), ("HS118", 664.82045)])
def test_published_optima(name, best):
    assert solve(cutest(id=name.lower()), tol=1e-7).last["objective"] == pytest.approx(best, rel=1e-6)


def test_structure_is_declared():
    linear, curved = cutest(id="HS35").structure, cutest(id="HS71").structure
    assert {Structure.LINEAR_CONSTRAINTS, Structure.NO_EQUALITIES, Structure.QUADRATIC} <= linear - curved
    assert Structure.AFFINE_CONSTRAINTS in cutest(id="HS28").structure


def test_selection():
    matching = PROBLEMS["cutest"].matching
    limits = {"max_d": 20, "max_constraints": 40, "constraints": ["linear", "nonlinear"], "objective": True}
    assert len(matching("*", limits)) == 309 and matching("hs2?", {"constraints": "linear"}) == [
        "HS21",
        "HS24",
        "HS28",
    ]
    with pytest.raises(InputError, match="none within the limits"):
        matching("HS71", {"max_d": 2})
    with pytest.raises(InputError, match='no problem "HS711"; did you mean'):
        cutest(id="HS711")


def test_a_classification_with_more_fields_than_usual():
    assert Structure.QUADRATIC not in cutest(id="ANTWERP").structure


@pytest.mark.parametrize("name", ["DTOC5", "LUKVLE15", "ORTHREGA", "TRAINF", "CVXQP1"])
def test_near_d_chooses_the_size(name):
    problem = cutest(id=name, near_d=450)
    sizes = [float(word) for word in problem.facts["size"].split()]
    assert 450 / 1.2 < problem.d < 450 * 1.2 and cutest(id=name, size=sizes).d == problem.d


def test_near_d_selects_the_problems_that_can_be_scaled():
    limits = {"near_d": 1000, "constraints": ["linear", "nonlinear"], "objective": True}
    assert len(CUTEst.matching("*", limits)) == 166
    with pytest.raises(InputError, match="HS71 has no size parameter"):
        cutest(id="HS71", near_d=1000)


@pytest.mark.parametrize("name", ["CATENARY", "LUKVLE11", "LUKVLI4", "GASOIL", "READING4"])
def test_shared_calls_give_what_single_ones_do(name, monkeypatch):
    shared = cutest(id=name, near_d=200)
    monkeypatch.setattr(s2mpj, "_LARGE", 10**6)
    single, rng = cutest(id=name, near_d=200), np.random.default_rng(1)
    x, weights = shared.x0 + 0.3 * rng.random(shared.d), rng.random(len(shared.ranges.index))
    assert shared.groups._elements._shared and not single.groups._elements._shared

    def everything(problem):
        at = problem.evaluate(x)
        pull = at.gradient(*np.split(weights, [len(at.c)]))
        return np.r_[at.f, at.c, at.g, pull, problem.lagrangian_hessian(x, 1, weights) @ x]

    assert everything(shared) == pytest.approx(everything(single), rel=1e-9, abs=1e-9)
