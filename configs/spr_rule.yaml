# PGSSM's stopping rule (section 5.1.1) under the hypotheses of Lemma 3.5: tau and T are those of (3.3). That T
# grows with the square of the subgradients' bound, so the instance is small, and its box narrow.
# eps is so small that the first iterates do not meet it.
problem: {name: spr, d: 4, m: 64, p: 2, bound: 1, rho: 4}
method: {name: pgssm, theorem: true, eps: 0.15, stop_on_rule: true}
stop: {tol: 0, max_iter: 60, by_step: true}
sweep:
  problem.p: [2, 3, 12]
  seeds: 10
quick: {methods.pgssm.eps: 2, sweep.seeds: 2}
report:
  title: PGSSM's stopping rule with the theorem's parameters
  tables:
    - {name: summary, columns: [objective, constraint, fj, iter, n_grad], statistics: [median]}
  figures:
    - {name: stationarity, x: iter, y: fj}
