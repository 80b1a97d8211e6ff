"""What a method is, and how it is run: the oracle and the driver."""

from ...problems.core.moved import keep_old_paths

__getattr__ = keep_old_paths(__name__)
