# The papers' methods on the small linearly constrained CUTEst problems, with rho and L estimated where they are not
# known. Each is tuned on every second problem and reported on the others. Run it with `fomrun tune`.
problem: {name: cutest, id: HS21, max_d: 20, max_constraints: 40, constraints: linear, objective: true}
methods:
  - dpalm
  - limeal
  - pg_rpd
  - ppala
  - qnalm
  # Their defaults are computed from each problem, so no candidate of the search equals them.
  - {name: dpalm, label: dpalm-default}
  - {name: ppala, label: ppala-default}
estimate: true
stop: {tol: 1e-3, relative: true, max_grad: 10000, max_time: 10}
sweep:
  problem.id: ["*"]
tune: {search: adaptive, candidates: 12, keep: [qnalm, dpalm-default, ppala-default]}
quick: {sweep.problem.id: ["HS4[4589]", "HS5[0-3]"], stop.max_grad: 500, tune.candidates: 2}
report:
  title: The papers' methods on linearly constrained CUTEst problems, tuned alike
