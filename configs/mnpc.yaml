# PPALA section V-B on synthetic Gaussian clouds, which need no download. GDPA's step shrinks like
# k^(-1/3), so it runs from PPALA's step and from ten times that.
problem: {name: mnpc, dataset: synthetic, classes: 4, per_class: 100, kappa: 1}
methods:
  - {name: ppala, eta: 1e-3}
  - {name: gdpa, alpha0: 1e-2}
  - {name: gdpa, label: gdpa-small-step, alpha0: 1e-3}
stop: {tol: 1e-3, max_iter: 3000}
quick: {problem.per_class: 25, stop.max_iter: 500}
report:
  title: Neyman-Pearson classification
  figures:
    - {name: residuals, y: [dres, pres, objective], linear: [n_grad, objective]}
