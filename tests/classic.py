"""Small problems with known optima, in SciPy's terms. HS n is problem n of Hock and Schittkowski,
"Test examples for nonlinear programming codes"; the optimal values are those published there."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen

INF = np.inf


def eq(fun):
    return {"type": "eq", "fun": fun}


def ge(fun):
    return {"type": "ineq", "fun": fun}


def hs71(scale=1.0, constraint_scale=1.0):
    return (
        lambda x: scale * (x[0] * x[3] * x[:3].sum() + x[2]),
        [1, 5, 5, 1],
        Bounds(1, 5),
        [ge(lambda x: constraint_scale * (x.prod() - 25)), eq(lambda x: x @ x - 40)],
        scale * 17.0140173,
    )


def hs100_objective(x):
    squares = (x[0] - 10) ** 2 + 5 * (x[1] - 12) ** 2 + 3 * (x[3] - 11) ** 2 + 7 * x[5] ** 2
    return squares + x[2] ** 4 + 10 * x[4] ** 6 + x[6] ** 4 - 4 * x[5] * x[6] - 10 * x[5] - 8 * x[6]


def hs100_constraints(x):
    return [
        127 - 2 * x[0] ** 2 - 3 * x[1] ** 4 - x[2] - 4 * x[3] ** 2 - 5 * x[4],
        282 - 7 * x[0] - 3 * x[1] - 10 * x[2] ** 2 - x[3] + x[4],
        196 - 23 * x[0] - x[1] ** 2 - 6 * x[5] ** 2 + 8 * x[6],
        -4 * x[0] ** 2 - x[1] ** 2 + 3 * x[0] * x[1] - 2 * x[2] ** 2 - 5 * x[5] + 11 * x[6],
    ]


def hs106_constraints(x):
    return [
        1 - 0.0025 * (x[3] + x[5]),
        1 - 0.0025 * (x[4] + x[6] - x[3]),
        1 - 0.01 * (x[7] - x[4]),
        x[0] * x[5] - 833.33252 * x[3] - 100 * x[0] + 83333.333,
        x[1] * x[6] - 1250 * x[4] - x[1] * x[3] + 1250 * x[3],
        x[2] * x[7] - 1250000 - x[2] * x[4] + 2500 * x[4],
    ]


# name: (objective, x0, bounds, constraints, optimal value)
CLASSIC = {
    "rosenbrock": (rosen, [-1.2, 1, -1.2, 1, 0.5], None, [], 0.0),
    "hs6": (lambda x: (1 - x[0]) ** 2, [-1.2, 1], None, eq(lambda x: 10 * (x[1] - x[0] ** 2)), 0.0),
    "hs7": (
        lambda x: np.log(1 + x[0] ** 2) - x[1],
        [2, 2],
        None,
        [eq(lambda x: (1 + x[0] ** 2) ** 2 + x[1] ** 2 - 4)],
        -np.sqrt(3),
    ),
    "hs10": (
        lambda x: x[0] - x[1],
        [-10, 10],
        None,
        [ge(lambda x: 1 - 3 * x[0] ** 2 + 2 * x[0] * x[1] - x[1] ** 2)],
        -1.0,
    ),
    "hs14": (
        lambda x: (x[0] - 2) ** 2 + (x[1] - 1) ** 2,
        [2, 2],
        None,
        [
            LinearConstraint([1, -2], -1, -1),
            NonlinearConstraint(lambda x: x[0] ** 2 / 4 + x[1] ** 2, -INF, 1),
        ],
        9 - 2.875 * np.sqrt(7),
    ),
    "hs18": (
        lambda x: 0.01 * x[0] ** 2 + x[1] ** 2,
        [2, 2],
        [(2, 50), (0, 50)],
        NonlinearConstraint(lambda x: [x.prod(), x @ x], 25, INF),
        5.0,
    ),
    "hs21": (
        lambda x: 0.01 * x[0] ** 2 + x[1] ** 2 - 100,
        [-1, -1],
        [(2, 50), (-50, 50)],
        LinearConstraint([[10, -1]], 10),
        -99.96,
    ),
    "hs35": (
        lambda x: 9 - x @ [8, 6, 4] + x @ np.array([[2, 1, 1], [1, 2, 0], [1, 0, 1]]) @ x,
        [0.5] * 3,
        [(0, None)] * 3,
        [ge(lambda x: 3 - x @ [1, 1, 2])],
        1 / 9,
    ),
    "hs37": (lambda x: -x.prod(), [10] * 3, Bounds(0, 42), LinearConstraint([[1, 2, 2]], 0, 72), -3456.0),
    "hs39": (
        lambda x: -x[0],
        [2] * 4,
        None,
        NonlinearConstraint(lambda x: [x[1] - x[0] ** 3 - x[2] ** 2, x[0] ** 2 - x[1] - x[3] ** 2], 0, 0),
        -1.0,
    ),
    "hs40": (
        lambda x: -x.prod(),
        [0.8] * 4,
        None,
        [eq(lambda x: [x[0] ** 3 + x[1] ** 2 - 1, x[0] ** 2 * x[3] - x[2], x[3] ** 2 - x[1]])],
        -0.25,
    ),
    "hs64": (
        lambda x: x @ [5, 20, 10] + (1 / x) @ [50000, 72000, 144000],
        [1] * 3,
        Bounds(1e-5, INF),
        [ge(lambda x: 1 - (1 / x) @ [4, 32, 120])],
        6299.842428,
    ),
    "hs65": (
        lambda x: (x[0] - x[1]) ** 2 + (x[0] + x[1] - 10) ** 2 / 9 + (x[2] - 5) ** 2,
        [-5, 5, 0],
        Bounds([-4.5, -4.5, -5], [4.5, 4.5, 5]),
        [ge(lambda x: 48 - x @ x)],
        0.9535288567,
    ),
    "hs71": hs71(),
    "hs71, objective times 1e6": hs71(scale=1e6),
    "hs71, objective times 1e-8": hs71(scale=1e-8),
    "hs71, a constraint times 1e-8": hs71(constraint_scale=1e-8),
    "hs71, a constraint times 1e5": hs71(constraint_scale=1e5),
    "hs100": (hs100_objective, [1, 2, 0, 4, 0, 1, 1], None, [ge(hs100_constraints)], 680.6300573),
    # The book prints 7049.330923; 7049.248 is the optimum that SLSQP reaches too.
    "hs106": (
        lambda x: x[:3].sum(),
        [5000, 5000, 5000, 200, 350, 150, 225, 425],
        [(100, 1e4)] + [(1000, 1e4)] * 2 + [(10, 1000)] * 5,
        [ge(hs106_constraints)],
        7049.248,
    ),
    "brown": (lambda x: (x[0] - 1e6) ** 2 + (x[1] - 2e-6) ** 2 + (x.prod() - 2) ** 2, [1, 1], None, [], 0.0),
    "variables of sizes 1e-4 and 1e4": (
        lambda x: (1e4 * x[0] - 1) ** 2 + (1e-4 * x[1] - 2) ** 2,
        [0, 0],
        None,
        LinearConstraint([[1e4, 1e-4]], 1, 1),
        2.0,
    ),
    "linear program": (
        lambda x: -x @ [3, 2],
        [0, 0],
        Bounds(0, INF),
        LinearConstraint([[1, 1], [1, 3]], ub=[4, 6]),
        -12.0,
    ),
}
