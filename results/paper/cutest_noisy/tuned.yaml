# The choices of `fomrun tune cutest_noisy.yaml`. `fomrun sweep` repeats the reported runs.
seeds: 1
problem: {name: cutest, id: HS6, max_d: 20, equalities: 'true', inequalities: 'false', objective: 'true'}
noise: {variance: 1e-2}
methods:
- {name: stochastic_sqp}
- {name: penalty}
- {name: descent_ascent}
- {name: ssl_alm}
stop: {tol: 0, max_grad: 1000, log_every: 10}
report: {title: 'CUTEst problems with noisy gradients, tuned alike'}
sweep:
  noise.variance: [1e-8, 1e-4, 1e-2, 1e-1]
  problem.id: [BT10, BT12, BT3, BT5, BT7, BT9, DIXCHLNG, EIGENACO, EIGENBCO, GENHS28, HS26, HS28, HS40, HS46, HS48,
    HS50, HS52, HS6, HS7, HS78, HS9, LUKVLE10, LUKVLE12, LUKVLE14, LUKVLE16, LUKVLE18, LUKVLE3, LUKVLE4C, LUKVLE7,
    LUKVLI4, MWRIGHT, SPINOP]
  seeds: 3
cases:
- when: {noise.variance: 1e-8}
  set: {methods.stochastic_sqp.beta: 1.8, methods.stochastic_sqp.tau0: 0.1, methods.penalty.eta: 0.00042, methods.penalty.beta: 10.0,
    methods.descent_ascent.eta: 0.018, methods.descent_ascent.eta_dual: 0.01, methods.ssl_alm.eta: 0.018, methods.ssl_alm.eta_dual: 0.05}
- when: {noise.variance: 1e-4}
  set: {methods.stochastic_sqp.beta: 1.0, methods.stochastic_sqp.tau0: 0.1, methods.penalty.eta: 0.00042, methods.penalty.beta: 10.0,
    methods.descent_ascent.eta: 0.0057, methods.descent_ascent.eta_dual: 0.01, methods.ssl_alm.eta: 0.01, methods.ssl_alm.eta_dual: 0.05}
- when: {noise.variance: 1e-2}
  set: {methods.stochastic_sqp.beta: 1.0, methods.stochastic_sqp.tau0: 0.1, methods.penalty.eta: 0.0032, methods.penalty.beta: 10.0,
    methods.descent_ascent.eta: 0.0057, methods.descent_ascent.eta_dual: 0.01, methods.ssl_alm.eta: 0.01, methods.ssl_alm.eta_dual: 0.05}
- when: {noise.variance: 1e-1}
  set: {methods.stochastic_sqp.beta: 0.57, methods.stochastic_sqp.tau0: 0.1, methods.penalty.eta: 0.0032, methods.penalty.beta: 10.0,
    methods.descent_ascent.eta: 0.0032, methods.descent_ascent.eta_dual: 0.01, methods.ssl_alm.eta: 0.01, methods.ssl_alm.eta_dual: 0.05}
