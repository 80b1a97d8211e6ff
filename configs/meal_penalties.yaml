# MEAL against iMEAL, whose subproblems are solved more and more accurately, with the nonconvex penalties that the
# paper's theory covers. The paper runs neither.
problem: {name: lcqp, d: 100, n: 10, rho: 0.1, regularizer: scad, weight: 1}
methods:
  - {name: meal, beta: 0.1, gamma: 1}
  - {name: imeal, beta: 0.1, gamma: 1}
stop: {tol: 1e-3, max_iter: 10000}
sweep:
  problem.regularizer: [scad, mcp]
  seeds: 3
quick: {problem.d: 30, sweep.seeds: 2}
report:
  title: MEAL and iMEAL with SCAD and MCP
