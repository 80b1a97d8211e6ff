# The choices of `fomrun tune meal_qp_tuned.yaml`. `fomrun sweep` repeats the reported runs.
problem: {name: lcqp, variant: uniform, d: 20, n: 5}
methods:
- {name: limeal, eta: 1.5, beta: 21000.0}
- {name: prox_ialm, label: iALM, eta: 1, beta: 48.0}
- {name: prox_ialm, eta: 0.5, beta: 48.0}
seeds: 10
stop: {tol: 1e-6, max_iter: 100000}
report:
  title: MEAL's quadratic program with every method tuned alike
  tables:
  - name: summary
    columns: [objective, pres, dres, iter, n_grad]
  - name: pairs
    kind: pairs
    columns: [iter, n_grad]
  figures:
  - name: residuals
    x: iter
    y: [pres, dres]
