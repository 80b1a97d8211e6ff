# The problems and the test of `cutest`, with IPOPT given the exact Hessian. It needs the extras `cutest` and `peers`.
problem:
  {name: cutest, id: HS71, max_d: 20, max_constraints: 40, constraints: [linear, nonlinear], objective: true}
method: {name: ipopt, label: ipopt-exact, hessian: exact}
stop: {tol: 1e-5, relative: true, max_grad: 2000}
sweep:
  problem.id: ["*"]
quick: {sweep.problem.id: ["HS7?"], stop.max_grad: 300}
report:
  title: IPOPT with its Hessian on the small constrained CUTEst problems
  tables: [{name: solved, kind: solved}]
  figures: []
