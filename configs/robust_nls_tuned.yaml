# DPALM's Fig. 3 with both methods tuned alike, at a tenth of its size. Run it with `fomrun tune`.
# Prox-linear has no penalty of its own: its smoothing nu sets the penalty 1/nu.
problem: {name: robust_nls, d: 100, m: 10, n: 10}
methods:
  - {name: prox_linear}
  - {name: dpalm, nu: 1e-3}
seeds: 10
stop: {tol: 1e-2, max_iter: 100000, max_grad: 3e5, by_step: true}
tune: {search: adaptive}
quick: {problem.d: 20, problem.n: 2, seeds: 2, stop.max_grad: 20000, tune.seeds: 1, tune.candidates: 6}
report:
  title: Robust nonlinear least squares with both methods tuned alike
