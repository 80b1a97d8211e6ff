# PG-RPD section 4, Figs. 1 to 3: a nonconvex quadratic plus |Abar x + bbar|_1, subject to Ax + b = 0.
# ADMM and PALM solve their subproblems by the APG that the paper cites, which has a line search.
problem: {name: l1qp, d: 1000, rho: 1, kappa: 2}
methods:
  - {name: pg_rpd}
  - {name: admm, inner: line_search}
  - {name: palm, inner: line_search}
stop: {tol: 1e-3, max_iter: 10000, max_grad: 1e6}
sweep:
  problem.rho: [0.1, 1, 5]
  problem.d: [100, 1000, 2000]
  problem.kappa: [2, 10, 100, 10000]
cases:  # the paper's PALM, c = 1/rho and weight 1/c
  - when: {problem.rho: 0.1}
    set: {methods.palm.c: 10, methods.palm.weight: 0.1}
  - when: {problem.rho: 1}
    set: {methods.palm.c: 1, methods.palm.weight: 1}
  - when: {problem.rho: 5}
    set: {methods.palm.c: 0.2, methods.palm.weight: 5}
quick: {problem.d: 100, sweep.problem.d: [100], sweep.problem.kappa: [2, 100]}
report:
  title: Quadratic programs with an ℓ₁ term (PG-RPD, section 4)
  figures:
    - {name: kkt_n_grad, x: n_grad, y: kkt, split: problem.rho, rows: problem.d}
