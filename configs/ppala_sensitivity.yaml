# PPALA section V-B says that PPALA is insensitive to alpha, and that GDPA is sensitive to how its penalty grows.
# Each runs over its parameter, on synthetic data. PPALA's penalty alpha / (1 + alpha beta) never exceeds 1 / beta.
problem: {name: mnpc, dataset: synthetic, classes: 4, per_class: 100, kappa: 1}
methods:
  - {name: ppala, eta: 1e-3}
  - {name: gdpa, alpha0: 1e-2}
stop: {tol: 0, max_iter: 2000}
sweep:
  methods.ppala.alpha: [2, 10, 100, 1000, 10000]
  methods.gdpa.power: [0, 0.33, 0.67, 1, 1.33]
  seeds: 3
quick: {problem.per_class: 20, problem.width: 8, stop.max_iter: 300, sweep.seeds: 2}
report:
  title: PPALA's and GDPA's sensitivity to their penalties
  tables: [{name: summary, columns: [objective, pres, dres], statistics: median}]
  figures:
    - {name: ppala, kind: final, x: methods.ppala.alpha, y: [dres, objective], methods: ppala,
       title: "PPALA's last iterate against α"}
    - {name: gdpa, kind: final, x: methods.gdpa.power, y: [dres, objective], methods: gdpa,
       title: "GDPA's last iterate against the power with which its penalty grows"}
