"""CasADi programs in the forms that `nlpsol` takes."""

import numpy as np
import pytest

from fomrun.algorithms import solve
from fomrun.problems import InputError, Structure, from_casadi

ca = pytest.importorskip("casadi")


@pytest.mark.parametrize("kind", [ca.SX, ca.MX])
@pytest.mark.parametrize(
    "kink",
    [ca.fabs, ca.sign, ca.floor, lambda v: ca.fmax(v, 1), lambda v: ca.if_else(v > 1, 2, 0), lambda v: v > 1],
)
def test_a_kink_is_neither_linear_nor_quadratic(kind, kink):
    x = kind.sym("x", 2)
    in_f = from_casadi({"x": x, "f": ca.sumsqr(x) + kink(x[0])})
    assert Structure.QUADRATIC not in in_f.structure and "treated as smooth" in in_f.notes[0]
    rows = ca.vertcat(x[0] + kink(x[1]), x[0] - 3 * x[1])
    in_g = from_casadi({"x": x, "f": ca.sumsqr(x), "g": rows}, lbg=4, ubg=4)
    assert Structure.LINEAR_CONSTRAINTS not in in_g.structure and in_g.A.tolist() == [[1, -3]]


def test_a_table_lookup_is_not_quadratic_and_a_kink_of_a_parameter_is_a_number():
    x, p = ca.MX.sym("x"), ca.MX.sym("p")
    table = ca.interpolant("table", "linear", [[0, 1, 2]], [3, 0, 5])
    assert Structure.QUADRATIC not in from_casadi({"x": x, "f": table(x) + x**2}).structure
    assert from_casadi({"x": x, "p": p, "f": ca.fabs(p) * x**2}, p=-2).lipschitz == 4


def test_runs_from_other_starts_share_one_hessian(monkeypatch):
    built, hessian = [], ca.hessian
    monkeypatch.setattr(ca, "hessian", lambda *given: built.append(given) or hessian(*given))
    x = ca.SX.sym("x", 2)
    problem = from_casadi({"x": x, "f": ca.sum1(ca.cosh(x - 1))})
    for start in ([3, 0], [0, -2]):
        assert solve(problem, "qnalm", steps="newton", start=start).x == pytest.approx([1, 1], abs=1e-4)
    assert len(built) == 1


class Quartic(ca.Callback):
    def __init__(self, **options):
        ca.Callback.__init__(self)
        self.construct("quartic", options)

    def eval(self, given):
        return [(given[0] - 1) ** 4]


class Slope(Quartic):
    def get_n_in(self):
        return 2

    def eval(self, given):
        return [4 * (given[0] - 1) ** 3]


class WithSlope(Quartic):
    slopes = []  # CasADi does not keep them alive

    def has_jacobian(self):
        return True

    def get_jacobian(self, *names):
        self.slopes.append(Slope())
        return self.slopes[-1]


@pytest.mark.parametrize("steps", ["sqp", "newton"])
def test_a_callback_with_first_derivatives_alone(steps):
    x, quartic = ca.MX.sym("x"), WithSlope()
    problem = from_casadi({"x": x, "f": x, "g": quartic(x)}, 1.5, ubg=16)
    assert Structure.HESSIAN not in problem.structure and problem.hessian_pattern is None
    assert solve(problem, "qnalm", steps=steps, tol=1e-7).x == pytest.approx([-1])


def test_a_callback_without_derivatives_is_refused():
    x, quartic = ca.MX.sym("x"), Quartic()
    with pytest.raises(InputError, match="enable_fd"):
        from_casadi({"x": x, "f": quartic(x)})


def blowing_up(start):
    """z' = k z^2 from 1 has z(1) = 1 / (1 - k), which is 10 at k = 0.9. From k = 1 on there is none."""
    z, k = ca.MX.sym("z"), ca.MX.sym("k")
    options = {"abstol": 1e-11, "reltol": 1e-11, "disable_internal_warnings": True, "max_num_steps": 500}
    flow = ca.integrator("flow", "cvodes", {"x": z, "p": k, "ode": k * z**2}, 0, 1, options)
    return from_casadi({"x": k, "f": (flow(x0=1, p=k)["xf"] - 10) ** 2}, start)


def test_an_integrator_that_fails_gives_nan_from_which_a_solver_backs_away():
    assert np.isnan(blowing_up(0.5).evaluate(np.array([2.0])).f)
    assert solve(blowing_up(0.5), "qnalm", tol=1e-2).x == pytest.approx([0.9], abs=1e-5)
    with pytest.warns(UserWarning, match="cannot be evaluated at the start x0 .CasADi says"):
        assert solve(blowing_up(50), "qnalm").status == "diverged"


def test_structures_of_casadi_tools():
    from casadi.tools import entry, struct_SX, struct_symSX

    w = struct_symSX([entry("u", shape=2), entry("v")])
    rows, lower = struct_SX([entry("cap", expr=w["u", 0])]), w(-5)
    lower["v"] = 2
    nlp = {"x": w, "f": ca.sumsqr(w["u"] - 1) + w["v"] ** 2, "g": rows}
    result = solve(from_casadi(nlp, w(3), lbx=lower, ubg=rows(0.5)), tol=1e-8)
    assert result.x == pytest.approx([0.5, 1, 2])


def opti_model():
    opti = ca.Opti()
    x, radius = opti.variable(2), opti.parameter()
    opti.minimize(x[0] + 2 * x[1])
    opti.subject_to([ca.sumsqr(x) <= radius**2, opti.bounded(-0.5, x[1], 3)])
    opti.set_initial(x, [0.1, 0.2])
    return opti, x, radius


def test_an_opti_model_has_the_answer_of_its_own_solver():
    opti, x, radius = opti_model()
    opti.set_value(radius, 2)
    problem = from_casadi(opti)
    opti.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes"})
    assert problem.x0.tolist() == [0.1, 0.2]
    assert solve(problem, tol=1e-8).x == pytest.approx(opti.solve().value(x), abs=1e-6)


def test_an_opti_model_that_cannot_be_taken():
    opti, x, radius = opti_model()
    with pytest.raises(InputError, match="a parameter has no value"):
        from_casadi(opti)
    opti.set_value(radius, 2)
    opti.set_domain(x, "integer")
    with pytest.raises(InputError, match="integer variables"):
        from_casadi(opti)
