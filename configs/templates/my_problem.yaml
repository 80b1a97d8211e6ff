problem: {name: "my_problem.py:make", d: 50}
methods:
  - {name: dpalm, beta0: 1}
  - {name: qnalm}
seeds: 3
stop: {tol: 1e-3}
