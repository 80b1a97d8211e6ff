# The fairness experiment of DPALM's later revision, with the settings of its authors' program. We have not seen
# that text, so it gets no verdict. These sets are benchmarks for optimisers, and no basis for decisions about people.
problem: {name: roc_fairness, dataset: a9a, slack: 2.1, z0: 0.1}
methods:
  - {name: prox_linear, nu: 0.1, nu_constraints: 0.01}
  - {name: dpalm, beta0: 0.01, nu: 0.1}
stop: {tol: 1e-2, max_iter: 30000, by_step: true}
sweep:
  problem.dataset: [a9a, compas]
cases:
  - when: {problem.dataset: compas}
    set: {problem.slack: 2, problem.z0: 1, methods.dpalm.beta0: 1, methods.prox_linear.nu_constraints: 1e-3}
quick: {sweep.problem.dataset: [synthetic], stop.max_iter: 300}
report:
  title: A fair linear model (DPALM's later revision)
  tables:
    - {name: summary, columns: [objective, pres, dres, iter, n_grad], statistics: [mean]}
  figures:
    - {name: residuals, y: [objective, pres, dres]}
