# PPALA section V-B, Fig. 2, on the first 360 training images of each of CIFAR-10's first four classes. The paper
# gives no settings for GDPA, so it runs with four: a first step of PPALA's or ten times that, and a small or a
# large perturbation tau. `--set problem.per_class=5000` takes all the images of these classes.
problem: {name: mnpc, dataset: cifar10, classes: 4, per_class: 360, kappa: 2}
methods:
  - {name: ppala, eta: 1e-3}
  - {name: gdpa, label: "gdpa-step 0.001, tau 0.001", alpha0: 1e-3, tau: 1e-3}
  - {name: gdpa, label: "gdpa-step 0.001, tau 0.1", alpha0: 1e-3, tau: 0.1}
  - {name: gdpa, label: "gdpa-step 0.01, tau 0.001", alpha0: 1e-2, tau: 1e-3}
  - {name: gdpa, label: "gdpa-step 0.01, tau 0.1", alpha0: 1e-2, tau: 0.1}
stop: {tol: 1e-3, max_iter: 3000}
quick: {problem.per_class: 25, stop.max_iter: 200}
report:
  title: PPALA and four settings of GDPA on CIFAR-10 (PPALA, Fig. 2)
  figures:
    - {name: residuals, y: [dres, pres, objective], linear: [n_grad, objective]}
