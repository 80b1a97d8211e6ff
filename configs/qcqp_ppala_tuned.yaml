# PPALA's Fig. 1 at d = 1000 with every method tuned alike, on one instance. Run it with `fomrun tune`.
problem: {name: qcqp, variant: gaussian, d: 1000, m: 10}
methods:
  - {name: ppala}
  - {name: gdpa}
  - {name: nl_iapial}
seeds: 2
stop: {tol: 1e-3, max_iter: 8000, max_grad: 8000}
tune:
  methods.ppala.eta: [2e-5, 1e-4, 5e-4, 2.5e-3]
  methods.ppala.beta: [0.2, 0.9]
  methods.gdpa.alpha0: [1e-4, 1e-3, 1e-2, 1e-1]
  methods.gdpa.beta0: [0.01, 1]
  methods.nl_iapial.beta0: [1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1, 10, 100]
  seeds: [100]
  stop.max_grad: 3000
quick: {problem.d: 60, seeds: 2, stop.max_grad: 3000}
report:
  title: PPALA's QCQP with every method tuned alike
  tables:
    - {name: summary}
    - {name: pairs, kind: pairs, columns: [n_grad, cpu_time]}
