"""Writes reference.md from the docstrings of the public names. `make reference` runs it."""

import inspect
import re
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from typing import Any

import fomrun
from fomrun import algorithms, problems

PAGE = Path(__file__).with_name("reference.md")

# Of each class, the methods that a user calls or implements
MEMBERS = {
    "Results": ("logs", "solution", "table", "figure", "tables", "figures"),
    "Method": ("iterates", "check"),
    "Oracle": ("evaluate", "values", "jacobian", "sample", "model", "untimed"),
    "Problem": ("evaluate", "rho", "lipschitz", "lagrangian_hessian"),
    "CompositeProblem": ("inner", "constrain"),
    "Evaluation": ("gradient",),
    "Regularizer": ("value", "prox", "distance"),
    "Generator": ("build", "make"),
}
_HEADINGS = {"Args": "argument", "Attributes": "attribute", "Raises": "raises", "Returns": ""}
_SECTION = re.compile(rf"^({'|'.join(_HEADINGS)}):\n", re.MULTILINE)
_ENTRY = re.compile(r"^    (\S+): (.*(?:\n {8}.*)*)", re.MULTILINE)
_INTRODUCTION = """# Reference

`make reference` writes this page from the docstrings. [python.md](python.md) shows how the parts fit
together, and `fomrun list NAME` prints the parameters of a built-in method.
"""


def sections(documented: Any) -> dict[str, str]:
    """The parts of a docstring by their headings. The opening text has the heading ""."""
    opening, *rest = _SECTION.split(inspect.cleandoc(documented.__doc__ or "") + "\n")
    return {"": opening, **dict(zip(rest[::2], rest[1::2]))}


def entries(section: str) -> dict[str, str]:
    return {name: " ".join(text.split()) for name, text in _ENTRY.findall(section)}


def _text(text: str) -> str:
    """Mathematics in a docstring, such as a * b or x <= 0, is not Markdown."""
    parts = re.split(r"(`[^`]*`)", text.strip())
    return "".join(part if k % 2 else re.sub(r"[*<]", r"\\\g<0>", part) for k, part in enumerate(parts))


def _table(heading: str, rows: dict[str, str]) -> str:
    lines = [f"| {heading} | meaning |", "| --- | --- |"]
    lines += [f"| `{name}` | " + _text(text).replace("|", r"\|") + " |" for name, text in rows.items()]
    return "\n".join(lines)


def _signature(name: str, documented: Any) -> str:
    """Without annotations, which the table below it says in words."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(documented).parameters.values()
        if parameter.name != "self"
    ]
    return f"```python\n{name}{inspect.Signature(parameters)}\n```"


def _fields(model: Any) -> dict[str, str]:
    return {
        name if field.is_required() else f"{name}={field.default!r}": field.description or ""
        for name, field in model.model_fields.items()
    }


def _described(name: str, documented: Any, level: int) -> Iterator[str]:
    found = sections(documented)
    yield f"{'#' * level} `{name}`"
    if "Args" in found:
        yield _signature(name, documented)
    yield _text(found.pop(""))
    for heading, text in found.items():
        yield _table(_HEADINGS[heading], entries(text)) if _HEADINGS[heading] else f"Returns: {text.strip()}"
    if isinstance(documented, type) and issubclass(documented, Enum):
        yield _table("member", {member.name: member.value for member in documented})
    if getattr(documented, "model_fields", None):
        yield _table("field", _fields(documented))


def public() -> Iterator[tuple[str, str, Any]]:
    """The module, the name and the object of each function and class, where it first appears."""
    seen = set()
    for module in (fomrun, problems, algorithms):
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
            documented = getattr(module, name)
            if callable(documented) and name not in problems.PROBLEMS and name not in seen:
                seen.add(name)
                yield module.__name__, name, documented


def page() -> str:
    parts, modules = [_INTRODUCTION.strip()], set()
    for module, name, documented in public():
        if module not in modules:
            modules.add(module)
            parts.append(f"## `{module}`")
        parts += _described(name, documented, 3)
        for member in MEMBERS.get(name, ()):
            parts += _described(f"{name}.{member}", inspect.getattr_static(documented, member), 4)
    parts.append("## Problem families")
    parts.append("Each is a function in `fomrun.problems`. It takes `seed`, and its fields as keywords.")
    for name, family in problems.PROBLEMS.items():
        parts += _described(name, family, 3)
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
