# The choices of `fomrun tune cutest_linear_tuned.yaml`. `fomrun sweep` repeats the reported runs.
seeds: 1
problem: {name: cutest, id: HS21, max_d: 20, max_constraints: 40, constraints: linear, objective: 'true'}
methods:
- {name: dpalm, beta0: 1.8}
- {name: limeal, beta: 0.61}
- {name: pg_rpd}
- {name: ppala, eta: 0.0033, beta: 0.9}
- {name: qnalm}
- {name: dpalm, label: dpalm-default}
- {name: ppala, label: ppala-default}
estimate: true
stop: {tol: 1e-3, relative: 'true', max_grad: 10000, max_time: 10}
report: {title: 'The papers'' methods on linearly constrained CUTEst problems, tuned alike'}
sweep:
  problem.id: [AVGASA, BIGGSC4, CVXQP1, DEGENLPB, EXPFITA, FCCU, GENHS28, HATFLDH, HS105, HS118, HS21, HS24, HS28,
    HS35I, HS36, HS41, HS44NEW, HS49, HS51, HS53, HS55, HS76, HS86, HUBFIT, HUESmMOD, LOTSCHD, LSQFIT, PENTAGON,
    PORTFL2, PORTFL4, PORTSNQP, QCNEW, SCW1, SIMPLLPB, SOSQP2, STNQP1, SUPERSIM, ZECEVIC2]
