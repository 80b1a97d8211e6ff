"""A user's own means over data, and their own log columns."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from ..core import Array, Evaluation, Problem
from ..core.means import Means, Wanted
from ..core.problem import set_extras
from ..support.columns import DRIVER_COLUMNS
from ..support.parameters import InputError


def _each_array(function: Callable[[Any], Any], data: Any) -> Any:
    """`data` is an array, or a tuple, a list or a dict of them."""
    if isinstance(data, Mapping):
        return {name: _each_array(function, part) for name, part in data.items()}
    if isinstance(data, tuple | list) and all(np.ndim(part) or sparse.issparse(part) for part in data):
        return tuple(_each_array(function, part) for part in data)
    return function(data)


def _with_rows(array: Any) -> Any:
    """Something whose rows an array of positions picks. A tensor stays one."""
    if sparse.issparse(array):
        return sparse.csr_array(array)
    return array if type(array).__module__.startswith("torch") else np.asarray(array)


def _positions(name: str, members: Any, rows: int) -> Array:
    members = np.asarray(members)
    if members.dtype == bool and members.shape == (rows,):
        members = np.flatnonzero(members)
    elif members.ndim != 1 or members.dtype.kind not in "iu" or ((members < 0) | (members >= rows)).any():
        raise InputError(f'the group "{name}" must be {rows} booleans, or positions of rows', "groups")
    elif len(np.unique(members)) < len(members):
        raise InputError(
            f'the group "{name}" repeats a row; if it marks rows with 0 and 1, make it boolean', "groups"
        )
    if not len(members):
        raise InputError(f'the group "{name}" has no rows', "groups")
    return members


class OwnData(Means):
    """The user's functions get the rows as their last argument: all of them, or a batch."""

    def __init__(self, data: Any, groups: Mapping[str, Any] | None) -> None:
        self._data = _each_array(_with_rows, data)
        lengths: list[int] = []
        _each_array(lambda array: lengths.append(array.shape[0] if array.shape else 0), self._data)
        if len(set(lengths)) != 1 or not lengths[0]:
            raise InputError(
                f"the arrays of data must have the same rows, and some; they have {lengths}", "data"
            )
        self.rows = lengths[0]
        members = {name: _positions(name, each, self.rows) for name, each in (groups or {}).items()}
        self._names = list(members)
        parts = list(members.values()) or [np.arange(self.rows)]
        ends = np.cumsum(list(map(len, parts))).tolist()
        self.groups = tuple(range(start, stop) for start, stop in zip([0, *ends], ends))
        self._order = np.concatenate(parts)
        everything = self._picked(parts) if members else self._data
        self.current: ContextVar[Any] = ContextVar("rows", default=everything)
        self.part: Callable[[Wanted], Problem]  # which evaluates those functions on the current rows
        self._functions: dict[Wanted, list[Any]] = {"objective": [], "constraints": []}
        self._read: dict[Wanted, tuple[range, ...]] = {}

    def _picked(self, parts: Any) -> Any:
        picked = [_each_array(lambda array, rows=rows: array[rows], self._data) for rows in parts]  # type: ignore[misc]
        return dict(zip(self._names, picked)) if self._names else picked[0]

    @contextmanager
    def using(self, rows: Any) -> Iterator[None]:
        token = self.current.set(rows)
        try:
            yield
        finally:
            self.current.reset(token)

    def bound(self, function: Any, part: Wanted) -> Any:
        """As a function of x alone."""
        if not function:
            return None
        self._functions[part].append(function)
        return lambda x: function(x, self.current.get())

    def bound_roles(self, objective: Any, equality: Any, inequality: Any) -> list[Any]:
        constraints = (self.bound(each, "constraints") for each in (equality, inequality))
        return [self.bound(objective, "objective"), *constraints]

    def _is_read(self, group: int, part: Wanted, start: Callable[[], Any]) -> bool:
        """A function that reads a group's rows fails without them."""
        rows = self.current.get() | {self._names[group]: object()} if self._names else object()
        try:
            with np.errstate(all="ignore"):
                for function in self._functions[part]:
                    function(start(), rows)
        except Exception:
            return True
        return False

    def find_groups_read(self, start: Callable[[], Any]) -> None:
        """`start` gives a point in the form that the functions take."""
        for part in self._functions:
            self._read[part] = tuple(
                rows for k, rows in enumerate(self.groups) if self._is_read(k, part, start)
            )
        if not any(self._read.values()):  # then no step would count, and no budget would end a run
            self._read["objective"] = self.groups
        self._read["all"] = tuple(dict.fromkeys(self._read["objective"] + self._read["constraints"]))

    def groups_for(self, wanted: Wanted) -> tuple[range, ...]:
        return self._read[wanted]

    def estimate(self, x: Array, batch: Array, wanted: Wanted) -> Evaluation:
        problem = self.part(wanted)
        with self.using(self._picked(self._order[batch])):
            return problem.evaluate(x)

    def exactly(self, x: Array, wanted: Wanted) -> Evaluation:
        return self.part(wanted).evaluate(x)


def own_data(data: Any, groups: Mapping[str, Any] | None) -> OwnData | None:
    if data is None and groups is not None:
        raise InputError("groups are rows of data, so give data too", "groups")
    return None if data is None else OwnData(data, groups)


def attach(problem: Any, data: OwnData | None, metrics: Any, on_batches: Any = None) -> Problem:
    """`metrics` is a function that gives a dict, or a dict of functions.

    The problem is a `CallableProblem`, and `on_batches` is a twin of it that takes any rows.
    """
    if data:
        data.part = cache((on_batches or problem).only)
        data.find_groups_read(lambda: problem.parameters(problem.x0))
        set_extras(problem, means=data)
        vars(problem).pop("structure", None)
    if metrics is None:
        return problem

    def measured(x: Array) -> dict[str, float]:
        point = problem.parameters(x)
        found = (
            {name: each(point) for name, each in metrics.items()}
            if isinstance(metrics, Mapping)
            else metrics(point)
        )
        if not isinstance(found, Mapping):
            raise InputError("metrics must give a dict of numbers, by the names of their columns", "metrics")
        return {
            str(name): float(value.item() if hasattr(value, "item") else value)
            for name, value in found.items()
        }

    if taken := measured(problem.x0).keys() & {*DRIVER_COLUMNS, "epochs"}:
        name = min(taken)
        raise InputError(f'the log has its own column "{name}"; give that metric another name', "metrics")
    set_extras(problem, metrics=measured)
    return problem
