problem: {name: "my_torch_problem.py:make", limit: 0.2}
methods:
  - {name: ppala, eta: 0.2}
  - {name: slsqp}
  - {name: qnalm}
seeds: 3
stop: {tol: 1e-3}
