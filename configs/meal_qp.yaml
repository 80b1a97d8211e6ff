# MEAL section 7.2, Fig. 2. `clip` is the paper's step. It finds the solution, but not its multiplier,
# so `envelope` (the paper's measure) goes to zero while `dres` does not. The exact step is shown beside it.
problem: {name: lcqp, variant: uniform, d: 20, n: 5}
methods:
  - {name: limeal, label: limeal-eta0.5, beta: 50, eta: 0.5, subproblem: clip}
  - {name: limeal, label: limeal-eta1, beta: 50, eta: 1, subproblem: clip}
  - {name: limeal, label: limeal-eta1.5, beta: 50, eta: 1.5, subproblem: clip}
  - {name: limeal, label: "limeal-exact, eta = 0.5", beta: 50, eta: 0.5}
  - {name: limeal, label: "limeal-exact, eta = 1", beta: 50, eta: 1}
  - {name: limeal, label: limeal-exact, beta: 50, eta: 1.5}
  - {name: prox_ialm, label: iALM, beta: 50, eta: 1}
  - {name: prox_ialm, beta: 50, eta: 0.5}
stop: {tol: 1e-9, max_iter: 100000}
quick: {stop.max_iter: 2000}
report:
  title: A box-constrained quadratic program (MEAL, Fig. 2)
  tables:
    - {name: summary, columns: [objective, pres, dres, envelope, iter, n_grad, n_oracle]}
  figures:
    - {name: convergence, x: iter, y: [objective, pres, gap, envelope],
       methods: [limeal-eta0.5, limeal-eta1, limeal-eta1.5, iALM, prox_ialm]}
    - {name: true_residuals, x: iter, y: [pres, dres],
       title: "The clipped and the exact step; LiMEAL (exact) has η = 1.5"}
