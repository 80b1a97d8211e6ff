# DPALM's general case (section 3.3), which sees only subgradients, beside its compositional case (section 3.2) on
# the same problem, with convex inequalities. The paper runs neither with inequalities.
problem: {name: robust_nls, d: 50, m: 5, n: 5, inequalities: 3}
methods:
  - {name: dpalm, label: dpalm-compositional, beta0: 1}
  - {name: dpalm, label: dpalm-general, case: general, beta0: 1, inner_steps: 1000}
seeds: 3
stop: {tol: 1e-2, max_grad: 1e5, by_step: true}
quick: {problem.d: 15, seeds: 2, stop.max_grad: 20000}
report:
  title: DPALM's general and compositional cases
