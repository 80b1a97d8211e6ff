"""The shipped experiments, plug-in templates and published values."""
