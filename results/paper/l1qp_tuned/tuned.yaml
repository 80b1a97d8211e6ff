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
  seeds: 5
cases:
- when: {problem.kappa: 2}
  set: {methods.pg_rpd.tau: 5.5, methods.pg_rpd.restarts: 1, methods.admm.beta: 1, methods.admm.inner: constant,
    methods.palm.c: 0.1, methods.palm.inner: constant}
- when: {problem.kappa: 10000}
  set: {methods.pg_rpd.tau: 5.5, methods.pg_rpd.restarts: 1, methods.admm.beta: 1, methods.admm.inner: constant,
    methods.palm.c: 1, methods.palm.inner: constant}
