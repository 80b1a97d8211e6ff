# PGSSM's Tables 1 and 2 report a step, which is the paper's proxy for stationarity. These are the first three
# of their instances, with the judge's bounds on the true measure beside that proxy.
problem: {name: spr, d: 120, m: 120, p: 91}
method: {name: pgssm, inner_steps: 1000}
stop: {tol: 0, max_grad: 1e7, by_step: true}
sweep:
  problem.p: [90, 91, 320]
  methods.pgssm.inner_steps: [1000, 10000]
  seeds: 3
quick: {stop.max_grad: 1e5, sweep.seeds: 1}
report:
  title: PGSSM's proxy for stationarity, beside the true measure
  tables: [{name: summary, columns: [fj, moreau_lower, moreau], statistics: median}]
  figures: []
