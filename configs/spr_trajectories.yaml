# PGSSM section 5.2, Figs. 3 to 5: three kinds of limit point. As in the paper, the instance at p = 90
# is chosen for its blow-up: seed 11 is the first of the tables' 50 whose multiplier does that.
problem: {name: spr, d: 120, m: 120, p: 91}
method: {name: pgssm, inner_steps: 10000}
stop: {tol: 0, max_iter: 1000, by_step: true}
sweep:
  problem.p: [90, 91, 320]
cases:
  - {when: {problem.p: 90}, set: {seeds: [11]}}
quick: {methods.pgssm.inner_steps: 1000, stop.max_iter: 300}
report:
  title: PGSSM on one instance (Figs. 3 to 5)
  tables:
    - {name: summary, columns: [objective, constraint, fj, kkt, multiplier, n_grad]}
  figures:
    - name: trajectory
      x: iter
      y: [objective, constraint, fj, kkt, gamma0, multiplier]
      linear: [constraint, gamma0, multiplier]
      split: problem.p
      mark: stop_rule
