"""The settings of PGSSM's experiments."""

BUDGETS = [90, 91, 320]  # p
INNER_STEPS = 10_000  # T of Figs. 3 to 5
BLOW_UP = 5  # a multiplier this many times the median at its p has blown up
MOST = 0.9  # the share of the instances on which a claim without "often" must hold
