"""Compare three methods over a grid, and analyse their logs with pandas."""

import fomrun

config = {
    "problem": {"name": "qcqp", "d": 10, "m": 3},
    "methods": [{"name": "dpalm", "beta0": 1e-2}, {"name": "nl_iapial", "beta0": 1e-2}, "qnalm"],
    "stop": {"tol": 1e-2},
    "sweep": {"problem.rho": [0.1, 1], "seeds": 2},
    "report": {"figures": []},
}
results = fomrun.sweep(config, out="results/compare_methods")
print(results.table("pairs"))

# The gradients that each method had used when its dual residual first fell below 0.1
logs = results.logs()
reached = logs[logs["dres"] < 0.1].groupby(["label", "problem.rho", "seed"])["n_grad"].min()
print(reached.groupby(["label", "problem.rho"]).mean())
