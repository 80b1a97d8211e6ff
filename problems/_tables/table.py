"""A table as it was read, before any column is interpreted."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pyarrow as pa

from ..core.linalg import Matrix
from ..core.parameters import InputError, number, suggest

Name = str | int  # of a column: its heading, or its number from 1


@dataclass
class Table:
    """`columns` hold text or numbers. `where(row)` names a row's place in its file, for a message.

    A LIBSVM or .npz file has its features in `matrix`, and only its labels in `columns`.
    """

    source: str
    names: list[str]
    columns: list[pa.ChunkedArray]
    where: Callable[[int], str]
    has_header: bool = True
    matrix: Matrix = None
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.columns[0])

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
            raise InputError(f'{self.source} has no column "{text}"; {hint}', key)
        return counted_position(count, len(self.names), self.source, key)


def counted_position(count: int, width: int, source: str, key: str) -> int:
    if not 1 <= abs(count) <= width:
        raise InputError(f"{source} has no column {count}; count from 1 to {width}, or back from -1", key)
    return count - 1 if count > 0 else width + count


def numbered(width: int) -> list[str]:
    return [f"column {k}" for k in range(1, width + 1)]
