# DPALM section 4.3, Fig. 3. The authors' program divides A and b by d, and starts from beta0 = 0.01.
# So the sweep runs both scalings, and on theirs both penalties.
problem: {name: robust_nls, d: 1000, m: 10, n: 10, constraint_scale: 1}
methods:
  - {name: prox_linear, nu: 1e-3}
  - {name: dpalm, beta0: 1, nu: 1e-3}
stop: {tol: 1e-2, max_iter: 100000, by_step: true}
sweep:
  problem.constraint_scale: [1, 1e-3]
  seeds: 5
cases:
  - when: {problem.constraint_scale: [1e-3, 0.02]}
    set:
      methods:
        - {name: prox_linear, nu: 1e-3}
        - {name: dpalm, beta0: 1, nu: 1e-3}
        - {name: dpalm, label: dpalm-script, beta0: 0.01, nu: 1e-3}
quick: {problem.d: 50, sweep.seeds: 1, sweep.problem.constraint_scale: [1, 0.02]}
report:
  title: Robust nonlinear least squares (DPALM, section 4.3)
