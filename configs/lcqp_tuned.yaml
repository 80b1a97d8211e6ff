# DPALM's LCQP comparison with every method tuned alike, at a fifth of its size. Run it with `fomrun tune`.
problem: {name: lcqp, d: 200, n: 10, rho: 1}
methods:
  - {name: hiapem}
  - {name: nl_iapial}
  - {name: nl_iapial, label: nl_iapial-kong, variant: kong}
  - {name: nl_iapial, label: nl_iapial-absolute, variant: absolute}
  - {name: limeal, eta: 1.5}
  - {name: dpalm}
stop: {tol: 1e-3, max_iter: 10000, max_grad: 2e5}
sweep:
  problem.rho: [0.1, 1, 10]
  seeds: 10
tune: {search: adaptive, stop.max_grad: 6e4}
quick: {problem.d: 30, problem.n: 3, stop.max_grad: 10000, sweep.problem.rho: [1], sweep.seeds: 2,
        tune.seeds: 1, tune.candidates: 6, tune.stop.max_grad: 10000}
report:
  title: LCQP with every method tuned alike
