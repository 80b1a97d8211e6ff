# The choices of `fomrun tune lcqp_tuned.yaml`. `fomrun sweep` repeats the reported runs.
seeds: 1
problem: {name: lcqp, d: 200, n: 10, rho: 1}
methods:
- {name: hiapem}
- {name: nl_iapial}
- {name: nl_iapial, label: nl_iapial-kong, variant: kong}
- {name: nl_iapial, label: nl_iapial-absolute, variant: absolute}
- {name: limeal, eta: 1.5}
- {name: dpalm}
stop: {tol: 1e-3, max_iter: 10000, max_grad: 2e5}
report: {title: LCQP with every method tuned alike}
sweep:
  problem.rho: [0.1, 1, 10]
  seeds: 10
cases:
- when: {problem.rho: 0.1}
  set: {methods.hiapem.beta0: 0.032, methods.nl_iapial.beta0: 0.01, methods.nl_iapial-kong.beta0: 0.032, methods.nl_iapial-absolute.beta0: 0.024,
    methods.limeal.beta: 0.0025, methods.limeal.gamma: 0.05, methods.dpalm.beta0: 0.013}
- when: {problem.rho: 1}
  set: {methods.hiapem.beta0: 0.04, methods.nl_iapial.beta0: 0.037, methods.nl_iapial-kong.beta0: 0.043, methods.nl_iapial-absolute.beta0: 0.075,
    methods.limeal.beta: 0.016, methods.limeal.gamma: 0.05, methods.dpalm.beta0: 0.0018}
- when: {problem.rho: 10}
  set: {methods.hiapem.beta0: 1.3, methods.nl_iapial.beta0: 57.0, methods.nl_iapial-kong.beta0: 28.0, methods.nl_iapial-absolute.beta0: 57.0,
    methods.limeal.beta: 40.0, methods.limeal.gamma: null, methods.dpalm.beta0: 7.5}
