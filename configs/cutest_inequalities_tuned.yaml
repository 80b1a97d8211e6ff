# The methods for nonconvex constraints on the small CUTEst problems with nonlinear inequalities and no equality.
# Each is tuned on every second problem and reported on the others. Run it with `fomrun tune`.
problem:
  {name: cutest, id: HS12, max_d: 20, max_constraints: 40, constraints: nonlinear, equalities: false, objective: true}
methods:
  - ppala
  - gdpa
  - pgssm
  - qnalm
  # Their defaults are computed from each problem, so no candidate of the search equals them.
  - {name: ppala, label: ppala-default}
  - {name: gdpa, label: gdpa-default}
estimate: true
stop: {tol: 1e-3, relative: true, max_grad: 10000, max_time: 10}
sweep:
  problem.id: ["*"]
tune: {search: adaptive, candidates: 12, keep: [qnalm, ppala-default, gdpa-default]}
quick: {sweep.problem.id: [HS12, HS29, HS30, HS43], stop.max_grad: 500, tune.candidates: 2}
report:
  title: The papers' methods on CUTEst problems with nonlinear inequalities, tuned alike
