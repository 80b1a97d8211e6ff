"""Recognising a convex quadratic program, and solving it whole."""
