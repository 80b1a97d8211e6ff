# Both families of classifiers on two real tables, with every method tuned alike. Not from a paper.
# Run it with `fomrun tune`. One split of each table is fixed, so no test row is ever tuned on, and the seeds draw
# the batches. These sets are benchmarks for optimisers, and no basis for decisions about people.
problem: {name: neyman_pearson, dataset: a9a, l2: 1e-3, validation_share: 0.2, seed: 0}
methods:
  - {name: descent_ascent, batch: 64, average: true}
  - {name: ssg, batch: 64, average: true}
  - {name: ssl_alm, batch: 64, average: true}
  - {name: penalty, batch: 64, average: true}
  - {name: ppala, label: ppala-batch, batch: 64}
  - {name: gdpa, label: gdpa-batch, batch: 64}
  - {name: pgssm, label: pgssm-batch, batch: 64}
  - {name: ppala}
  - {name: gdpa}
  - {name: pgssm}
  - {name: dpalm}
  - {name: hiapem}
  - {name: nl_iapial}
  - {name: qnalm}
  - {name: qnalm, label: qnalm-default}
stop: {tol: 1e-3, max_epochs: 100, to_budget: true}
sweep:
  problem.name: [neyman_pearson, fairness]
  problem.dataset: [a9a, compas]
  seeds: 10
cases:
  - {when: {problem.name: neyman_pearson}, set: {problem.start: feasible}}  # as pgssm needs
  - {when: {problem.dataset: a9a}, set: {problem.standardise: false}}  # its features are indicators
  - {when: {problem.dataset: compas}, set: {problem.test_share: 0.2}}  # a9a has its own test rows
tune:
  by: validation_objective
  feasible: 0.005
  seeds: 2
  keep: qnalm-default
  methods.descent_ascent.eta: &steps [3e-3, 0.01, 0.03, 0.1, 0.3, 1, 3]
  methods.descent_ascent.eta_dual: &short_steps [1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1]
  methods.ssg.eta: *steps
  methods.ssg.eta_constraint: *steps
  methods.ssl_alm.eta: *steps
  methods.ssl_alm.eta_dual: *short_steps
  methods.penalty.eta: *short_steps
  methods.penalty.beta: &weights [0.1, 0.3, 1, 3, 10, 30, 100]
  methods.ppala-batch.eta: *short_steps
  methods.ppala-batch.beta: &shares [0.02, 0.05, 0.1, 0.2, 0.4, 0.7, 0.95]
  methods.gdpa-batch.alpha0: &long_steps [0.01, 0.03, 0.1, 0.3, 1, 3, 10]
  methods.gdpa-batch.beta0: *short_steps
  methods.pgssm-batch.inner_steps: [3, 10, 30, 100, 300, 1000, 3000]
  methods.pgssm-batch.rho_hat: &proximal_weights [1.01, 1.3, 1.7, 2.2, 3, 5, 10]
  methods.ppala.eta: [0.03, 0.06, 0.125, 0.25, 0.5, 1, 2]
  methods.ppala.beta: *shares
  methods.gdpa.alpha0: [0.25, 0.5, 1, 2, 4, 8, 16]
  methods.gdpa.beta0: *long_steps
  methods.pgssm.inner_steps: [2, 4, 7, 12, 19, 33, 49]
  methods.pgssm.rho_hat: *proximal_weights
  methods.dpalm.beta0: *weights
  methods.dpalm.rho: [3e-3, 0.01, 0.03, 0.1, 0.3, 1, 3]
  methods.hiapem.beta0: *weights
  methods.hiapem.sigma: [1.2, 1.5, 2, 3, 5, 10, 30]
  methods.nl_iapial.beta0: *weights
  methods.nl_iapial.lam: *weights
quick:
  sweep: {problem.dataset: [synthetic], seeds: 2}
  problem: {test_share: 0.2, rows: 500}
  stop.max_epochs: 3
  tune.seeds: 1
report:
  title: Classifiers under constraints, with every method tuned alike
  tables:
    - name: summary
      columns: [objective, pres, test_objective, test_violation, test_accuracy, epochs]
  figures:
    - &training
      name: minibatches
      methods: [descent_ascent, ssg, ssl_alm, penalty, ppala-batch, gdpa-batch, pgssm-batch]
      x: epochs
      y: [objective, pres, test_violation, test_accuracy]
      linear: [objective, pres, test_violation, test_accuracy]
      split: problem.name
    - {<<: *training, name: full_gradients, methods: [ppala, gdpa, pgssm, dpalm, hiapem, nl_iapial, qnalm, qnalm-default]}
