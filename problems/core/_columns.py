"""The columns that the driver writes in a run's log. No problem or method may replace them."""

LOG_COLUMNS = ("iter", "n_grad", "n_oracle", "time", "objective", "pres", "dres", "compslack")
DRIVER_COLUMNS = (*LOG_COLUMNS, "cpu_time", "dres_lower", "gradient_size", "moreau", "moreau_lower")
