# The choices of `fomrun tune robust_nls_tuned.yaml`. `fomrun sweep` repeats the reported runs.
problem: {name: robust_nls, d: 100, m: 10, n: 10}
methods:
- {name: prox_linear, nu: 1.5}
- {name: dpalm, nu: 1e-3, beta0: 0.18}
seeds: 10
stop: {tol: 1e-2, max_iter: 100000, max_grad: 3e5}
report: {title: Robust nonlinear least squares with both methods tuned alike}
