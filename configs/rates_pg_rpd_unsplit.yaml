# PG-RPD's Theorem 3.4 and Corollary 3.8 on its hard instance, with delta = eps: the same orders as for the split
# problem, for a point near an eps-KKT point of the original one.
problem: {name: l1qp, variant: chain, m1: 6, m2: 5, block: 5, rho: 0.25, weight: 0.05, judge: unsplit}
method: {name: pg_rpd, tau: 2, restarts: 100}
stop: {tol: 1e-3, max_iter: 100000}
sweep:
  stop.tol: [0.1, 1e-2, 1e-3, 1e-4, 1e-5]
  seeds: 5
quick: {problem.m1: 3, problem.m2: 2, sweep.stop.tol: [0.1, 1e-2, 1e-3], sweep.seeds: 3}
report:
  title: PG-RPD's cost against the tolerance, judged on the original problem
  figures:
    - {name: rates, kind: rate, x: stop.tol, y: [iter, n_grad], proven: [2, 2], log_factor: [false, true]}
