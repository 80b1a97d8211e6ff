"""fomrun's methods behind `scipy.optimize.minimize`."""

from ...problems.core.moved import keep_old_paths

__getattr__ = keep_old_paths(__name__)
