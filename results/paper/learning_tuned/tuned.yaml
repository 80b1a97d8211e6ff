# The choices of `fomrun tune learning_tuned.yaml`. `fomrun sweep` repeats the reported runs.
seeds: 1
problem: {name: neyman_pearson, dataset: a9a, l2: 1e-3, validation_share: 0.2, seed: 0}
methods:
- {name: descent_ascent, batch: 64, average: 'true'}
- {name: ssg, batch: 64, average: 'true'}
- {name: ssl_alm, batch: 64, average: 'true'}
- {name: penalty, batch: 64, average: 'true'}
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
stop: {tol: 1e-3, max_epochs: 100, to_budget: 'true'}
report:
  title: Classifiers under constraints, with every method tuned alike
  tables:
  - name: summary
    columns: [objective, pres, test_objective, test_violation, test_accuracy, epochs]
  figures:
  - name: minibatches
    methods: [descent_ascent, ssg, ssl_alm, penalty, ppala-batch, gdpa-batch, pgssm-batch]
    x: epochs
    y: [objective, pres, test_violation, test_accuracy]
    linear: [objective, pres, test_violation, test_accuracy]
    split: problem.name
  - x: epochs
    y: [objective, pres, test_violation, test_accuracy]
    linear: [objective, pres, test_violation, test_accuracy]
    split: problem.name
    name: full_gradients
    methods: [ppala, gdpa, pgssm, dpalm, hiapem, nl_iapial, qnalm, qnalm-default]
sweep:
  problem.name: [neyman_pearson, fairness]
  problem.dataset: [a9a, compas]
  seeds: 10
cases:
- when: {problem.name: neyman_pearson}
  set: {problem.start: feasible}
- when: {problem.dataset: a9a}
  set: {problem.standardise: 'false'}
- when: {problem.dataset: compas}
  set: {problem.test_share: 0.2}
- when: {problem.name: neyman_pearson, problem.dataset: a9a}
  set: {methods.descent_ascent.eta: 0.03, methods.descent_ascent.eta_dual: 3e-3, methods.ssg.eta: 0.01, methods.ssg.eta_constraint: 0.03,
    methods.ssl_alm.eta: 0.03, methods.ssl_alm.eta_dual: 3e-3, methods.penalty.eta: 0.01, methods.penalty.beta: 3,
    methods.ppala-batch.eta: 0.03, methods.ppala-batch.beta: 0.4, methods.gdpa-batch.alpha0: 0.1, methods.gdpa-batch.beta0: 0.01,
    methods.pgssm-batch.inner_steps: 30, methods.pgssm-batch.rho_hat: 1.7, methods.ppala.eta: 0.5, methods.ppala.beta: 0.7,
    methods.gdpa.alpha0: 2, methods.gdpa.beta0: 0.3, methods.pgssm.inner_steps: 7, methods.pgssm.rho_hat: 1.01,
    methods.dpalm.beta0: 30, methods.dpalm.rho: 3, methods.hiapem.beta0: 0.1, methods.hiapem.sigma: 1.2, methods.nl_iapial.beta0: 0.1,
    methods.nl_iapial.lam: 0.3, methods.qnalm.beta0: 0.061}
- when: {problem.name: neyman_pearson, problem.dataset: compas}
  set: {methods.descent_ascent.eta: 3e-3, methods.descent_ascent.eta_dual: 0.1, methods.ssg.eta: 0.01, methods.ssg.eta_constraint: 0.03,
    methods.ssl_alm.eta: 0.1, methods.ssl_alm.eta_dual: 0.03, methods.penalty.eta: 3e-3, methods.penalty.beta: 10,
    methods.ppala-batch.eta: 1e-3, methods.ppala-batch.beta: 0.02, methods.gdpa-batch.alpha0: 0.01, methods.gdpa-batch.beta0: 0.03,
    methods.pgssm-batch.inner_steps: 30, methods.pgssm-batch.rho_hat: 1.7, methods.ppala.eta: 0.06, methods.ppala.beta: 0.1,
    methods.gdpa.alpha0: 0.5, methods.gdpa.beta0: 0.3, methods.pgssm.inner_steps: 4, methods.pgssm.rho_hat: 1.3,
    methods.dpalm.beta0: 1, methods.dpalm.rho: 1, methods.hiapem.beta0: 0.1, methods.hiapem.sigma: 1.2, methods.nl_iapial.beta0: 1,
    methods.nl_iapial.lam: 1, methods.qnalm.beta0: 0.061}
- when: {problem.name: fairness, problem.dataset: a9a}
  set: {methods.descent_ascent.eta: 0.3, methods.descent_ascent.eta_dual: 1e-3, methods.ssg.eta: 0.3, methods.ssg.eta_constraint: 0.1,
    methods.ssl_alm.eta: 0.1, methods.ssl_alm.eta_dual: 3e-3, methods.penalty.eta: 0.3, methods.penalty.beta: 1,
    methods.ppala-batch.eta: 0.03, methods.ppala-batch.beta: 0.95, methods.gdpa-batch.alpha0: 1, methods.gdpa-batch.beta0: 0.01,
    methods.pgssm-batch.inner_steps: 30, methods.pgssm-batch.rho_hat: 1.7, methods.ppala.eta: 2, methods.ppala.beta: 0.95,
    methods.gdpa.alpha0: 8, methods.gdpa.beta0: 0.03, methods.pgssm.inner_steps: 12, methods.pgssm.rho_hat: 2.2,
    methods.qnalm.beta0: 0.031}
- when: {problem.name: fairness, problem.dataset: compas}
  set: {methods.descent_ascent.eta: 0.01, methods.descent_ascent.eta_dual: 0.01, methods.ssg.eta: 0.03, methods.ssg.eta_constraint: 0.01,
    methods.ssl_alm.eta: 0.03, methods.ssl_alm.eta_dual: 0.03, methods.penalty.eta: 0.01, methods.penalty.beta: 0.3,
    methods.ppala-batch.eta: 0.01, methods.ppala-batch.beta: 0.2, methods.gdpa-batch.alpha0: 0.1, methods.gdpa-batch.beta0: 0.3,
    methods.pgssm-batch.inner_steps: 10, methods.pgssm-batch.rho_hat: 1.3, methods.ppala.eta: 0.125, methods.ppala.beta: 0.95,
    methods.gdpa.alpha0: 0.5, methods.gdpa.beta0: 0.3, methods.pgssm.inner_steps: 7, methods.pgssm.rho_hat: 1.01,
    methods.qnalm.beta0: 10000.0}
