# PGSSM's Theorems 3.2 and 3.3: O(eps^-2) outer iterations and O(eps^-4) subgradients, with tau and T from (3.3)
# for a Fritz-John point and from (3.4) for a KKT point. That T is large, so the instance is tiny. It starts away
# from 0, which is a stationary point. Below eps = 0.2 these runs take no more iterations.
problem: {name: spr, d: 3, m: 24, p: 4.5, bound: 1, rho: 4, spread: 0.5}
methods:
  - {name: pgssm, label: pgssm-FJ, theorem: true, eps: 0.8}
  - {name: pgssm, label: pgssm-KKT, theorem: true, eps: 0.8, target: kkt, B: 1}
stop: {tol: 0.8, max_iter: 1000, by_step: true}
sweep:
  stop.tol: [1.6, 1.1, 0.8, 0.57, 0.4, 0.28, 0.2]
  seeds: 5
cases:
  - {when: {stop.tol: 1.6}, set: {method.eps: 1.6}}
  - {when: {stop.tol: 1.1}, set: {method.eps: 1.1}}
  - {when: {stop.tol: 0.57}, set: {method.eps: 0.57}}
  - {when: {stop.tol: 0.4}, set: {method.eps: 0.4}}
  - {when: {stop.tol: 0.28}, set: {method.eps: 0.28}}
  - {when: {stop.tol: 0.2}, set: {method.eps: 0.2}}
quick: {sweep.stop.tol: [1.6, 0.8, 0.4], sweep.seeds: 1}
report:
  title: PGSSM's cost against the tolerance
  tables: [{name: summary, columns: [objective, fj, multiplier, iter, n_grad]}]
  figures:
    - {name: rates, kind: rate, x: stop.tol, y: [iter, n_grad], proven: [2, 4]}
