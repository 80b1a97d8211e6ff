# PPALA's Fig. 2 on 400 images with both methods tuned alike. A seed draws the starting weights; the images are
# the same. Run it with `fomrun tune`.
problem: {name: mnpc, dataset: fashion_mnist, classes: 4, per_class: 100, kappa: 1}
methods:
  - {name: ppala}
  - {name: gdpa}
seeds: 10
stop: {tol: 1e-3, max_iter: 1000}
tune:
  search: adaptive
  methods.ppala.eta: [1e-3, 0.03]
  methods.ppala.beta: [0.1, 0.9]
  methods.gdpa.alpha0: [5e-3, 0.15]
  methods.gdpa.tau: [1e-3, 0.1]
quick: {problem.per_class: 10, problem.width: 8, seeds: 2, stop.max_iter: 100, tune.seeds: 1, tune.candidates: 6}
report:
  title: Fashion-MNIST with both methods tuned alike
  figures:
    - {name: residuals, y: [dres, pres, objective], linear: [n_grad, objective]}
