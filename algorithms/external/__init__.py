"""Other people's solvers as methods: the same oracle, budgets, log and residuals."""
