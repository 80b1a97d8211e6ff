"""From a file to a table, by what the file holds."""

import codecs
import zlib
from collections.abc import Collection
from pathlib import Path

import pyarrow as pa

from ..core._memory import read_whole
from ..core.parameters import InputError
from ..readers.arrays import Arrays
from .delimited import read_delimited
from .libsvm import is_libsvm, read_libsvm
from .table import Table

_EXPANSION = 20  # the peak memory of reading a table, over the size of its text
_UNREAD = {
    b"PK\x03\x04": "a spreadsheet or a zip archive; save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    b"BZh91AY": "packed with bzip2; unpack it",
    b"\xfd7zXZ": "packed with xz; unpack it",
}


def _text(content: bytes, source: str, notes: list[str]) -> str:
    for start, kind in _UNREAD.items():
        if content.startswith(start):
            raise InputError(f"{source} is {kind}", "file")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp1252", errors="replace")
            notes.append(f"{source} is not UTF-8, so it is read as Windows' Western code page")
    if "\0" in text:
        raise InputError(f"{source} is not text. A table is CSV, LIBSVM text, Parquet or .npz", "file")
    if not text.strip():
        raise InputError(f"{source} is empty", "file")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _parquet(content: bytes, source: str) -> Table:
    from pyarrow import parquet

    stored = parquet.read_table(pa.BufferReader(content))
    stored = stored.drop_columns([name for name in stored.column_names if name.startswith("__index_level_")])
    for name in (field.name for field in stored.schema if pa.types.is_nested(field.type)):
        raise InputError(f"{source}: {name} holds lists or records; give each feature its own column", "file")
    columns = [
        each.cast(each.type.value_type) if pa.types.is_dictionary(each.type) else each
        for each in stored.columns
    ]
    return Table(source, stored.column_names, columns, lambda row: f"{source}, row {row + 1}")


def _arrays(path: Path) -> Table:
    """X and y, and optionally the groups."""
    data = Arrays.load(path).ignore_all_but("X y group")
    X = data.matrix("X")
    names = ["y", *(["group"] if "group" in data else [])]
    columns = []
    for name in names:
        if name not in data or data.arrays[name].size != X.shape[0]:
            raise data.error(f"{name} must have one value for each of the {X.shape[0]} rows of X")
        columns.append(pa.chunked_array([data.arrays[name].ravel()]))
    return Table(path.name, names, columns, lambda row: f"{path.name}, row {row + 1}", True, X, data.notes)


def read_table(path: Path, separator: str | None, header: bool | None, named: Collection[str]) -> Table:
    """`named` are headings that the user expects, in lower case."""
    if path.suffix.lower() in (".npz", ".mat"):
        return _arrays(path)
    notes: list[str] = []
    try:
        content = read_whole(path, _EXPANSION)
        if content.startswith(b"PAR1"):
            return _parquet(content, path.name)
        text = _text(content, path.name, notes)
    except (OSError, EOFError, zlib.error, UnicodeError, pa.ArrowException) as error:
        raise InputError(f"cannot read {path}: {error}", "file") from None
    if separator is None and is_libsvm(text):
        table = read_libsvm(text, path.name)
    else:
        table = read_delimited(text, path.name, separator, header, named)
    table.notes[:0] = notes
    return table
