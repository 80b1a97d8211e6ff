"""From stored results to tables, figures, an HTML page and verdicts on the papers."""

from ..problems.core.moved import keep_old_paths

__getattr__ = keep_old_paths(__name__)
