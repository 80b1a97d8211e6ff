# DPALM's Theorem 3.11: O(eps^-2) outer iterations for any weakly convex objective. Its inner accuracy cannot be
# checked, so the number of subgradient steps grows as the tolerance falls.
problem: {name: robust_nls, d: 20, m: 5, n: 2, inequalities: 2}
method: {name: dpalm, case: general, beta0: 1, inner_steps: 1000}
stop: {tol: 0.1, max_iter: 2000, by_step: true}
sweep:
  stop.tol: [1, 0.5, 0.25, 0.125]
  seeds: 3
cases:
  - {when: {stop.tol: 1}, set: {method.inner_steps: 100}}
  - {when: {stop.tol: 0.5}, set: {method.inner_steps: 400}}
  - {when: {stop.tol: 0.25}, set: {method.inner_steps: 1600}}
  - {when: {stop.tol: 0.125}, set: {method.inner_steps: 6400}}
quick: {problem.d: 8, sweep.stop.tol: [1, 0.5, 0.25], sweep.seeds: 2, stop.max_iter: 100}
report:
  title: DPALM's outer iterations against the tolerance, general case
  figures:
    - {name: rates, kind: rate, x: stop.tol, y: iter, proven: 2}
