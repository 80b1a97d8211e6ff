# Every method that fits LCQP, and every method that fits QCQP, under one budget. Not from a paper.
# The others' penalties are set to the scale of these problems but not tuned; qnalm has its defaults.
problem: {name: lcqp, d: 200, rho: 1}
methods:
  - {name: dpalm, beta0: 0.1}
  - {name: hiapem}
  - {name: nl_iapial, beta0: 0.1}
  - {name: limeal, beta: 1, eta: 1.5}
  - {name: meal, beta: 1, gamma: 0.5}
  - {name: imeal, beta: 1, gamma: 0.5}
  - {name: prox_ialm, beta: 1}
  - {name: alm, beta: 1}
  - {name: qnalm}
stop: {tol: 1e-3, max_grad: 200000}
sweep:
  problem.name: [lcqp, qcqp]
  seeds: 3
cases:
  - when: {problem.name: qcqp}
    set:
      methods:
        - {name: dpalm, beta0: 1e-4}
        - {name: hiapem}
        - {name: nl_iapial, beta0: 1e-3}
        - {name: alm, beta: 0.01}
        - {name: ppala, alpha: 1.01, beta: 0.99}
        - {name: gdpa, beta0: 0.01}
        - {name: pgssm}
        - {name: qnalm}
quick: {problem.d: 40, stop.max_grad: 10000, sweep.seeds: 2}
report:
  title: All methods on LCQP and QCQP
  figures:
    - {name: residuals, y: [pres, dres], split: problem.name}
