"""From a config file to a checked, frozen list of runs."""
