# The times of DPALM's section 4.2: every version of every method in one run. Use `--jobs 1` on an idle machine.
# A rival is stopped at max_time, which DPALM does not reach; its time is then a lower bound.
problem: {name: qcqp, d: 1000, m: 10, rho: 1}
methods:
  - {name: hiapem, beta0: 0.01, N0: 10000}
  - {name: nl_iapial, beta0: 0.1}
  - {name: nl_iapial, label: nl_iapial-kong, variant: kong, beta0: 0.1}
  - {name: nl_iapial, label: nl_iapial-absolute, variant: absolute, beta0: 0.1}
  - {name: dpalm, beta0: 1e-4}
  # These two are as in qcqp_script.
  - {name: nl_iapial, label: nl_iapial-script, variant: absolute, beta0: 2e-4, sigma: 0.353553}
  - {name: dpalm, label: dpalm-script, inner: authors, inner_tol: 5e-4, v0: 10, v_power: 0.5, rho: 2, beta0: 1e-4}
stop: {tol: 1e-3, max_iter: 10000, max_time: 15}
sweep:
  problem.rho: [0.1, 1, 10]
  seeds: 3
cases:
  - when: {problem.rho: 0.1}
    set: {methods.dpalm-script.rho: 0.2, methods.dpalm-script.inner_tol: 4.47e-4}
  - when: {problem.rho: 10}
    set: {methods.dpalm-script.rho: 20, methods.nl_iapial-script.beta0: 1e-3}
quick: {problem.d: 60, stop.max_time: 0.5, sweep.seeds: 1}
report:
  title: Times on QCQP, taken in one run (DPALM, section 4.2)
  tables: [{name: summary, columns: [cpu_time, n_grad]}]
  figures: []
