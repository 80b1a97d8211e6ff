"""Compiled code. Only `loader` may be imported where numba is missing."""
