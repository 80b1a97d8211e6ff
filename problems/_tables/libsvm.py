"""LIBSVM text: a label, and then index:value for each feature that is not zero."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from ..core.parameters import InputError
from .table import Table

_LINE = re.compile(r"[^\s,;]+([ \t]+(\d+|qid):[^\s,;]*(\s|$)|$)")  # its start
_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_HEAD = 1 << 16  # characters
_MOST_FEATURES = 10**8


def is_libsvm(text: str) -> bool:
    """Whether most of its first lines are."""
    lines = [kept for line in text[:_HEAD].split("\n")[:20] if (kept := line.partition("#")[0].strip())]
    alike = [line for line in lines if _LINE.match(line)]
    return any(":" in line for line in alike) and 2 * len(alike) > len(lines)


def read_libsvm(text: str, source: str) -> Table:
    """Column j of the matrix is the feature with index j, so column 0 is empty unless the file counts from
    0."""
    text = re.sub(r"#.*|[ \t]qid:\S+", "", text) if "#" in text or "qid:" in text else text
    lines = pc.utf8_trim_whitespace(pc.split_pattern(pa.array([text], pa.large_string()), "\n").flatten())
    line_numbers = np.flatnonzero(pc.not_equal(lines, "").to_numpy(zero_copy_only=False)) + 1
    tokens = pc.utf8_split_whitespace(lines.take(line_numbers - 1))
    pairs = pc.list_slice(tokens, 1)
    entries, rows = pairs.flatten(), pc.list_parent_indices(pairs).to_numpy()

    def where(row: int) -> str:
        return f"{source}, line {line_numbers[row]}"

    def refuse(entry: int, fault: str) -> InputError:
        return InputError(f'{where(rows[entry])}: "{entries[entry]}" {fault}', "file")

    is_pair = pc.match_substring_regex(entries, rf"^\d{{1,18}}:{_NUMBER}$")
    if (entry := pc.index(is_pair, False).as_py()) >= 0:
        raise refuse(entry, "is not index:value")
    halves = pc.split_pattern(entries, ":")
    indices = pc.list_element(halves, 0).cast(pa.int64()).to_numpy()
    values = pc.list_element(halves, 1).cast(pa.float64()).to_numpy()
    if (is_wrong := (indices > _MOST_FEATURES) | ~np.isfinite(values)).any():
        raise refuse(int(is_wrong.argmax()), f"is infinite, or has an index above {_MOST_FEATURES:,}")
    matrix = sparse.csr_array((values, (rows, indices)), shape=(len(tokens), indices.max(initial=0) + 1))
    if matrix.nnz < len(values):
        order = np.lexsort((indices, rows))
        is_repeated = (np.diff(rows[order]) == 0) & (np.diff(indices[order]) == 0)
        raise refuse(int(order[1:][is_repeated][0]), "repeats an index of its line")
    return Table(
        source, ["the label"], [pa.chunked_array([pc.list_element(tokens, 0)])], where, False, matrix
    )
