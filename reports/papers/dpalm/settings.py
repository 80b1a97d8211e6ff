"""The settings of DPALM's experiments."""

RHOS = [0.1, 1, 10]
TOLERANCE = 1e-3
VARIABLES = 1000
LCQP_METHODS = ["hiapem", "nl_iapial", "limeal", "dpalm"]  # in the order of Table 1
QCQP_METHODS = ["hiapem", "nl_iapial", "dpalm"]
