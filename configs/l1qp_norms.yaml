# PG-RPD and its baselines with three norms of Abar x + bbar, beside DPALM on the split variables. The weights make
# the three terms about equally large.
problem: {name: l1qp, d: 50, rho: 0.1, kappa: 10}
methods: [pg_rpd, admm, palm, dpalm]
stop: {tol: 1e-3, max_grad: 1e5}
sweep:
  problem.outer: [l1, l2, linf]
  seeds: 3
cases:
  - {when: {problem.outer: l2}, set: {problem.weight: 5}}
  - {when: {problem.outer: linf}, set: {problem.weight: 25}}
quick: {problem.d: 20, sweep.seeds: 2, stop.max_grad: 20000}
report:
  title: Quadratic programs with other norms of a linear map
  figures:
    - {name: kkt_n_grad, y: kkt}
