"""What a problem is: base classes, regularisers, linear algebra and reformulations."""

from .moved import keep_old_paths

__getattr__ = keep_old_paths(__name__)
