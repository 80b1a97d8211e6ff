# DPALM section 4.2 with the two other versions of NL-IAPIAL, at the paper's size and penalties.
problem: {name: qcqp, d: 1000, m: 10, rho: 1}
methods:
  - {name: nl_iapial, label: nl_iapial-kong, variant: kong, beta0: 0.1}
  - {name: nl_iapial, label: nl_iapial-absolute, variant: absolute, beta0: 0.1}
  - {name: dpalm, beta0: 1e-4}
stop: {tol: 1e-3, max_iter: 10000}
sweep:
  problem.rho: [0.1, 1, 10]
  seeds: 10
quick: {problem.d: 60, stop.max_grad: 20000, sweep.seeds: 2}
report:
  title: Other groups' NL-IAPIAL on QCQP (DPALM, section 4.2)
