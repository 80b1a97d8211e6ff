"""Methods, the inner solvers they share, and the driver."""

from ..problems.core import Iterate, Structure
from .core.method import Method, Span
from .core.oracle import Oracle
from .core.sampling import Batch
from .core.stop import Stop
from .driver.result import Result
from .registry import METHODS
from .scipy_api.method import scipy_method
from .solve import solve

__all__ = [
    "METHODS",
    "Batch",
    "Iterate",
    "Method",
    "Oracle",
    "Result",
    "Span",
    "Stop",
    "Structure",
    "scipy_method",
    "solve",
]
