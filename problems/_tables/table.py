"""A table as it was read, before any column is interpreted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ..core._memory import memory_limit
from ..core.linalg import Array, Matrix
from ..core.parameters import InputError, number, suggest

Name = str | int  # of a column: its heading, or its number from 1

_BYTES_A_CELL = 250  # at the peak, from reading it to the matrix of features


class Cells(NamedTuple):
    """`codes` has a row for each row of the table, and gives each cell as a position in `texts`.

    Each text is there once, so it is interpreted once. An empty cell has the empty text.
    """

    codes: Array
    texts: pa.Array

    @classmethod
    def of_texts(cls, texts: pa.Array, width: int) -> "Cells":
        """From the cells of one row after another."""
        encoded = texts.cast(pa.large_string()).fill_null("").dictionary_encode()
        return cls(encoded.indices.to_numpy().reshape(-1, width), encoded.dictionary)

    @classmethod
    def of_values(cls, values: pa.Array) -> "Cells":
        """One column of any plain type. Each value becomes a text from which it reads back exactly."""
        encoded = values if pa.types.is_dictionary(values.type) else values.dictionary_encode()
        different = encoded.dictionary
        if pa.types.is_floating(different.type):
            doubles = different.cast(pa.float64()).to_numpy(zero_copy_only=False)
            different = pa.array(doubles, from_pandas=True)  # which makes NaN a null
        texts = pa.concat_arrays([different.cast(pa.large_string()), pa.array([""], pa.large_string())])
        codes = encoded.indices.cast(pa.int32()).fill_null(len(different)).to_numpy()
        own = cls.of_texts(texts, 1)
        return cls(own.codes[codes], own.texts)

    @classmethod
    def joined(cls, parts: Sequence["Cells"], axis: int) -> "Cells":
        """One below the other for axis 0, and side by side for axis 1."""
        merged = cls.of_texts(pa.concat_arrays([part.texts for part in parts]), 1)
        starts = np.cumsum([0, *(len(part.texts) for part in parts)])
        codes = [merged.codes[start + part.codes, 0] for start, part in zip(starts, parts)]
        return cls(np.concatenate(codes, axis), merged.texts)

    def columns(self, positions: Sequence[int]) -> "Cells":
        return Cells(self.codes[:, list(positions)], self.texts)

    def text(self, row: int, column: int) -> str:
        return str(self.texts[self.codes[row, column]].as_py())


@dataclass
class Table:
    """`where(row)` names a row's place in its file, for a message.

    A LIBSVM or .npz file has its features in `matrix`, and only its labels in `cells`. A file that has types
    gives `stored_words`, the names of its columns of text, and `unreadable`, those that hold lists or bytes.
    """

    source: str
    names: list[str]
    cells: Cells
    where: Callable[[int], str]
    has_header: bool = True
    matrix: Matrix = None
    notes: list[str] = field(default_factory=list)
    separator: str | None = None  # None for a file that has types
    stored_words: frozenset[str] = frozenset()
    unreadable: frozenset[str] = frozenset()

    def __len__(self) -> int:
        return len(self.cells.codes)

    def position(self, name: Name, key: str) -> int:
        """Of a column, which the parameter `key` names. A heading comes before a number."""
        text = str(name).strip()
        for spelling in (str, str.casefold):
            found = [k for k, own in enumerate(self.names) if spelling(own) == spelling(text)]
            if len(found) > 1:
                raise InputError(f'{self.source} has {len(found)} columns "{text}"; give {key} a number', key)
            if found:
                return found[0]
        if not isinstance(count := number(text), int):
            hint = (
                suggest(text, self.names) if self.has_header else "it has no header, so give a number from 1"
            )
            remedy = "" if self.separator is None else ". If the headings stand lower, set skip_rows"
            raise InputError(f'{self.source} has no column "{text}"; {hint}{remedy}', key)
        return counted_position(count, len(self.names), self.source, key)


def counted_position(count: int, width: int, source: str, key: str) -> int:
    if not 1 <= abs(count) <= width:
        raise InputError(f"{source} has no column {count}; count from 1 to {width}, or back from -1", key)
    return count - 1 if count > 0 else width + count


def numbered(width: int) -> list[str]:
    return [f"column {k}" for k in range(1, width + 1)]


def most_cells() -> int:
    return int(memory_limit() // _BYTES_A_CELL)


def too_many_cells() -> InputError:
    return InputError(f"it has over {most_cells():,} cells, the most that fit in the memory here", "file")
