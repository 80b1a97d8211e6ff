"""From a config to a frozen list of runs, through an executor, into the result store."""

from ..problems.core.moved import keep_old_paths

__getattr__ = keep_old_paths(__name__)
