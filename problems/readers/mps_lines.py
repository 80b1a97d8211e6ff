"""An MPS file's lines as section headers, comments and the fields of data, in free or fixed format."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

# The columns of the six fields of fixed format, in which a name may hold spaces.
_FIELDS = (slice(1, 3), slice(4, 12), slice(14, 22), slice(24, 36), slice(39, 47), slice(49, 61))
_GAPS = (slice(0, 1), slice(3, 4), slice(12, 14), slice(22, 24), slice(36, 39), slice(47, 49), slice(61, 72))

_BARE = frozenset("ROWS COLUMNS RHS RANGES BOUNDS QUADOBJ QMATRIX ENDATA".split())
_WITH_A_NAME = frozenset("NAME OBJSENSE OBJSENCE OBJNAME QSECTION QCMATRIX CSECTION".split())
# Their one line of data need not be indented.
_SETTINGS = frozenset(("OBJSENSE", "OBJSENCE", "OBJNAME"))


class Line(NamedTuple):
    number: int
    kind: Literal["header", "comment", "data"]
    words: list[str]


def _has_indented_data(lines: list[str]) -> bool:
    """Judged by the first line under ROWS. Free format lets data start in the first column."""
    content = (line for line in lines if line.strip() and not line.startswith("*"))
    for line in content:
        if line.split()[0].upper() == "ROWS":
            return next(content, " ")[0].isspace()
    return True


def _fixed_fields(line: str) -> list[str]:
    """A line that does not keep to the columns is split at its spaces."""
    if any(line[gap].strip() for gap in _GAPS):
        return line.split()
    return [text for field in _FIELDS if (text := line[field].strip())]


def split_lines(lines: list[str], fixed: bool) -> Iterator[Line]:
    """Each line that is not blank. A header's words are its keyword in capitals, and any text after it."""
    indented, awaits_setting = _has_indented_data(lines), False
    for number, line in enumerate(lines, 1):
        words = line.split()
        if not words:
            continue
        if line[0] == "*":
            yield Line(number, "comment", [line[1:].strip()])
            continue
        keyword, at_margin, alone = words[0].upper(), not line[0].isspace(), len(words) == 1
        if awaits_setting:
            is_header = at_margin and (keyword in _BARE or keyword in _WITH_A_NAME)
        elif at_margin:
            is_header = indented or alone or keyword in _WITH_A_NAME
        else:
            is_header = alone
        if is_header:
            yield Line(number, "header", [keyword, *line.strip().split(None, 1)[1:]])
        elif awaits_setting:
            yield Line(number, "data", [line.strip()])
        else:
            yield Line(number, "data", _fixed_fields(line) if fixed else words)
        awaits_setting = is_header and alone and keyword in _SETTINGS
