"""The five papers: their claims, bounds and published values, and the verdicts on them."""
