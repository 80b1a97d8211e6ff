# MEAL's Fig. 2 with every method's penalty tuned alike, for the fewest iterations to a KKT point. LiMEAL solves
# its subproblem (9), since the clipped step reaches no KKT point. Run it with `fomrun tune`.
problem: {name: lcqp, variant: uniform, d: 20, n: 5}
methods:
  - {name: limeal, eta: 1.5}
  - {name: prox_ialm, label: iALM, eta: 1}
  - {name: prox_ialm, eta: 0.5}
seeds: 10
stop: {tol: 1e-6, max_iter: 100000}
tune:
  search: adaptive
  method.beta: [0.05, 150]
  by: iter
quick: {seeds: 2, stop.tol: 1e-2, stop.max_iter: 3000, tune.seeds: 1, tune.candidates: 6}
report:
  title: MEAL's quadratic program with every method tuned alike
  tables:
    - {name: summary, columns: [objective, pres, dres, iter, n_grad]}
    - {name: pairs, kind: pairs, columns: [iter, n_grad]}
  figures:
    - {name: residuals, x: iter, y: [pres, dres]}
