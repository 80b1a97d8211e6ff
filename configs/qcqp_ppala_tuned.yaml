# PPALA's Fig. 1 at d = 1000 with every method tuned alike. Run it with `fomrun tune`.
problem: {name: qcqp, variant: gaussian, d: 1000, m: 10}
methods:
  - {name: ppala}
  - {name: gdpa}
  - {name: nl_iapial}
seeds: 10
stop: {tol: 1e-3, max_iter: 8000, max_grad: 8000}
tune: {search: adaptive, stop.max_grad: 3000}
quick: {problem.d: 60, seeds: 2, stop.max_grad: 3000, tune.seeds: 1, tune.candidates: 6}
report:
  title: PPALA's QCQP with every method tuned alike
  tables:
    - {name: summary}
    - {name: pairs, kind: pairs, columns: [n_grad, cpu_time]}
