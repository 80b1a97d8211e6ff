# The choices of `fomrun tune nonsmooth_tuned.yaml`. `fomrun sweep` repeats the reported runs.
seeds: 1
problem: {name: nonsmooth, id: cb2}
methods:
- {name: bfgs_sqp, memory: 150}
- {name: pgssm, inner_steps: 210}
- {name: ssg, eta: 0.0032}
- {name: descent_ascent, eta: 0.013, eta_dual: 0.01}
- {name: ssl_alm, eta: 0.001, eta_dual: 10.0}
- {name: penalty, eta: 0.1, beta: 10.0}
- {name: slsqp, anyway: 'true'}
- {name: bfgs_sqp, label: bfgs_sqp-default}
stop: {tol: 1e-3, max_grad: 5000}
report:
  title: Nonsmooth test problems, tuned alike
  figures:
  - name: profiles
    kind: profile
    y: [n_grad, n_oracle]
    title: Performance profiles (above) and data profiles
sweep:
  problem.id: [active_faces_mad1, brown_2_bounds, chained_cb3_1, chained_cb3_2, chained_crescent_1, chained_lq,
    chained_lq_ellipses, davidon2, evd61, fastest_mixing, lovasz_theta, mad4, max_cut_bound, maxq_bounds, mxhilb,
    oet6, pbc3, polak2, rosen_suzuki, sphere_packing, wf]
