# MEAL's Theorems 1 to 3 (b): O(eps^-2) iterations for an objective with bounded subgradients, with beta from eq. (25)
# for a horizon of K = 10 / eps^2 iterations, which is also each run's budget.
problem: {name: l1qp, variant: chain, m1: 2, m2: 2, block: 5, weight: 0.05}
methods:
  - {name: meal, penalty: bounded, horizon: 1000}
  - {name: imeal, penalty: bounded, horizon: 1000}
  - {name: limeal, penalty: bounded, horizon: 1000}
stop: {tol: 0.1, max_iter: 1000}
sweep:
  stop.tol: [0.8, 0.4, 0.2, 0.1]
  seeds: 3
cases:
  - {when: {stop.tol: 0.8}, set: {method.horizon: 16, stop.max_iter: 16}}
  - {when: {stop.tol: 0.4}, set: {method.horizon: 63, stop.max_iter: 63}}
  - {when: {stop.tol: 0.2}, set: {method.horizon: 250, stop.max_iter: 250}}
quick: {problem.block: 2, sweep.stop.tol: [0.8, 0.4, 0.2], sweep.seeds: 1, stop.max_grad: 10000}
report:
  title: The MEAL family's iterations against the tolerance, with beta from (25)
  figures:
    - {name: rates, kind: rate, x: stop.tol, y: iter, proven: 2}
