# The 166 constrained CUTEst problems with an objective and a size parameter, at about 1,000 variables. Every
# method has its defaults. It needs the extras `cutest` and `peers`.
problem: {name: cutest, id: DTOC5, near_d: 1000, constraints: [linear, nonlinear], objective: true}
methods:
  - {name: ipopt}
  - {name: ipopt, label: ipopt-exact Hessian, hessian: exact}
  - {name: qnalm}
stop: {tol: 1e-5, relative: true, max_time: 30}
sweep:
  problem.id: ["*"]
quick: {problem.near_d: 120, sweep.problem.id: ["DTOC[3-6]", "LUKVLE[13]"], stop.max_grad: 200}
report:
  title: Large constrained CUTEst problems
