# PG-RPD's comparison at d = 200, stopped on the KKT violation of (P) as the paper says. The printed generator's
# condition number is not kappa, so it also runs with one whose is.
problem: {name: l1qp, d: 200, rho: 1, kappa: 2, judge: unsplit}
methods:
  - {name: pg_rpd}
  - {name: admm, inner: line_search}
  - {name: palm, inner: line_search, c: 1, weight: 1}
stop: {tol: 1e-3, max_iter: 10000, max_grad: 1e6}
sweep:
  problem.conditioning: [printed, exact]
  problem.kappa: [2, 100, 10000]
  seeds: 3
quick: {problem.d: 40, sweep.problem.kappa: [2, 100], sweep.seeds: 1, stop.max_grad: 1e5}
report:
  title: PG-RPD's comparison, stopped on the KKT violation of (P)
  figures:
    - {name: kkt_n_grad, x: n_grad, y: kkt, rows: problem.conditioning}
