"""Train a classifier under a fairness constraint, with minibatches and with full gradients.

The data are synthetic. For your own table, give `file`, `target`, `group` and `protected`.
"""

import fomrun
from fomrun.problems import fairness

problem = fairness(limit=0.02, test_share=0.25, seed=0)
steps = {"eta": 0.1, "eta_dual": 0.3}  # `fomrun tune` can choose these
runs = {
    "minibatches": fomrun.solve(problem, "descent_ascent", batch=32, average=True, max_epochs=20, **steps),
    "full gradients": fomrun.solve(problem, "qnalm", max_epochs=100),
}
for name, result in runs.items():
    last = result.last
    print(
        f"{name}: {last['epochs']:.0f} epochs, loss {last['objective']:.4f}, "
        f"violation {last['pres']:.4f}, test accuracy {last['test_accuracy']:.1%}"
    )
