# The choices of `fomrun tune qcqp_ppala_tuned.yaml`. `fomrun sweep` repeats the reported runs.
problem: {name: qcqp, variant: gaussian, d: 1000, m: 10}
methods:
- {name: ppala, eta: 0.00063, beta: 0.9}
- {name: gdpa, alpha0: 0.004, beta0: 0.18}
- {name: nl_iapial, beta0: 5.7e-05}
seeds: 10
stop: {tol: 1e-3, max_iter: 8000, max_grad: 8000}
report:
  title: PPALA's QCQP with every method tuned alike
  tables:
  - {name: summary}
  - name: pairs
    kind: pairs
    columns: [n_grad, cpu_time]
