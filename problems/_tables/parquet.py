"""Parquet files, whose own types and nulls are trusted."""

from collections.abc import Collection

import pyarrow as pa

from ..core._memory import ARRAY_EXPANSION, require_room_for
from ..core.parameters import InputError
from .table import Cells, Table, most_cells, too_many_cells


def _plain(kind: pa.DataType) -> pa.DataType:
    return kind.value_type if pa.types.is_dictionary(kind) else kind


def _is_text(kind: pa.DataType) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_string_view(kind))


def _is_readable(kind: pa.DataType) -> bool:
    return bool(_is_text(kind) or pa.types.is_primitive(kind) or pa.types.is_decimal(kind))


def read_parquet(content: bytes, source: str, named: Collection[str]) -> Table:
    """The index of a pandas DataFrame is no column, unless the user has `named` it."""
    from pyarrow import parquet

    file = parquet.ParquetFile(pa.BufferReader(content))
    schema, rows = file.schema_arrow, file.metadata.num_rows
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    kinds = {
        each.name: _plain(each.type)
        for each in schema
        if each.name not in index or each.name.casefold() in named
    }
    if len(set(schema.names)) < len(schema):
        raise InputError("two of its columns have one name; rename one", "file")
    if not rows or not kinds:
        raise InputError("it is empty", "file")
    if rows * len(kinds) > most_cells():
        raise too_many_cells()
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    require_room_for(sum(group.total_byte_size for group in groups), ARRAY_EXPANSION)

    words = frozenset(name for name, kind in kinds.items() if _is_text(kind))
    readable = [name for name, kind in kinds.items() if _is_readable(kind)]
    # As a dictionary, a long text that many rows share is unpacked only once.
    stored = parquet.ParquetFile(pa.BufferReader(content), read_dictionary=list(words)).read(readable)
    found = {name: Cells.of_values(column.combine_chunks()) for name, column in zip(readable, stored.columns)}
    empty = Cells.of_values(pa.nulls(rows, pa.string()))
    cells = Cells.joined([found.get(name, empty) for name in kinds], axis=1)
    table = Table(source, list(kinds), cells, lambda row: f"{source}, row {row + 1}")
    table.stored_words, table.unreadable = words, frozenset(kinds.keys() - found.keys())
    return table
