# PGSSM's switching inner loop beside the projected one of Remark 1, on an unbounded domain.
problem: {name: spr, d: 120, m: 120, p: 91, bound: .inf}
methods:
  - {name: pgssm, label: pgssm-switching}
  - {name: pgssm, label: pgssm-projected, inner: projected}
seeds: 3
stop: {tol: 0, max_iter: 50, by_step: true}
quick: {problem.d: 20, problem.m: 40, problem.p: 16, method.inner_steps: 100, seeds: 2, stop.max_iter: 15}
report:
  title: PGSSM with switching and with projected inner steps
  tables: [{name: summary, columns: [objective, constraint, fj, kkt, multiplier, cpu_time]}]
  figures:
    - {name: stationarity, y: [objective, fj, multiplier], linear: [multiplier, n_grad]}
