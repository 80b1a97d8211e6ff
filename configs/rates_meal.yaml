# MEAL's Theorems 1 to 3 (a): o(eps^-2) iterations with beta from eq. (24). That needs a smooth objective, so this is
# the chain of l1qp without its l1 term: nonconvex, bounded below, and under affine constraints.
problem: {name: l1qp, variant: chain, m1: 2, m2: 2, block: 3, rho: 0.25, weight: 0}
methods:
  - {name: meal, penalty: lipschitz}
  - {name: imeal, penalty: lipschitz}
  - {name: limeal, penalty: lipschitz}
stop: {tol: 1e-3, max_iter: 100000}
sweep:
  stop.tol: [0.1, 0.03, 0.01, 3e-3, 1e-3]
  seeds: 3
quick: {problem.block: 2, sweep.stop.tol: [0.2, 0.1, 0.05], sweep.seeds: 1}
report:
  title: The MEAL family's iterations against the tolerance, with β from (24)
  figures:
    - {name: rates, kind: rate, x: stop.tol, y: iter, proven: 2}
