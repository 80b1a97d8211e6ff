"""The measure `moreau` on `spr`, by IPOPT on a smooth form of its subproblem, apart from the judge."""

from typing import Any

import numpy as np

_IPOPT: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-11,
    "bound_relax_factor": 0.0,
    "mu_init": 1e-4,
}


def true_measure(problem: Any, x: Any) -> float:
    """rho_hat |x_hat - x|. Further variables bound each misfit and each |y_i| from above."""
    import casadi as ca

    A, rho_hat = problem.sensing, 2 * problem.rho
    m, d = A.shape
    y, sizes, image, errors = (ca.SX.sym("v", count) for count in (d, d, m, m))
    proximal = rho_hat / 2 * ca.sumsqr(y - x)
    bends = [ca.sumsqr(ca.fmax(ca.fabs(y) - knot, 0)) for knot in (1, 2)]
    excess = 2 * ca.sum1(sizes) - bends[0] + bends[1] - problem.p - max(problem.evaluate(x).g[0], 0.0)
    misfit = image**2 - problem.b2
    rows = [A @ y - image, excess + proximal, misfit - errors, -misfit - errors, y - sizes, -y - sizes]
    program = {"x": ca.vertcat(y, sizes, image, errors), "f": ca.sum1(errors) / m + proximal}
    solver = ca.nlpsol(
        "ipopt", "ipopt", program | {"g": ca.vertcat(*rows)}, {"ipopt": _IPOPT, "print_time": False}
    )
    reach = np.repeat([problem.bound, np.inf], [d, d + 2 * m])
    start = np.concatenate([x, np.abs(x), A @ x, np.abs((A @ x) ** 2 - problem.b2)])
    found = solver(
        x0=start, lbx=-reach, ubx=reach, lbg=np.repeat([0, -np.inf], [m, 1 + 2 * m + 2 * d]), ubg=0
    )
    if not solver.stats()["success"]:
        return float("nan")
    return rho_hat * float(np.linalg.norm(found["x"].full()[:d, 0] - x))
