"""A file in CPLEX's LP format, as sections of tokens."""

import re
from typing import NamedTuple

from .model_file import Refusal

_SECTIONS = {
    "minimise": r"min(imi[sz]e|imum)?",
    "maximise": r"max(imi[sz]e|imum)?",
    "constraints": r"subject\s+to|such\s+that|s\.?t\.?",
    "other": r"general\s+constraints|lazy\s+constraints|user\s+cuts|sos[12]?|pwl(obj)?|gencons|scenario",
    "bounds": r"bounds?",
    "discrete": r"generals?|gen|integers?|binary|binaries|bin|semi-continuous|semis?",
    "end": r"end",
}
# A keyword starts a line. Before a colon, a relation or `free`, the same word is a name.
_KEYWORD = re.compile(
    r"\s*(?:" + "|".join(f"(?P<{name}>{words})" for name, words in _SECTIONS.items()) + r")"
    r"(?=\s|$)(?!\s*[:<>=]|\s+free\s*$)",
    re.IGNORECASE,
)
_TOKEN = re.compile(
    r"""(?P<label>[^\s:<>=]+\s*::?)
    |(?P<number>(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?(?![^\s<>=]))
    |(?P<arrow><?->)
    |(?P<relation>[<>]=?|=[<>=]?)
    |(?P<sign>[+-])
    |(?P<halved>\]\s*/\s*2(\.0*)?(?![\d.]))
    |(?P<symbol>[\[\]*^:])
    |(?P<name>[^\s+\-*^<>=:\[\]]+(\[[^\s\]]*\])*)""",
    re.IGNORECASE | re.VERBOSE,
)
_LP_SOLVE = re.compile(r"\s*(/\*|//|(min|max)[a-z]*\s*:)", re.IGNORECASE)


class Token(NamedTuple):
    kind: str
    text: str
    line: int


class Section(NamedTuple):
    kind: str
    keyword: str
    line: int
    tokens: list[Token]


def _keyword(line: str, sections: list[Section]) -> re.Match[str] | None:
    """The keyword that starts the line, unless it cannot stand here and so is a variable's name."""
    found = _KEYWORD.match(line)
    if found is None:
        return None
    if found.lastgroup in ("minimise", "maximise"):
        return None if sections else found
    if found.lastgroup == "constraints":
        return None if any(section.kind == "constraints" for section in sections) else found
    if found.lastgroup != "bounds" and line[found.end() :].lstrip().startswith(("+", "-")):
        return None
    return found


def split_sections(lines: list[str]) -> list[Section]:
    sections: list[Section] = []
    for number, whole in enumerate(lines, 1):
        line = whole.partition("\\")[0]
        if not line.strip():
            continue
        if found := _keyword(line, sections):
            sections.append(Section(str(found.lastgroup), found[0].strip(), number, []))
            line = line[found.end() :]
        if not sections and _LP_SOLVE.match(line):
            raise Refusal("this is lp_solve's LP format, and fomrun reads CPLEX's; export it as MPS", number)
        if not sections or sections[0].kind not in ("minimise", "maximise"):
            raise Refusal(f'an LP file starts with Minimize or Maximize, not "{whole.strip()[:40]}"', number)
        sections[-1].tokens.extend(Token(str(t.lastgroup), t[0], number) for t in _TOKEN.finditer(line))
    return sections
