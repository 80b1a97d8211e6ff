# PG-RPD's comparison at d = 100 with every method tuned alike. The baselines may take either inner solver.
# Run it with `fomrun tune`.
problem: {name: l1qp, d: 100, rho: 1, kappa: 2}
methods:
  - {name: pg_rpd}
  - {name: admm}
  - {name: palm}
stop: {tol: 1e-3, max_iter: 10000, max_grad: 3e5}
sweep:
  problem.kappa: [2, 10000]
  seeds: 5
tune:
  methods.pg_rpd.tau: [2.75, 5.5, 11, 22]
  methods.pg_rpd.restarts: [1, 20]
  methods.admm.beta: [0.01, 0.1, 1, 10]
  methods.admm.inner: &solvers [constant, line_search]
  methods.palm.c: [0.01, 0.1, 1, 10]
  methods.palm.inner: *solvers
  seeds: [100, 101, 102]
quick: {problem.d: 30, problem.rho: 0.5, sweep.problem.kappa: [2], sweep.seeds: 2, tune.seeds: [100], stop.max_grad: 20000}
report:
  title: PG-RPD's comparison with every method tuned alike
  figures:
    - {name: kkt_n_grad, x: n_grad, y: kkt}
