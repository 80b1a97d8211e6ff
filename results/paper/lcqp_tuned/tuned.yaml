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
  seeds: 5
cases:
- when: {problem.rho: 0.1}
  set: {methods.hiapem.beta0: 0.1, methods.nl_iapial.beta0: 1e-2, methods.nl_iapial-kong.beta0: 0.1, methods.nl_iapial-absolute.beta0: 1e-2,
    methods.limeal.beta: 1e-3, methods.dpalm.beta0: 1e-2}
- when: {problem.rho: 1}
  set: {methods.hiapem.beta0: 0.1, methods.nl_iapial.beta0: 1e-2, methods.nl_iapial-kong.beta0: 0.1, methods.nl_iapial-absolute.beta0: 0.1,
    methods.limeal.beta: 1e-2, methods.dpalm.beta0: 1e-3}
- when: {problem.rho: 10}
  set: {methods.hiapem.beta0: 1, methods.nl_iapial.beta0: 100, methods.nl_iapial-kong.beta0: 100, methods.nl_iapial-absolute.beta0: 100,
    methods.limeal.beta: 100, methods.dpalm.beta0: 10}
