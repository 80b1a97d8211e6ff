# DPALM section 4.2 as its authors' script runs it: our ports of their two programs, at settings that differ from the
# paper's. It gives DPALM twice the true rho, and NL-IAPIAL half the usual sigma.
problem: {name: qcqp, d: 1000, m: 10, rho: 1}
methods:
  - {name: nl_iapial, label: nl_iapial-absolute, variant: absolute, beta0: 2e-4, sigma: 0.353553}
  - {name: dpalm, inner: authors, inner_tol: 5e-4, v0: 10, v_power: 0.5, rho: 2, beta0: 1e-4}
stop: {tol: 1e-3, max_iter: 10000}
sweep:
  problem.rho: [0.1, 1, 10]
  seeds: 10
cases:
  - when: {problem.rho: 0.1}
    set: {methods.dpalm.rho: 0.2, methods.dpalm.inner_tol: 4.47e-4}
  - when: {problem.rho: 10}
    set: {methods.dpalm.rho: 20, methods.nl_iapial-absolute.beta0: 1e-3}
quick: {problem.d: 60, stop.max_grad: 20000, sweep.seeds: 2}
report:
  title: QCQP as the script of DPALM's authors runs it
