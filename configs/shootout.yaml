# Every method on every family of problems that it fits, each tuned alike on other instances. Not from a paper.
# `saddle` is left out: it is one instance, so nothing is left to report on.
# Run it with `fomrun tune`. The nonsmooth families have a looser tolerance, as in their papers.
problem: {name: lcqp}
methods: [dpalm, hiapem, nl_iapial, prox_linear, limeal, meal, imeal, prox_ialm, alm, pg_rpd, admm, palm, ppala,
          gdpa, pgssm, qnalm, bfgs_sqp]
stop: {tol: 1e-3, max_grad: 20000, by_step: true}
sweep:
  problem.name: [lcqp, qcqp, robust_nls, l1qp, spr, mnpc]
  seeds: 10
cases:
  - {when: {problem.name: lcqp}, set: {problem.d: 50, problem.n: 5}}
  - {when: {problem.name: qcqp}, set: {problem.d: 50, problem.m: 5}}
  - {when: {problem.name: robust_nls}, set: {problem.d: 20, problem.m: 5, problem.n: 2, stop.tol: 1e-2}}
  - {when: {problem.name: l1qp}, set: {problem.d: 40, problem.rho: 0.1}}
  - {when: {problem.name: spr}, set: {problem.d: 12, problem.m: 24, problem.p: 10, stop.tol: 0.1, stop.max_grad: 1e6}}
  - {when: {problem.name: mnpc}, set: {problem.per_class: 20, stop.tol: 1e-2, stop.max_grad: 2000}}
tune: {search: adaptive}
quick:
  methods: [dpalm, pg_rpd, ppala, qnalm]
  sweep: {problem.name: [qcqp, l1qp], seeds: 2}
  stop.max_grad: 1500
  tune: {candidates: 2, seeds: 1}
report:
  title: Every method on every family, tuned alike
  tables:
    - {name: problems, kind: problems}
    - {name: summary}
  figures:
    - {name: residuals, y: [pres, dres], split: problem.name}
