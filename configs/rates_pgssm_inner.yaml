# PGSSM's Theorem 3.1: the switching subgradient method's error is O(1/T). This solves the first subproblem, on an
# unbounded domain. The error is measured from the run with the most steps. The theorem needs a true modulus of weak
# convexity, and 2 |A|^2 / m is about 8 here.
problem: {name: spr, d: 120, m: 120, p: 91, bound: .inf, rho: 9}
method: {name: pgssm, inner_steps: 1000}
stop: {tol: 0, max_iter: 1, by_step: true}
sweep:
  methods.pgssm.inner_steps: [1e3, 3e3, 1e4, 3e4, 1e5, 3e6]
  seeds: 30
quick: {sweep.methods.pgssm.inner_steps: [1e3, 3e3, 1e4, 3e5], sweep.seeds: 3}
report:
  title: The error of PGSSM's inner loop
  tables: [{name: summary, columns: [subproblem, constraint, multiplier]}]
  figures:
    - {name: rates, kind: rate, x: methods.pgssm.inner_steps, y: subproblem, to_limit: true, proven: -1}
