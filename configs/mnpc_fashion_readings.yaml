# PPALA's Fig. 2 on 1,000 images, with four settings of GDPA, for which the paper gives none: a first step of
# PPALA's or ten times that, and a small or a large perturbation tau.
problem: {name: mnpc, dataset: fashion_mnist, classes: 4, per_class: 250, kappa: 1}
methods:
  - {name: ppala, eta: 1e-3}
  - {name: gdpa, label: "gdpa-step 0.001, tau 0.001", alpha0: 1e-3, tau: 1e-3}
  - {name: gdpa, label: "gdpa-step 0.001, tau 0.1", alpha0: 1e-3, tau: 0.1}
  - {name: gdpa, label: "gdpa-step 0.01, tau 0.001", alpha0: 1e-2, tau: 1e-3}
  - {name: gdpa, label: "gdpa-step 0.01, tau 0.1", alpha0: 1e-2, tau: 0.1}
stop: {tol: 1e-3, max_iter: 3000}
quick: {problem.per_class: 25, stop.max_iter: 200}
report:
  title: PPALA and four settings of GDPA on Fashion-MNIST
  figures:
    - {name: residuals, y: [dres, pres, objective], linear: [n_grad, objective]}
