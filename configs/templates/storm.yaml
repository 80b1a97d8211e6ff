# A stochastic method of your own, tuned beside a baseline on other instances. Run it with `fomrun tune`.
problem: {name: neyman_pearson, rows: 5000, d: 20, limit: 0.3}
methods:
  - {name: "storm.py:Storm", label: storm, batch: 32}
  - {name: descent_ascent, batch: 32}
seeds: 10
stop: {tol: 1e-2, to_budget: true, max_epochs: 20}
tune: {search: adaptive, by: dres, feasible: 0.05}
quick: {problem.rows: 500, seeds: 2, stop.max_epochs: 3, tune: {candidates: 2, seeds: 1}}
report:
  title: Recursive momentum beside descent and ascent
