# DPALM section 4.2, Table 2 and Fig. 2: nonconvex objective, convex quadratic constraints.
problem: {name: qcqp, d: 1000, m: 10, rho: 1}
methods:
  - {name: hiapem, beta0: 0.01, N0: 10000}
  - {name: nl_iapial, beta0: 0.1}
  - {name: dpalm, beta0: 1e-4}
stop: {tol: 1e-3, max_iter: 10000}
sweep:
  problem.rho: [0.1, 1, 10]
  seeds: 10
quick: {problem.d: 60, sweep.seeds: 2}
report:
  title: Quadratically constrained quadratic programs (DPALM, section 4.2)
