# PG-RPD's Corollary 3.7 on its hard instance: the gradients grow linearly in kappa. A longer
# chain has a larger kappa. Its objective's gap grows too, which the bound would allow for and this does not.
problem: {name: l1qp, variant: chain, m1: 6, m2: 5, block: 5, rho: 0.25, weight: 0.05}
method: {name: pg_rpd, tau: 2, restarts: 100}
stop: {tol: 1e-3, max_iter: 100000}
sweep:
  problem.m2: [2, 4, 8, 16, 32, 64]
  seeds: 5
quick: {sweep.problem.m2: [2, 4, 8], sweep.seeds: 3}
report:
  title: PG-RPD's cost against the condition number, on its hard instance
  figures:
    - {name: rates, kind: rate, x: condition_number, y: n_grad, proven: 1}
