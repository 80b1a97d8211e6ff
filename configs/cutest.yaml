# The 309 constrained CUTEst problems with an objective, at most 20 variables and at most 40 constraints. Every
# method has its defaults, and is skipped where it does not fit. It needs the extras `cutest` and `peers`.
problem:
  {name: cutest, id: HS71, max_d: 20, max_constraints: 40, constraints: [linear, nonlinear], objective: true}
methods: [slsqp, trust_constr, ipopt, alpaqa, dpalm, limeal, pg_rpd, ppala, pgssm, qnalm]
stop: {tol: 1e-5, relative: true, max_grad: 2000}
sweep:
  problem.id: ["*"]
quick: {sweep.problem.id: ["HS2?", "HS7?"], stop.max_grad: 300}
report:
  title: Small constrained CUTEst problems
