"""Steps that several methods share."""

from ...problems.core.moved import keep_old_paths

__getattr__ = keep_old_paths(__name__)
