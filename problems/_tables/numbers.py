"""Numbers as people write them: with either decimal mark, grouped digits, or a word for a missing one."""

import re

MISSING = frozenset({"", "?", "-", "--", ".", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "missing"})

_GROUPING = "[ '\u00a0\u202f\u2019]"
_EXPONENT = r"(?:e[-+]?\d+)?"


def _spelling(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:(?:{re.escape(grouping)}|{_GROUPING})\d{{3}})+"
    mark = re.escape(decimal)
    return re.compile(
        rf"[-+\u2212]?(?:(?:{whole})(?:{mark}\d*)?|{mark}\d+){_EXPONENT}", re.IGNORECASE | re.ASCII
    )


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_WITH_UNIT = re.compile(r"[-+(]?\s*[$€£¥]?\s*[-+]?\d[\d.,\s]*[%$€£¥)]?")


def marks_of(text: str) -> frozenset[str]:
    """The decimal marks with which the text is a number."""
    return frozenset(mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text))


def looks_numeric(text: str) -> bool:
    """Also an amount of money or a percentage, which is then refused and not taken for a word."""
    return bool(marks_of(text) or _WITH_UNIT.fullmatch(text))


def value_of(text: str, mark: str) -> float:
    grouping = "," if mark == "." else "."
    return float(re.sub(_GROUPING, "", text).replace(grouping, "").replace(mark, ".").replace("\u2212", "-"))
