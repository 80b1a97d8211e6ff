# The choices of `fomrun tune cutest_inequalities_tuned.yaml`. `fomrun sweep` repeats the reported runs.
seeds: 1
problem: {name: cutest, id: HS12, max_d: 20, max_constraints: 40, constraints: nonlinear, equalities: 'false', objective: 'true'}
methods:
- {name: ppala, eta: 0.0022, beta: 0.9}
- {name: gdpa, alpha0: 0.0045, beta0: 0.1}
- {name: pgssm, inner_steps: 13}
- {name: qnalm}
- {name: ppala, label: ppala-default}
- {name: gdpa, label: gdpa-default}
estimate: true
stop: {tol: 1e-3, relative: 'true', max_grad: 10000, max_time: 10}
report: {title: 'The papers'' methods on CUTEst problems with nonlinear inequalities, tuned alike'}
sweep:
  problem.id: [CAMSHAPE, CB2, CHACONN1, CONGIGMZ, DEMBO7, DIPIGRI, GIGOMEZ2, HAIFAS, HIMMELP3, HIMMELP5, HS10, HS100MOD,
    HS102, HS104, HS108, HS113, HS117, HS13, HS16, HS18, HS20, HS23, HS30, HS33, HS43, HS59, HS65, HS67, HS72, HS84,
    HS88, HS90, HS92, HS95, HS97, JANNSON4, LOOTSMA, LUKVLI10, LUKVLI12, LUKVLI14, LUKVLI16, LUKVLI18, LUKVLI3,
    LUKVLI5, LUKVLI7, MADSEN, MAKELA1, MANNE, MIFFLIN1, MINMAXBD, MISTAKE, POLAK2, POLAK4, POLAK6, ROSENMMX, S365,
    SINROSNB, SPIRAL, SYNTHES1, WOMFLET, ZECEVIC4]
