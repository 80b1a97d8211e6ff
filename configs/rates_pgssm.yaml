# PGSSM's Theorems 3.2 and 3.3: O(eps^-2) outer iterations and O(eps^-4) subgradients, with tau and T from (3.3)
# for a Fritz-John point and from (3.4) for a KKT point. No multiplier of these runs ends above B = 3.
problem: {name: spr, d: 4, m: 64, p: 4, bound: 1, rho: 4}
methods:
  - {name: pgssm, label: pgssm-FJ, theorem: true, eps: 1}
  - {name: pgssm, label: pgssm-KKT, theorem: true, eps: 1, target: kkt, B: 3}
stop: {tol: 1, max_iter: 1000}
sweep:
  stop.tol: [2, 1, 0.5, 0.25]
  seeds: 5
cases:
  - {when: {stop.tol: 2}, set: {method.eps: 2}}
  - {when: {stop.tol: 0.5}, set: {method.eps: 0.5}}
  - {when: {stop.tol: 0.25}, set: {method.eps: 0.25}}
quick: {sweep.stop.tol: [2, 1, 0.5], sweep.seeds: 1, methods.pgssm-KKT.B: 1}
report:
  title: PGSSM's cost against the tolerance
  figures:
    - {name: rates, kind: rate, x: stop.tol, y: [iter, n_grad], proven: [2, 4]}
