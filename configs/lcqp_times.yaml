# The times of DPALM's section 4.1: every version of every method in one run. Use `--jobs 1` on an idle machine.
# A rival is stopped at max_time, which DPALM does not reach; its time is then a lower bound.
problem: {name: lcqp, d: 1000, n: 10, rho: 1, random_y0: false}
methods:
  - {name: hiapem, beta0: 0.01, N0: 10000}
  - {name: limeal, beta: 1, eta: 1.5}
  - {name: nl_iapial, beta0: 0.1}
  - {name: nl_iapial, label: nl_iapial-kong, variant: kong, beta0: 0.1}
  - {name: nl_iapial, label: nl_iapial-absolute, variant: absolute, beta0: 0.1}
  - {name: dpalm, beta0: 0.1}
stop: {tol: 1e-3, max_iter: 10000, max_time: 30}
sweep:
  problem.rho: [0.1, 1, 10]
  problem.random_y0: [false, true]
  seeds: 3
cases:
  - when: {problem.random_y0: true}  # as in lcqp_script
    set:
      methods:
        - {name: nl_iapial, label: nl_iapial-script, variant: absolute, beta0: 1e-4, descent_tol: 1}
        - {name: dpalm, label: dpalm-script, inner: authors, inner_tol: 5e-4, v_power: 0.5, beta0: 1e-4}
  - when: {problem.rho: 0.1}
    set:
      methods.limeal.beta: 0.1
      methods.nl_iapial.beta0: 0.01
      methods.nl_iapial-kong.beta0: 0.01
      methods.nl_iapial-absolute.beta0: 0.01
      methods.dpalm.beta0: 0.01
      methods.nl_iapial-script.beta0: 1e-3
      methods.dpalm-script.beta0: 1e-3
  - when: {problem.rho: 10}
    set:
      methods.limeal.beta: 100
      methods.nl_iapial.beta0: 1
      methods.nl_iapial-kong.beta0: 1
      methods.nl_iapial-absolute.beta0: 1
      methods.dpalm.beta0: 10
      methods.nl_iapial-script.beta0: 100
      methods.nl_iapial-script.descent_tol: 1e-5
      methods.dpalm-script.beta0: 5
quick: {problem.d: 60, stop.max_iter: 300, stop.max_time: 0.5, sweep.problem.rho: [0.1, 10], sweep.seeds: 1}
report:
  title: Times on LCQP, taken in one run (DPALM, section 4.1)
  tables: [{name: summary, columns: [cpu_time, n_grad]}]
  figures: []
