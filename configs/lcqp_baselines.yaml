# DPALM section 4.1 with the two other versions of NL-IAPIAL, at the paper's size and penalties.
problem: {name: lcqp, d: 1000, n: 10, rho: 1}
methods:
  - {name: nl_iapial, label: nl_iapial-kong, variant: kong, beta0: 0.1}
  - {name: nl_iapial, label: nl_iapial-absolute, variant: absolute, beta0: 0.1}
  - {name: dpalm, beta0: 0.1}
stop: {tol: 1e-3, max_iter: 10000, max_grad: 1e6}
sweep:
  problem.rho: [0.1, 1, 10]
  seeds: 10
cases:
  - when: {problem.rho: 0.1}
    set: {method.beta0: 0.01}
  - when: {problem.rho: 10}
    set: {method.beta0: 1, methods.dpalm.beta0: 10}
quick: {problem.d: 60, stop.max_iter: 300, sweep.seeds: 2}
report:
  title: Other groups' NL-IAPIAL on LCQP (DPALM, section 4.1)
