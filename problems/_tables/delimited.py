"""Delimited text. Its separator, title and header are found from the first lines; PyArrow reads the rest."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from functools import reduce
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from ..core.parameters import InputError
from .numbers import MISSING, looks_numeric
from .table import Table, numbered

_SEPARATORS = ("\t", ";", "|", ",", " ")  # in order of preference: a comma may be a decimal mark
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}
_HEAD = 300  # records that the layout is found from
_HEAD_SIZE = 1 << 22  # characters


class Record(NamedTuple):
    line: int  # on which it begins
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def _records(text: str, separator: str) -> Iterator[Record]:
    """Those that are not blank."""
    reader, line = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            if any(stripped := [cell.strip() for cell in cells]):
                yield Record(line, stripped)
            line = reader.line_num + 1
    except csv.Error:  # a cell of over 128 kB
        raise InputError(f"line {line} opens a quote that is not closed", "file") from None


def _head(text: str, separator: str) -> list[Record]:
    start = text if len(text) <= _HEAD_SIZE else text[: text.rfind("\n", 0, _HEAD_SIZE)]
    return list(itertools.islice(_records(start, separator), _HEAD))


def _width(head: list[Record]) -> tuple[int, int]:
    """The commonest number of cells above 1, and how many records have it."""
    counts = Counter(len(record.cells) for record in head if len(record.cells) > 1)
    return max(counts.items(), key=lambda pair: pair[::-1], default=(1, 0))


def _separator(text: str) -> str:
    """The one that gives the most records of one width. A space is the last resort, as titles have them."""
    alike = {}
    for separator in _SEPARATORS:
        try:
            alike[separator] = _width(_head(text, separator))[1]
        except InputError:  # another separator may make sense of the quotes
            alike[separator] = 0
    best = max(_SEPARATORS[:-1], key=alike.__getitem__)
    return " " if alike[" "] > 2 * alike[best] else best


def _is_title(record: Record, width: int) -> bool:
    """A spreadsheet pads a title with empty cells. A row of mostly numbers is never one."""
    if record.cells[0].startswith(("#", "%")) and len(record.cells) != width:
        return True
    if 2 * sum(map(looks_numeric, record.cells)) > record.filled and record.filled > 1:
        return False
    return len(record.cells) != width or record.filled <= max(1, width // 3)


def _is_header(first: Record, body: list[Record], named: Collection[str]) -> bool:
    if any(cell.casefold() in named for cell in first.cells if not looks_numeric(cell)):
        return True
    counted = [cell for cell in first.cells if cell]
    if len(counted) > 2 and any(counted == [str(k + start) for k in range(len(counted))] for start in (0, 1)):
        return True
    evidence = []
    for name, *cells in zip(
        first.cells, *(each.cells for each in body if len(each.cells) == len(first.cells))
    ):
        known = [cell for cell in cells if cell.casefold() not in MISSING]
        if known and 2 * sum(map(looks_numeric, known)) > len(known) and name.casefold() not in MISSING:
            evidence.append(not looks_numeric(name))
    if evidence:
        return 2 * sum(evidence) > len(evidence)
    return not any(name == cell for record in body for name, cell in zip(first.cells, record.cells))


def _columns(body: str, separator: str, width: int) -> list[pa.ChunkedArray] | None:
    """Trimmed, and without the blank rows. None if a row has another width."""

    def on_other_width(row: arrow_csv.InvalidRow) -> str:
        return "error" if row.text.strip(separator + ' \t"') else "skip"

    names = numbered(width)
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body.encode()),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=_HEAD_SIZE),
            arrow_csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, invalid_row_handler=on_other_width
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    columns = [pc.utf8_trim_whitespace(column) for column in table.columns]
    is_filled = reduce(pc.or_, (pc.not_equal(column, "") for column in columns))
    return [column.filter(is_filled) for column in columns]


def _tidied(text: str, separator: str) -> str:
    """Without the spaces that PyArrow would take for cells, or that would hide a quote from it."""
    if separator == " ":
        return re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", text))
    return re.sub(rf'(?m)(^|{re.escape(separator)}) +"', r'\1"', text) if ' "' in text else text


def _layout(head: list[Record], width: int) -> tuple[list[Record], list[Record]]:
    """The titles, and the records from the header or the first row on."""
    start = next((k for k, record in enumerate(head) if not _is_title(record, width)), 0)
    titles, records = head[:start], head[start:]
    above = titles[-1] if titles else None
    if above and above.filled == len(above.cells) == width - 1 > 1:  # R gives its row names no heading
        return titles[:-1], [Record(above.line, ["", *above.cells]), *records]
    return titles, records


def read_delimited(
    text: str, source: str, separator: str | None, header: bool | None, named: Collection[str]
) -> Table:
    """`named` are headings that the user expects. Lines end in \\n."""
    separator = _SEPARATOR_NAMES.get(separator.lower(), separator) if separator else _separator(text)
    if len(separator) != 1 or not separator.isascii() or separator in '"\n':
        raise InputError(
            f'separator must be one character, "tab" or "space"; it is "{separator}"', "separator"
        )
    text = _tidied(text, separator)
    head = _head(text, separator)
    if (width := _width(head)[0]) < 2:
        raise InputError(f"{source} has no two columns; if it should, give their separator", "file")
    titles, records = _layout(head, width)
    has_header = _is_header(records[0], records[1:], named) if header is None else header
    if len(records) <= has_header:
        raise InputError(f"{source} has a header, and no rows", "file")
    first_line = records[has_header].line
    body = text.split("\n", first_line - 1)[-1]

    def where(row: int) -> str:
        record = next(itertools.islice(_records(body, separator), row, None))
        return f"{source}, line {record.line + first_line - 1}"

    columns = _columns(body, separator, width)
    if columns is None or len(records[0].cells) != width:
        for record in (record for record in _records(text, separator) if record.line >= records[0].line):
            if len(record.cells) != width and (record.line >= first_line or len(records[0].cells) != width):
                cause = f"has {len(record.cells)} cells, where most have {width}"
                remedy = f'Remove it if it is no row, and put quotes around a cell that holds a "{separator}"'
                raise InputError(f"{source}, line {record.line} {cause}. {remedy}", "file")
        raise InputError(f"{source} has a quote that is not closed, or a line of over 4 MB", "file")
    _require_closed_quotes(columns, where)

    table = Table(source, records[0].cells if has_header else numbered(width), columns, where, has_header)
    if titles:
        lines = (
            f"line {titles[0].line}" if len(titles) == 1 else f"lines {titles[0].line} to {titles[-1].line}"
        )
        table.notes.append(f'{source}: {lines} skipped as a title ("{titles[0].cells[0][:40]}")')
    if header is None and not has_header:
        table.notes.append(
            f"{source}: line {first_line} is read as data; if it is a header, set header to true"
        )
    return table


def _require_closed_quotes(columns: list[pa.ChunkedArray], where: Callable[[int], str]) -> None:
    """A stray quote swallows the rows up to the next one, and no reader warns of that."""
    for column in columns:
        if not pc.any(pc.match_substring(column, "\n")).as_py():
            continue
        for row, cell in enumerate(column.to_pylist()):
            if cell.count("\n") and max(cell.count(mark) for mark in _SEPARATORS[:-1]) >= len(columns) - 1:
                raise InputError(f"{where(row)} opens a quote that takes in the rows after it", "file")
