# DPALM's QCQP comparison with every method tuned alike, at a fifth of its size. Run it with `fomrun tune`.
problem: {name: qcqp, d: 200, m: 10, rho: 1}
methods:
  - {name: hiapem}
  - {name: nl_iapial}
  - {name: nl_iapial, label: nl_iapial-kong, variant: kong}
  - {name: nl_iapial, label: nl_iapial-absolute, variant: absolute}
  - {name: dpalm}
stop: {tol: 1e-3, max_iter: 10000, max_grad: 1e5}
sweep:
  problem.rho: [0.1, 1, 10]
  seeds: 5
tune:
  method.beta0: [1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1, 10]
  seeds: [100, 101, 102]
quick: {problem.d: 30, stop.max_grad: 10000, sweep.problem.rho: [1], sweep.seeds: 2, tune.seeds: [100]}
report:
  title: QCQP with every method tuned alike
