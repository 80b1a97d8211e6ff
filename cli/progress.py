"""The progress bar, under the name by which it was released."""

from .._progress import Progress

__all__ = ["Progress"]
