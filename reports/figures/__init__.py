"""Figures: their curves, panels and style."""

from ...problems.core.moved import keep_old_paths

__getattr__ = keep_old_paths(__name__)
