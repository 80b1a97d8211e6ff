# Not from a paper: how ADMM's inner solver changes the comparison of PG-RPD's Figs. 1 to 3. The paper
# cites Nesterov's APG with line search; `l1qp` takes constant steps, which cost fewer gradients.
problem: {name: l1qp, d: 1000, rho: 1, kappa: 2}
methods:
  - {name: pg_rpd}
  - {name: admm}
  - {name: admm, label: admm-line search, inner: line_search}
stop: {tol: 1e-3, max_iter: 10000, max_grad: 1e6}
sweep:
  problem.d: [100, 1000]
  problem.kappa: [2, 10, 100, 10000]
quick: {problem.d: 40, sweep.problem.d: [40], sweep.problem.kappa: [2, 100]}
report:
  title: ADMM with and without a line search, beside PG-RPD
  figures:
    - {name: kkt_n_grad, x: n_grad, y: kkt, rows: problem.d}
