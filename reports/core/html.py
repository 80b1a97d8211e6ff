"""What all the pages share: their frame, their style and their badges."""

from collections.abc import Iterable
from html import escape
from pathlib import Path

from .names import prose

_SIGNS = dict.fromkeys(("reproduced", "holds", "within the bound"), "✓") | {
    "depends": "◐",
    "not shown to exceed": "◐",
    "not observed": "○",
}
_SIGNS |= dict.fromkeys(("not reproduced", "fails", "exceeds the bound"), "✗")
_TERMS = {
    "pres, the primal residual": "how far a point violates the constraints",
    "dres, the dual residual": "how far it is from stationary: the size of the Lagrangian's gradient, or on "
    "a nonsmooth problem the measure that the report names",
    "compslack, complementarity": "how far the multipliers of inactive inequalities are from 0",
    "A reading": "one way to fill in a setting that a paper leaves open, or what its authors' program does",
    "Tuned alike": "the same comparison, after every method's parameters were chosen with the same number of "
    "trials on other instances. No paper claims that, so it decides no verdict",
}


def document(title: str, parts: list[str]) -> str:
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    head += f'<link rel="icon" href="data:,"><title>{escape(title)}</title><style>{style}</style>'
    body = "\n".join([f"<h1>{escape(title)}</h1>", *parts])
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'


def said(text: str) -> str:
    """One of our own sentences, as HTML."""
    return escape(prose(text))


def badge(word: str) -> str:
    """A verdict, told apart by its sign as well as its colour."""
    return f'<span class="badge {word.replace(" ", "-")}">{_SIGNS.get(word, "–")} {escape(word)}</span>'


def section(title: str, parts: Iterable[str]) -> list[str]:
    """Nothing, if it would be empty."""
    content = list(parts)
    return [f"<h2>{title}</h2>", *content] if content else []


def glossary() -> list[str]:
    terms = "".join(
        f"<li><strong>{term}:</strong> {escape(meaning)}.</li>" for term, meaning in _TERMS.items()
    )
    return ['<h2 id="terms">Terms</h2>', f'<ul class="readings">{terms}</ul>']
