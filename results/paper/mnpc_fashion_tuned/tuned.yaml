# The choices of `fomrun tune mnpc_fashion_tuned.yaml`. `fomrun sweep` repeats the reported runs.
problem: {name: mnpc, dataset: fashion_mnist, classes: 4, per_class: 100, kappa: 1}
methods:
- {name: ppala, eta: 0.023, beta: 0.9}
- {name: gdpa, alpha0: 0.07, tau: 0.001}
seeds: 10
stop: {tol: 1e-3, max_iter: 1000}
report:
  title: Fashion-MNIST with both methods tuned alike
  figures:
  - name: residuals
    y: [dres, pres, objective]
    linear: [n_grad, objective]
