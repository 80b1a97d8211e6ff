"""The settings of PPALA's experiments."""

QCQP_METHODS = ["ppala", "gdpa", "nl_iapial"]
GDPA_SETTINGS = [(step, tau) for step in (0.001, 0.01) for tau in (0.001, 0.1)]
GDPA_LABELS = [f"gdpa-step {step}, tau {tau}" for step, tau in GDPA_SETTINGS]
DATA_SETS = {"mnpc_fashion_readings": "Fashion-MNIST", "mnpc_cifar10": "CIFAR-10"}
LEAD = 1.1  # the least ratio of two residuals that counts as a lead
