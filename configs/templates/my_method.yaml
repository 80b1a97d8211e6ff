problem: {name: qcqp, d: 50}
methods:
  - {name: "my_method.py:make", label: mine, step: 0.005, beta: 0.01}
  - {name: dpalm, beta0: 1e-3}
  - {name: qnalm}
seeds: 3
stop: {tol: 1e-3}
