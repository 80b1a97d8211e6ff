"""What a plug-in method is handed: its own copy of whatever it reads, so that it cannot change the problem.

An instance is shared between runs, and the driver judges by the same evaluations that the method asks for.
The built-in methods get the originals, and the tests check that they leave them as they are.
"""

import copy
from collections.abc import Callable
from enum import Enum
from functools import partial
from inspect import isroutine
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np
from scipy import sparse

from ...problems.core import Array, Evaluation, Matrix, Problem
from ...problems.core.means import Wanted
from ...problems.core.regularizers import Regularizer
from .method import Method
from .oracle import Oracle
from .sampling import Batch
from .stop import Stop

T = TypeVar("T")

_IMMUTABLE = (int, float, complex, str, bytes, frozenset, range, np.generic, Enum, type, ModuleType, Stop)
# What the oracle keeps for the method, or does with the method's own objects
_THE_METHODS_OWN = frozenset(
    {"rng", "draw", "spend", "count_call", "time_left", "batches", "model", "untimed", "compiled"}
)


def is_built_in(method: Method) -> bool:
    """A subclass of a built-in method is not."""
    return type(method).__module__.startswith("fomrun.algorithms.")


def own_evaluation(at: Evaluation) -> Evaluation:
    """A copy, whose gradients and Jacobians are copies too."""

    def pullback(weight: float, y: Array | None, z: Array | None) -> Array:
        return np.array(at.pullback(weight, y, z))

    def rows() -> Matrix:
        assert at.rows is not None
        return _own(at.rows())

    if type(at) is Evaluation:
        x = at.x.copy() if at.x.flags.writeable else at.x
        return Evaluation(x, at.f, at.c.copy(), at.g.copy(), pullback, at.rows and rows, at.coloured)
    twin = copy.copy(at)
    slots = [name for kind in type(at).__mro__ for name in getattr(kind, "__slots__", ())]
    for name in [*slots, *getattr(at, "__dict__", ())]:
        if name != "coloured" and hasattr(at, name):
            setattr(twin, name, _own(getattr(at, name)))
    return twin


def _with_own_results(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments, **keywords: _own(function(*arguments, **keywords))


def _own(value: Any) -> Any:
    """A copy of data. A function gives copies, and an object that cannot be copied is sealed."""
    if value is None or isinstance(value, _IMMUTABLE):
        return value
    if isinstance(value, np.ndarray):
        return value.copy(order="K")
    if isinstance(value, Evaluation):
        return own_evaluation(value)
    if sparse.issparse(value):
        return value.copy()
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return type(value)(*map(_own, value))
    if type(value) in (tuple, list, set):
        return type(value)(map(_own, value))
    if type(value) is dict:
        return {key: _own(item) for key, item in value.items()}
    if isroutine(value) or isinstance(value, partial):
        return _with_own_results(value)
    is_ours = type(value).__module__.startswith("fomrun.") and not isinstance(value, Regularizer)
    if is_ours or isinstance(value, Problem):
        return _Sealed(value)
    try:
        return copy.deepcopy(value)
    except Exception:  # such as a factorisation that a compiled library holds
        return _Sealed(value)


class _Sealed:
    """Stands for an object, whose attributes it copies when they are first read. Assignments stay here."""

    def __init__(self, original: Any) -> None:
        vars(self)["_original"] = original

    @property  # type: ignore[misc]
    def __class__(self) -> type:  # so that `isinstance` answers as for the original
        return self._original.__class__

    def _copied(self, value: Any) -> Any:
        return _own(value)

    def __getattr__(self, name: str) -> Any:
        if name == "_original":
            raise AttributeError(name)
        value = getattr(self._original, name)
        if value is None or isinstance(value, _IMMUTABLE):  # not kept, since a count changes
            return value
        vars(self)[name] = self._copied(value)
        return vars(self)[name]

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return _own(self._original(*arguments, **keywords))


class _SealedOracle(_Sealed):
    """Copying the problem's data is not the method's work, so it is done off the clock."""

    def _copied(self, value: Any) -> Any:
        return self._original.untimed(lambda: _own(value))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._original, name) if name in _THE_METHODS_OWN else super().__getattr__(name)

    def evaluate(self, x: Array) -> Evaluation:
        return own_evaluation(self._original.evaluate(x))

    def sample(self, x: Array, batch: Batch | int | None, of: Wanted | None = None) -> Evaluation:
        at: Evaluation = self._original.sample(x, batch, of)
        return own_evaluation(at) if at.samples is None else at  # an estimate is not shared

    def adopt(self, at: Evaluation, gradients: int = 1) -> Evaluation:
        return own_evaluation(self._original.adopt(at, gradients, is_trusted=False))


def shown_to(method: Method, problem: T) -> T:
    """The problem or the oracle, as this method may have it."""
    if is_built_in(method) or type(problem) in (_Sealed, _SealedOracle):
        return problem
    return cast(T, _SealedOracle(problem) if isinstance(problem, Oracle) else _Sealed(problem))
