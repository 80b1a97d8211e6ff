# MEAL's Theorems 1 to 3 (b): O(eps^-2) iterations for an objective with bounded subgradients, with beta from eq. (25)
# for a horizon of K = 4 / eps^2 iterations, which is also each run's budget.
problem: {name: l1qp, variant: chain, m1: 2, m2: 2, block: 3, rho: 0.25, weight: 0.05}
methods:
  - {name: meal, penalty: bounded, horizon: 400}
  - {name: imeal, penalty: bounded, horizon: 400}
  - {name: limeal, penalty: bounded, horizon: 400}
stop: {tol: 0.1, max_iter: 400}
sweep:
  stop.tol: [0.2, 0.1, 0.05]
  seeds: 3
cases:
  - {when: {stop.tol: 0.2}, set: {method.horizon: 100, stop.max_iter: 100}}
  - {when: {stop.tol: 0.05}, set: {method.horizon: 1600, stop.max_iter: 1600}}
quick: {problem.block: 1, sweep.seeds: 1, stop.max_grad: 10000}
report:
  title: The MEAL family's iterations against the tolerance, with β from (25)
  figures:
    - {name: rates, kind: rate, x: stop.tol, y: iter, proven: 2}
