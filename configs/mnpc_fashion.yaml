# PPALA section V-B, Fig. 2, on all images of four classes of Fashion-MNIST. The paper gives no step for GDPA:
# this one shrinks to about PPALA's over the run.
problem: {name: mnpc, dataset: fashion_mnist, classes: 4, per_class: 6000, kappa: 1}
methods:
  - {name: ppala, eta: 1e-3}
  - {name: gdpa, alpha0: 1e-2}
stop: {tol: 1e-3, max_iter: 3000}
quick: {problem.per_class: 50, stop.max_iter: 500}
report:
  title: Neyman-Pearson classification on Fashion-MNIST (PPALA, Fig. 2)
  figures:
    - {name: residuals, y: [dres, pres, objective], linear: [n_grad, objective]}
