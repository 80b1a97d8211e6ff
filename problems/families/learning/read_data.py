"""`read_data`: a prepared table, for a problem of the user's own."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...core import Array, Matrix
from ...readers.datasets import TABLES
from ...support.parameters import InputError, canonical
from .source import GroupedSource


class Split(NamedTuple):
    """The training, validation or test rows, in the order of the table.

    Args:
        X: The features, dense or sparse, with no column for an intercept.
        y: The labels, as 1 and -1.
        protected: Whether each row is in the protected group. None is, if the table has no group.
    """

    X: Matrix
    y: Array
    protected: Array


class Data(NamedTuple):
    """What `read_data` returns.

    Args:
        train: The training rows.
        validation: The validation rows, or None.
        test: The test rows, or None.
    """

    train: Split
    validation: Split | None = None
    test: Split | None = None


def read_data(source: str | Path, *, seed: int = 0, **options: Any) -> Data:
    """A data set or a table, prepared and split as `fairness` gets it. Each step is told in a warning.

    Args:
        source: "a9a", "adult", "compas" or "synthetic", or the path of a table.
        seed: It draws the splits.
        **options: The families' parameters for data, such as `target`, `group`, `test_share` and
            `validation_share`.
    """
    if taken := options.keys() & {"file", "dataset"}:
        raise InputError(f"read_data takes the {min(taken)} as its first argument")
    is_named = isinstance(source, str) and canonical(source) in (*TABLES, "synthetic")
    given = {"dataset": canonical(source)} if is_named else {"file": source}
    X, samples, parts, notes = GroupedSource.parse(given | options, "read_data").prepared(
        np.random.default_rng(seed)
    )
    for note in notes:
        warnings.warn(note, stacklevel=2)
    labels = np.where(samples.is_positive, 1.0, -1.0)
    return Data(
        **{name: Split(X[rows], labels[rows], samples.is_protected[rows]) for name, rows in parts.items()}
    )
