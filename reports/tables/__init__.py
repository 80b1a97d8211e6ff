"""Tables: their cells, and the formats that they are written in."""

from ...problems.core.moved import keep_old_paths

__getattr__ = keep_old_paths(__name__)
