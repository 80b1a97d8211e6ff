problem: {name: "my_problem.py:make", d: 50}
methods:
  - {name: "my_method.py:make", label: mine, step: 0.1}
  - {name: dpalm, beta0: 1}
  - {name: qnalm}
seeds: 3
stop: {tol: 1e-3}
sweep:
  problem.d: [20, 200]
