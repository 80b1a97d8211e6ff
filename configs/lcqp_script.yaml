# DPALM section 4.1 as its authors' script runs it: our ports of their two programs, at settings that differ from the
# paper's. These suit d = 1000 only: at d = 200 and rho = 1 they do not converge. The script's random first
# multipliers matter too: from y = 0, NL-IAPIAL does not double its small penalty at rho = 1, and mostly fails.
problem: {name: lcqp, d: 1000, n: 10, rho: 1, random_y0: true}
methods:
  - {name: nl_iapial, label: nl_iapial-absolute, variant: absolute, beta0: 1e-4, descent_tol: 1}
  - {name: dpalm, inner: authors, inner_tol: 5e-4, v_power: 0.5, beta0: 1e-4}
stop: {tol: 1e-3, max_iter: 10000, max_grad: 1e6}
sweep:
  problem.rho: [0.1, 1, 10]
  seeds: 10
cases:
  - when: {problem.rho: 0.1}
    set: {method.beta0: 1e-3}
  - when: {problem.rho: 10}
    set: {methods.nl_iapial-absolute.beta0: 100, methods.nl_iapial-absolute.descent_tol: 1e-5, methods.dpalm.beta0: 5}
quick: {problem.d: 60, stop.max_iter: 300, sweep.problem.rho: [0.1, 10], sweep.seeds: 2}
report:
  title: LCQP as the script of DPALM's authors runs it
