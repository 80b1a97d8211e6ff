# PPALA's eq. (34) within the assumptions of its Lemma 9, on min -x subject to x <= 0 and |x| <= 1. There the lemma
# allows any step below 1 / (4 rho) = 0.075. After T iterations the mean squared infeasibility is O(log T / T),
# so its mean over the latest iterations must fall like 1/T. Theorem 14 allows any p.
problem: {name: qcqp, variant: line}
methods:
  - {name: ppala, label: "ppala-p = 1", eta: 0.05, p: 1}
  - {name: ppala, label: "ppala-p = 4", eta: 0.05, p: 4}
stop: {tol: 0, max_iter: 1000}
sweep:
  stop.max_iter: [1000, 4000, 16000, 64000, 256000, 1024000]
quick: {sweep.stop.max_iter: [250, 1000, 4000, 16000]}
report:
  title: PPALA's mean squared infeasibility, within the assumptions of its theorem
  tables: [{name: summary, columns: [mean_square, mean_square_gap, pres, dres]}]
  figures:
    - {name: rates, kind: rate, x: stop.max_iter, y: [mean_square, mean_square_gap], running_mean: true,
       proven: [-1, -1]}
