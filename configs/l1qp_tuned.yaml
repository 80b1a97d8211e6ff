# PG-RPD's comparison at d = 100 with every method tuned alike. The baselines take constant inner steps, which are cheaper.
# Run it with `fomrun tune`.
problem: {name: l1qp, d: 100, rho: 1, kappa: 2}
methods:
  - {name: pg_rpd}
  - {name: admm}
  - {name: palm}
stop: {tol: 1e-3, max_iter: 10000, max_grad: 3e5}
sweep:
  problem.kappa: [2, 10000]
  seeds: 10
tune:
  search: adaptive
  methods.pg_rpd.tau: [1, 100]
  methods.pg_rpd.restarts: [1, 20]
  methods.admm.beta: [0.01, 10]
  methods.admm.tau: [5, 20]
  methods.palm.c: [0.01, 10]
  methods.palm.weight: [0.5, 5]
quick: {problem.d: 30, problem.rho: 0.5, sweep.problem.kappa: [2], sweep.seeds: 2, stop.max_grad: 20000,
        tune.seeds: 1, tune.candidates: 6}
report:
  title: PG-RPD's comparison with every method tuned alike
  figures:
    - {name: kkt_n_grad, x: n_grad, y: kkt}
