# PPALA section V-A, Fig. 1, with the paper's step sizes. `gradient_map` and `multiplier_gap` are the paper's
# measures; the runs are judged by the KKT residuals. The paper gives NL-IAPIAL only an "initial step-size", so
# it runs in each of its three versions, and with that step read as its lambda. Its own authors' version
# starts from their default penalty, max(1, L/K^2), which is 1 here.
problem: {name: qcqp, variant: gaussian, d: 200, m: 10}
methods:
  - {name: ppala, eta: 5e-4}
  - {name: gdpa, alpha0: 1e-3}
  - {name: nl_iapial, beta0: 0.1}
  - {name: nl_iapial, label: nl_iapial-step as lambda, beta0: 0.1, lam: 1e-3}
  - {name: nl_iapial, label: nl_iapial-kong, beta0: 1, variant: kong}
  - {name: nl_iapial, label: nl_iapial-absolute, beta0: 0.1, variant: absolute}
stop: {tol: 1e-3, max_iter: 50000, max_grad: 50000}
sweep:
  problem.d: [200, 1000]
  seeds: 5
cases:
  - when: {problem.d: [400, 1000]}  # 400 is for `fomrun reproduce`, at its reduced size
    set: {methods.ppala.eta: 2e-5, methods.gdpa.alpha0: 1e-4, methods.nl_iapial-step as lambda.lam: 1e-4}
quick: {sweep.problem.d: [60, 100], sweep.seeds: 2, stop.max_grad: 10000}
report:
  title: Quadratically constrained quadratic programs (PPALA, Fig. 1)
  figures:
    - {name: residuals, x: cpu_time, y: [gradient_map, multiplier_gap]}
