# PG-RPD section 4.2 says that all three methods converge at d = 100. These are its settings on ten instances.
# At rho = 5 the paper's PALM often diverges, so it also runs with fomrun's defaults for c and the weight.
problem: {name: l1qp, d: 100, rho: 1, kappa: 2}
methods:
  - {name: pg_rpd}
  - {name: admm, inner: line_search}
  - {name: palm, inner: line_search}
stop: {tol: 1e-3, max_iter: 10000, max_grad: 1e6}
sweep:
  problem.rho: [0.1, 1, 5]
  problem.kappa: [2, 10, 100, 10000]
  seeds: 10
cases:
  - when: {problem.rho: 0.1}
    set: {methods.palm.c: 10, methods.palm.weight: 0.1}
  - when: {problem.rho: 1}
    set: {methods.palm.c: 1, methods.palm.weight: 1}
  - when: {problem.rho: 5}
    set:
      methods:
        - {name: pg_rpd}
        - {name: admm, inner: line_search}
        - {name: palm, inner: line_search, c: 0.2, weight: 5}
        - {name: palm, label: palm-defaults, inner: line_search}
quick: {sweep.problem.rho: [5], sweep.problem.kappa: [2], sweep.seeds: 2}
report:
  title: PG-RPD's comparison on ten small instances
  tables: [{name: summary, columns: [objective, kkt, iter, n_grad], statistics: median}]
  figures: [{name: cost, kind: data_profile, y: n_grad}]
