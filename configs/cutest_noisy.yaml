# The small CUTEst problems with equalities only, under Gaussian noise on the objective's gradient.
# At each variance, each method is tuned on every second problem and reported on the others. Run it with `fomrun tune`.
problem: {name: cutest, id: HS6, max_d: 20, equalities: true, inequalities: false, objective: true}
noise: {variance: 1e-2}
methods: [stochastic_sqp, penalty, descent_ascent, ssl_alm]
stop: {tol: 0, max_grad: 1000}
log_every: 10
sweep:
  noise.variance: [1e-8, 1e-4, 1e-2, 1e-1]
  problem.id: ["*"]
  seeds: 3
tune: {search: adaptive, candidates: 10, by: dres, iterate: best, feasible: 1e-6, seeds: 1}
quick:
  sweep: {noise.variance: [1e-4, 1e-1], problem.id: [HS6, HS7, HS27, HS28], seeds: 2}
  stop.max_grad: 100
  tune.candidates: 2
report:
  title: CUTEst problems with noisy gradients, tuned alike
