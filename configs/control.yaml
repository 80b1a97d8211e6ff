# Four optimal control problems at three sizes. Every method has its defaults. It needs the extra `peers`.
problem: {name: control, model: van_der_pol, near_d: 300}
methods:
  - {name: ipopt}
  - {name: ipopt, label: ipopt-exact Hessian, hessian: exact}
  - {name: qnalm}
stop: {tol: 1e-6, max_time: 60}
sweep:
  problem.model: [rocket, catalyst, van_der_pol, steering]
  problem.near_d: [300, 2000, 20000]
quick: {sweep.problem.near_d: [60], stop.max_grad: 500}
report:
  title: Discretised optimal control
  tables:
    - {name: solved, kind: solved}
    - {name: problems, kind: problems, columns: cpu_time}
  figures:
    - {name: profiles, kind: profile, y: [n_grad, cpu_time]}
