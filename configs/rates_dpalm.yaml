# DPALM's Theorems 3.3 and 3.5: O(eps^-2) outer iterations, and O(eps^-2.5) gradients up to a logarithm.
problem: {name: lcqp, d: 100, rho: 1}
method: {name: dpalm, beta0: 0.1}
stop: {tol: 1e-3, max_iter: 100000}
sweep:
  problem.name: [lcqp, qcqp]
  stop.tol: [1, 0.1, 1e-2, 1e-3, 1e-4, 1e-5]
  seeds: 5
quick: {problem.d: 20, sweep.stop.tol: [0.1, 1e-2, 1e-3], sweep.seeds: 3}
report:
  title: DPALM's cost against the tolerance, smooth case
  figures:
    - {name: rates, kind: rate, x: stop.tol, y: [iter, n_grad], proven: [2, 2.5], log_factor: [false, true]}
