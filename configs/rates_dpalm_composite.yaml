# DPALM's Theorems 3.8 and 3.10, with convex inequalities: O(eps^-2) outer iterations, and O(eps^-3) gradients up
# to a logarithm. The smoothing is nu = eps^2 / 10; the theorem's own factor needs constants that are not known.
problem: {name: robust_nls, d: 20, m: 5, n: 2, inequalities: 2}
method: {name: dpalm, beta0: 1, nu: 1e-3}
stop: {tol: 0.1, max_iter: 100000, by_step: true}
sweep:
  stop.tol: [1, 0.3, 0.1, 0.03, 0.01]
  seeds: 3
cases:
  - {when: {stop.tol: 1}, set: {method.nu: 0.1}}
  - {when: {stop.tol: 0.3}, set: {method.nu: 9e-3}}
  - {when: {stop.tol: 0.03}, set: {method.nu: 9e-5}}
  - {when: {stop.tol: 0.01}, set: {method.nu: 1e-5}}
quick: {problem.d: 8, sweep.stop.tol: [1, 0.3, 0.1], sweep.seeds: 3}
report:
  title: DPALM's cost against the tolerance, compositional case
  figures:
    - {name: rates, kind: rate, x: stop.tol, y: [iter, n_grad], proven: [2, 3], log_factor: [false, true]}
