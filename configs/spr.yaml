# PGSSM section 5.2, Tables 1 and 2. Each run of 10^7 steps is read at three step counts.
problem: {name: spr, d: 120, m: 120, p: 91}
method: {name: pgssm, inner_steps: 1000}
stop: {tol: 0, max_grad: 1e7, by_step: true}
sweep:
  problem.p: [90, 91, 320]
  methods.pgssm.inner_steps: [1000, 10000]
  seeds: 50
quick: {stop.max_grad: 1e5, sweep.seeds: 3}
report:
  title: Sparse phase retrieval (PGSSM, Tables 1 and 2)
  tables:
    - {name: fj, title: Fritz-John stationarity, columns: fj, statistics: [median, mean, var], at: [1e5, 1e6, 1e7]}
    - {name: kkt, title: KKT stationarity, columns: kkt, statistics: [median, mean, var], at: [1e5, 1e6, 1e7]}
  figures:
    - {name: stationarity, y: [fj, kkt]}
