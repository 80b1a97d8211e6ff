# DPALM section 4.1, Table 1 and Fig. 1: nonconvex objective, Ax = b and a box.
problem: {name: lcqp, d: 1000, n: 10, rho: 1}
methods:
  - {name: hiapem, beta0: 0.01, N0: 10000}
  - {name: nl_iapial, beta0: 0.1}
  - {name: limeal, beta: 1, eta: 1.5}
  - {name: dpalm, beta0: 0.1}
stop: {tol: 1e-3, max_iter: 10000}
sweep:
  problem.rho: [0.1, 1, 10]
  seeds: 10
cases:
  - when: {problem.rho: 0.1}
    set: {methods.nl_iapial.beta0: 0.01, methods.limeal.beta: 0.1, methods.dpalm.beta0: 0.01}
  - when: {problem.rho: 10}
    set:
      # NL-IAPIAL cycles from the paper's beta0 = 1, so it also runs from a beta0 that suits it.
      methods:
        - {name: hiapem, beta0: 0.01, N0: 10000}
        - {name: nl_iapial, beta0: 1}
        - {name: nl_iapial, label: nl_iapial-retuned, beta0: 100}
        - {name: limeal, beta: 100, eta: 1.5}
        - {name: dpalm, beta0: 10}
quick: {problem.d: 60, stop.max_iter: 1000, sweep.seeds: 2}
report:
  title: Linearly constrained quadratic programs (DPALM, section 4.1)
