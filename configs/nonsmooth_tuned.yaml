# Every method that fits the nonsmooth test problems, and SLSQP outside its assumptions.
# Each is tuned on every second problem and reported on the others. Run it with `fomrun tune`.
problem: {name: nonsmooth, id: cb2}
methods:
  - bfgs_sqp
  - pgssm
  - ssg
  - descent_ascent
  - ssl_alm
  - penalty
  - {name: slsqp, anyway: true}
  - {name: bfgs_sqp, label: bfgs_sqp-default}
stop: {tol: 1e-3, max_grad: 5000}
sweep:
  problem.id: ["*"]
tune:
  search: adaptive
  candidates: 8
  keep: [bfgs_sqp-default]
  # Wider than its own ranges, which are for minibatches
  methods.penalty.eta: [1e-4, 1]
  methods.penalty.beta: [0.1, 100]
quick: {sweep.problem.id: [cb2, mad2, mad5, evd52], stop.max_grad: 300, tune.candidates: 2}
report:
  title: Nonsmooth test problems, tuned alike
  figures:
    - {name: profiles, kind: profile, y: [n_grad, n_oracle], title: Performance profiles (above) and data profiles}
