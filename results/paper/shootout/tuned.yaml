# The choices of `fomrun tune shootout.yaml`. `fomrun sweep` repeats the reported runs.
seeds: 1
problem: {name: lcqp}
methods:
- {name: dpalm}
- {name: hiapem}
- {name: nl_iapial}
- {name: prox_linear}
- {name: limeal}
- {name: meal}
- {name: imeal}
- {name: prox_ialm}
- {name: alm}
- {name: pg_rpd}
- {name: admm}
- {name: palm}
- {name: ppala}
- {name: gdpa}
- {name: pgssm}
- {name: qnalm}
- {name: bfgs_sqp}
stop: {tol: 1e-3, max_grad: 20000, by_step: 'true'}
report:
  title: Every method on every family, tuned alike
  tables:
  - {name: problems, kind: problems}
  - {name: summary}
  figures:
  - name: residuals
    y: [pres, dres]
    split: problem.name
sweep:
  problem.name: [lcqp, qcqp, robust_nls, l1qp, spr, mnpc]
  seeds: 10
cases:
- when: {problem.name: lcqp}
  set: {problem.d: 50, problem.n: 5}
- when: {problem.name: qcqp}
  set: {problem.d: 50, problem.m: 5}
- when: {problem.name: robust_nls}
  set: {problem.d: 20, problem.m: 5, problem.n: 2, stop.tol: 1e-2}
- when: {problem.name: l1qp}
  set: {problem.d: 40, problem.rho: 0.1}
- when: {problem.name: spr}
  set: {problem.d: 12, problem.m: 24, problem.p: 10, stop.tol: 0.1, stop.max_grad: 1e6}
- when: {problem.name: mnpc}
  set: {problem.per_class: 20, stop.tol: 1e-2, stop.max_grad: 2000}
- when: {problem.name: lcqp}
  set: {methods.dpalm.beta0: 0.032, methods.hiapem.beta0: 11.0, methods.nl_iapial.beta0: 0.18, methods.limeal.beta: 0.079,
    methods.limeal.gamma: 0.05, methods.meal.beta: 0.16, methods.meal.gamma: 0.05, methods.imeal.beta: 0.079, methods.imeal.gamma: 0.05,
    methods.prox_ialm.beta: 0.13, methods.alm.beta: 1.8, methods.pg_rpd.tau: 15.0, methods.admm.beta: 1.3, methods.admm.tau: null,
    methods.palm.c: 2.5, methods.palm.weight: null, methods.ppala.eta: 0.002, methods.ppala.beta: 0.9, methods.gdpa.alpha0: 0.1,
    methods.gdpa.beta0: 0.032, methods.qnalm.beta0: null, methods.bfgs_sqp.memory: 40}
- when: {problem.name: qcqp}
  set: {methods.dpalm.beta0: 0.00057, methods.hiapem.beta0: 0.003, methods.nl_iapial.beta0: 0.0043, methods.alm.beta: 0.01,
    methods.ppala.eta: 0.0005, methods.ppala.beta: 0.9, methods.gdpa.alpha0: 0.02, methods.gdpa.beta0: 0.032, methods.pgssm.inner_steps: 10000,
    methods.qnalm.beta0: null, methods.bfgs_sqp.memory: null}
- when: {problem.name: robust_nls}
  set: {methods.dpalm.beta0: 5.7, methods.prox_linear.nu: 1.0, methods.alm.beta: 0.0057, methods.ppala.eta: 0.0001,
    methods.ppala.beta: 0.1, methods.gdpa.alpha0: 0.002, methods.gdpa.beta0: 0.32, methods.qnalm.beta0: null, methods.bfgs_sqp.memory: 20}
- when: {problem.name: l1qp}
  set: {methods.dpalm.beta0: 0.32, methods.hiapem.beta0: 0.1, methods.nl_iapial.beta0: 0.032, methods.limeal.beta: 0.16,
    methods.limeal.gamma: null, methods.meal.beta: 0.16, methods.meal.gamma: null, methods.imeal.beta: 0.16, methods.imeal.gamma: null,
    methods.prox_ialm.beta: 0.065, methods.alm.beta: 1.8, methods.pg_rpd.tau: 0.55, methods.admm.beta: 0.25, methods.admm.tau: null,
    methods.palm.c: 0.63, methods.palm.weight: null, methods.ppala.eta: 0.004, methods.ppala.beta: 0.9, methods.gdpa.alpha0: 0.13,
    methods.gdpa.beta0: 0.032, methods.qnalm.beta0: null}
- when: {problem.name: spr}
  set: {methods.pgssm.inner_steps: 200, methods.bfgs_sqp.memory: null}
- when: {problem.name: mnpc}
  set: {methods.alm.beta: 3.2, methods.ppala.eta: 0.063, methods.ppala.beta: 0.9, methods.gdpa.alpha0: 0.32, methods.gdpa.beta0: 0.032,
    methods.qnalm.beta0: 1.6, methods.bfgs_sqp.memory: 20}
