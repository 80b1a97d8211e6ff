# The choices of `fomrun tune storm.yaml`. `fomrun sweep` repeats the reported runs.
problem: {name: neyman_pearson, rows: 5000, d: 20, limit: 0.3}
methods:
- {name: '../../../configs/templates/storm.py:Storm', label: storm, batch: 32, eta: 0.038, eta_dual: 0.3}
- {name: descent_ascent, batch: 32, eta: 0.019, eta_dual: 0.3}
seeds: 10
stop: {tol: 1e-2, to_budget: 'true', max_epochs: 20}
report: {title: Recursive momentum beside descent and ascent}
