# PPALA's eq. (33): after T iterations the mean squared residual is O(log T / T) at q = 1, and O(T^-q) below that.
# The step is the paper's for this problem; Lemma 9's own bound on it takes the constraints' size over the whole box.
problem: {name: qcqp, variant: gaussian, d: 50, m: 10}
methods:
  - {name: ppala, label: ppala-q1, eta: 5e-4, q: 1}
  - {name: ppala, label: ppala-q0.75, eta: 5e-4, q: 0.75}
stop: {tol: 0, max_iter: 1000}
sweep:
  stop.max_iter: [300, 1000, 3000, 10000, 30000]
  seeds: 5
quick: {problem.d: 20, sweep.stop.max_iter: [300, 1000, 3000], sweep.seeds: 3}
report:
  title: PPALA's mean squared residual against the number of iterations
  tables: [{name: summary, columns: [mean_square, pres, dres]}]
  figures:
    - {name: rate_q1, kind: rate, x: stop.max_iter, y: mean_square, methods: ppala-q1, proven: -1, log_factor: true}
    - {name: rate_q075, kind: rate, x: stop.max_iter, y: mean_square, methods: ppala-q0.75, proven: -0.75}
