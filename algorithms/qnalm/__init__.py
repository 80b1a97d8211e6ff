"""qnalm, the default solver: the method, and the stages that it chooses among."""

from ...problems.core.moved import keep_old_paths

__getattr__ = keep_old_paths(__name__)
