# MEAL section 7.1, Fig. 1: the classical ALM cycles where LiMEAL converges.
problem: {name: saddle}
methods:
  - {name: alm, beta: 50}
  - {name: limeal, label: limeal-eta0.5, beta: 50, gamma: 0.5, eta: 0.5}
  - {name: limeal, label: limeal-eta1, beta: 50, gamma: 0.5, eta: 1}
  - {name: limeal, label: limeal-eta1.5, beta: 50, gamma: 0.5, eta: 1.5}
stop: {tol: 1e-10, max_iter: 50}
quick: {stop.max_iter: 30}
report:
  title: ALM and LiMEAL on a saddle (MEAL, Fig. 1)
  figures:
    - {name: alm, x: iter, y: [multiplier, pres], methods: alm, linear: [multiplier, pres], until: 20}
    - name: limeal
      x: iter
      y: [multiplier, pres, envelope, objective]
      methods: [limeal-eta0.5, limeal-eta1, limeal-eta1.5]
      linear: [multiplier, objective]
