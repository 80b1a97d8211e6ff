"""Speed and memory targets, each a ratio of two measurements from the same run."""
