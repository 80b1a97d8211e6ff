# PGSSM section 1.3, Fig. 2: the final multiplier as p varies. The paper gives no run length;
# this takes 500 outer iterations of 10000 steps, because with 1000 steps no multiplier blows up.
problem: {name: spr, d: 120, m: 120, p: 90}
method: {name: pgssm, inner_steps: 10000}
stop: {tol: 0, max_iter: 500, by_step: true}
sweep:
  problem.p: [60, 61, 62, 63, 64, 65, 66, 67, 68, 69, 70, 71, 72, 73, 74, 75, 76, 77, 78, 79, 80,
              81, 82, 83, 84, 85, 86, 87, 88, 89, 90, 91, 92, 93, 94, 95, 96, 97, 98, 99, 100, 101,
              102, 103, 104, 105, 106, 107, 108, 109, 110, 111, 112, 113, 114, 115, 116, 117, 118, 119, 120]
  seeds: 30
quick:
  methods.pgssm.inner_steps: 1000
  sweep.problem.p: [60, 70, 80, 89, 90, 91, 100, 110, 120]
  sweep.seeds: 3
report:
  title: Lagrange multipliers under a SCAD constraint (PGSSM, Fig. 2)
  tables:
    - {name: multipliers, columns: [multiplier, fj, kkt], statistics: [median, mean, var]}
  figures:
    - {name: multipliers, kind: final, x: problem.p, y: multiplier}
