# Not from a paper: how NL-IAPIAL's first penalty changes the comparison of DPALM's Table 2,
# which runs it from beta0 = 0.1.
problem: {name: qcqp, d: 1000, m: 10, rho: 1}
methods:
  - {name: nl_iapial, beta0: 1e-3}
  - {name: dpalm, beta0: 1e-4}
stop: {tol: 1e-3, max_grad: 10000}
sweep:
  problem.rho: [0.1, 1, 10]
  methods.nl_iapial.beta0: [1e-3, 1e-2]
  seeds: 3
quick: {problem.d: 60, sweep.seeds: 2}
report:
  title: NL-IAPIAL with a smaller first penalty, on QCQP
