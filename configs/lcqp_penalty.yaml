# A possible cause of NL-IAPIAL's counts in DPALM's Table 1: from the paper's first penalties, but doubled whenever
# the program allows, to 64 times as much. It is a guess made to fit those counts, so it decides no verdict.
problem: {name: lcqp, d: 1000, n: 10, rho: 1}
method: {name: nl_iapial, label: nl_iapial-absolute, variant: absolute, beta0: 0.1, descent_tol: .inf}
stop: {tol: 1e-3, max_iter: 10000}
sweep:
  problem.rho: [0.1, 1, 10]
  seeds: 3
cases:
  - {when: {problem.rho: 0.1}, set: {method.beta0: 0.01}}
  - {when: {problem.rho: 10}, set: {method.beta0: 1}}
quick: {problem.d: 60, stop.max_grad: 20000, sweep.seeds: 1}
report:
  title: NL-IAPIAL on LCQP with its penalty doubled six times
