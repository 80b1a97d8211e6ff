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
  seeds: 10
tune: {search: adaptive}
quick: {problem.d: 30, stop.max_grad: 10000, sweep.problem.rho: [1], sweep.seeds: 2, tune.seeds: 1, tune.candidates: 6}
report:
  title: QCQP with every method tuned alike
