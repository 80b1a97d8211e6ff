# PG-RPD's comparison with constant steps in the baselines' APG. They reach the same iterates as the line search
# that the paper cites, with fewer gradients.
problem: {name: l1qp, d: 1000, rho: 1, kappa: 2}
methods:
  - {name: pg_rpd}
  - {name: admm}
  - {name: palm, c: 1, weight: 1}
  - {name: admm, label: admm-line search, inner: line_search}
stop: {tol: 1e-3, max_iter: 10000, max_grad: 1e6}
sweep:
  problem.d: [100, 1000]
  problem.kappa: [2, 10, 100, 10000]
  seeds: 3
quick: {problem.d: 40, sweep.seeds: 1, sweep.problem.d: [40], sweep.problem.kappa: [2, 100]}
report:
  title: ADMM and PALM with constant inner steps, beside PG-RPD
  figures:
    - {name: kkt_n_grad, x: n_grad, y: kkt, rows: problem.d}
