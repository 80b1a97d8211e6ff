"""From samples to a matrix of features. All that is learnt comes from the training rows."""

from collections import defaultdict

import numpy as np
from scipy import sparse

from .._tables.columns import Words, spelling_aside
from ..core.linalg import Array, Matrix, dense
from ..core.parameters import InputError, listed
from .samples import Samples

_MOST_DENSE = 500  # features, with the indicators of words
_FEWEST_NAMES = 20  # different words of a column that names its rows
_CONSTANT = 1e-12  # a standard deviation below this share of the mean is rounding

_ENCODED = "encoded with an indicator for each word"
_FILLED = "missing numbers are filled with the training rows' median"
_MERGED = "words that differ only in case, Unicode form or a full stop count as one"
_UNSEEN = "words that the training rows lack get no indicator"
_EMPTY = "dropped, as empty in the training rows"
_NAMES = "dropped, as most rows have a word of their own, like a name or a date"


def _merged(words: Words) -> Words:
    levels, places = np.unique(list(map(spelling_aside, words.levels)), return_inverse=True)
    return Words(levels.tolist(), np.append(places, -1)[words.codes])


def _indicators(words: Words, train: Array) -> tuple[Matrix, int]:
    """In alphabetical order, after one for a missing word. Also how many rows have a word that has none."""
    seen = sorted(np.unique(words.codes[train]), key=lambda code: words.levels[code] if code >= 0 else "")
    place = np.full(len(words.levels) + 1, -1)
    place[seen] = np.arange(len(seen))
    columns = place[words.codes]
    rows = np.flatnonzero(columns >= 0)
    matrix = sparse.csr_array((np.ones(len(rows)), (rows, columns[rows])), shape=(len(columns), len(seen)))
    return matrix, len(columns) - len(rows)


def standardised(X: Matrix, train: Array) -> Matrix:
    """A sparse matrix is scaled but not centred, so that it stays sparse."""
    known = X[train]
    mean = np.asarray(known.mean(axis=0)).ravel()
    if sparse.issparse(X):
        variance = np.asarray(known.multiply(known).mean(axis=0)).ravel() - mean**2
        scale = np.sqrt(np.where(variance > _CONSTANT * mean**2, variance, 1.0))
        return sparse.csr_array(X @ sparse.diags_array(1.0 / scale))
    deviation = known.std(axis=0)
    return (X - mean) / np.where(deviation > _CONSTANT * np.abs(mean), deviation, 1.0)


def features(samples: Samples, train: Array, standardise: bool) -> tuple[Matrix, list[str]]:
    """Of all the rows, with notes on what was done. An indicator stays 0 or 1."""
    if samples.matrix is not None:
        X = sparse.csr_array(samples.matrix) if sparse.issparse(samples.matrix) else samples.matrix
        return (standardised(X, train) if standardise else X), []
    blocks, done = [], defaultdict[str, list[str]](list)
    for column in samples.columns:
        if column.numbers is not None:
            is_missing = np.isnan(column.numbers)
            if is_missing[train].all():
                done[_EMPTY].append(column.name)
                continue
            block = np.where(is_missing, np.nanmedian(column.numbers[train]), column.numbers)[:, None]
            blocks.append(standardised(block, train) if standardise else block)
            done[_FILLED] += [f"{column.name} ({is_missing.sum():,})"] * bool(is_missing.any())
            continue
        assert column.words is not None
        words = _merged(column.words)
        done[_MERGED] += [column.name] * (len(words.levels) < len(column.words.levels))
        block, unseen = _indicators(words, train)
        if block.shape[1] > max(len(train) / 2, _FEWEST_NAMES):
            done[_NAMES].append(column.name)
            continue
        blocks.append(block)
        done[_ENCODED].append(f"{column.name} ({block.shape[1]})")
        done[_UNSEEN] += [f"{column.name} ({unseen:,})"] * bool(unseen)
    notes = [f"{what}: {listed(names)}" for what, names in done.items() if names]
    if not blocks:
        raise InputError("; ".join(["no column is left as a feature", *notes]), "file")
    if sum(block.shape[1] for block in blocks) > _MOST_DENSE and done[_ENCODED]:
        return sparse.hstack(list(map(sparse.csr_array, blocks)), format="csr"), notes
    return np.hstack(list(map(dense, blocks))), notes
