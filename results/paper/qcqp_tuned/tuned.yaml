# The choices of `fomrun tune qcqp_tuned.yaml`. `fomrun sweep` repeats the reported runs.
seeds: 1
problem: {name: qcqp, d: 200, m: 10, rho: 1}
methods:
- {name: hiapem}
- {name: nl_iapial}
- {name: nl_iapial, label: nl_iapial-kong, variant: kong}
- {name: nl_iapial, label: nl_iapial-absolute, variant: absolute}
- {name: dpalm}
stop: {tol: 1e-3, max_iter: 10000, max_grad: 1e5}
report: {title: QCQP with every method tuned alike}
sweep:
  problem.rho: [0.1, 1, 10]
  seeds: 10
cases:
- when: {problem.rho: 0.1}
  set: {methods.hiapem.beta0: 0.001, methods.nl_iapial.beta0: 0.001, methods.nl_iapial-kong.beta0: 0.0018, methods.nl_iapial-absolute.beta0: 0.00075,
    methods.dpalm.beta0: 0.001}
- when: {problem.rho: 1}
  set: {methods.hiapem.beta0: 0.00032, methods.nl_iapial.beta0: 0.0013, methods.nl_iapial-kong.beta0: 0.0021, methods.nl_iapial-absolute.beta0: 0.00018,
    methods.dpalm.beta0: 0.00032}
- when: {problem.rho: 10}
  set: {methods.hiapem.beta0: 0.001, methods.nl_iapial.beta0: 0.0037, methods.nl_iapial-kong.beta0: 0.18, methods.nl_iapial-absolute.beta0: 0.00018,
    methods.dpalm.beta0: 0.00032}
