# The choices of `fomrun tune l1qp_tuned.yaml`. `fomrun sweep` repeats the reported runs.
seeds: 1
problem: {name: l1qp, d: 100, rho: 1, kappa: 2}
methods:
- {name: pg_rpd}
- {name: admm}
- {name: palm}
stop: {tol: 1e-3, max_iter: 10000, max_grad: 3e5}
report:
  title: PG-RPD's comparison with every method tuned alike
  figures:
  - {name: kkt_n_grad, x: n_grad, y: kkt}
sweep:
  problem.kappa: [2, 10000]
  seeds: 10
cases:
- when: {problem.kappa: 2}
  set: {methods.pg_rpd.tau: 3.6, methods.pg_rpd.restarts: 1, methods.admm.beta: 0.32, methods.admm.tau: 10.0, methods.palm.c: 0.23,
    methods.palm.weight: null}
- when: {problem.kappa: 10000}
  set: {methods.pg_rpd.tau: 6.3, methods.pg_rpd.restarts: 20, methods.admm.beta: 0.32, methods.admm.tau: 10.0, methods.palm.c: 0.32,
    methods.palm.weight: null}
