"""What a method is, and how it is run: the oracle, the driver, `solve` and the registry."""
