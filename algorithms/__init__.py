"""Methods, the inner solvers they share, and the driver."""

from ..problems.base import Iterate, Structure
from .api import solve
from .driver import Result
from .method import Method
from .oracle import Oracle, Stop
from .registry import METHODS
from .scipy_interface import scipy_method

__all__ = ["METHODS", "Iterate", "Method", "Oracle", "Result", "Stop", "Structure", "scipy_method", "solve"]
