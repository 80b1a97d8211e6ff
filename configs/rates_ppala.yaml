# PPALA's eqs. (33) and (34): after T iterations the mean squared residuals are O(log T / T) at q = 1, and (33) is
# O(T^-q) below that. So their mean over the latest iterations must fall like 1/T, or T^-q. The theorems allow any p.
# The step is the paper's for this problem. It is far above Lemma 9's bound, so these runs do not test the theorems;
# rates_ppala_line does.
problem: {name: qcqp, variant: gaussian, d: 50, m: 10}
methods:
  - {name: ppala, label: "ppala-p = 0.01", eta: 5e-4, p: 0.01}
  - {name: ppala, label: "ppala-p = 1", eta: 5e-4, p: 1}
  - {name: ppala, label: "ppala-p = 4", eta: 5e-4, p: 4}
  - {name: ppala, label: "ppala-p = 1, q = 0.75", eta: 5e-4, p: 1, q: 0.75}
stop: {tol: 1e-6, max_iter: 1000}
sweep:
  stop.max_iter: [200, 400, 800, 1600, 3200, 6400, 12800]
  seeds: 10
quick: {problem.d: 20, sweep.stop.max_iter: [100, 200, 400, 800], sweep.seeds: 3}
report:
  title: PPALA's mean squared residuals against the number of iterations
  tables: [{name: summary, columns: [mean_square, mean_square_gap, pres, dres]}]
  figures:
    - {name: rate_q1, kind: rate, x: stop.max_iter, y: [mean_square, mean_square_gap], running_mean: true,
       methods: ["ppala-p = 0.01", "ppala-p = 1", "ppala-p = 4"], proven: [-1, -1], outside_assumptions: true}
    - {name: rate_q075, kind: rate, x: stop.max_iter, y: mean_square, running_mean: true,
       methods: ["ppala-p = 1, q = 0.75"], proven: -0.75, outside_assumptions: true}
