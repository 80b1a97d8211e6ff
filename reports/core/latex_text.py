"""Any text as ASCII that pdflatex sets without further packages."""

import re
import unicodedata
from collections.abc import Iterable

_GREEK = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi"
_MATH = {
    **dict(zip("αβγδεζηθικλμνξ", (f"\\{name}" for name in _GREEK.split()))),
    **dict(zip("πρςστυφχψω", r"\pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega".split())),
    **dict(
        zip("ΓΔΘΛΞΠΣΥΦΨΩ", r"\Gamma \Delta \Theta \Lambda \Xi \Pi \Sigma \Upsilon \Phi \Psi \Omega".split())
    ),
    **dict(zip("ϵϑϕϱµℓ", r"\epsilon \vartheta \phi \varrho \mu \ell".split())),
    **dict(zip("≤≥≠≈±×·∞→←−", r"\leq \geq \neq \approx \pm \times \cdot \infty \to \gets -".split())),
    **dict(zip("∇∂√‖∈∝°′⁻⁺", r"\nabla \partial \surd \| \in \propto {}^\circ {}' {}^- {}^+".split())),
}
_TEXT = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"${symbol}$" for char, symbol in _MATH.items()},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo")),
    **dict(zip("ßøØłŁæÆœŒ", (rf"\{name}{{}}" for name in "ss o O l L ae AE oe OE".split()))),
    **dict(zip("–—‘’“”", "-- --- ` ' `` ''".split())),
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc")
)
_SCRIPTS = {"<super>": "^", "<sub>": "_"}
_FORMULA = re.compile(r"(?<!\\)\$(.+?)(?<!\\)\$")
_COMMAND = re.compile(r"\\[a-zA-Z]+")


def _char(char: str) -> str:
    if char in _TEXT or char.isascii():
        return _TEXT.get(char, char)
    kind, plain = unicodedata.decomposition(char).partition(" ")[0], unicodedata.normalize("NFKD", char)
    if kind in _SCRIPTS and plain.isascii() and plain.isalnum():
        return f"${{}}{_SCRIPTS[kind]}{{{plain}}}$"
    if len(plain) == 2 and plain[1] in _ACCENTS:
        return rf"\{_ACCENTS[plain[1]]}{{{_char(plain[0])}}}"
    if plain != char and all(part.isascii() or part in _TEXT for part in plain):
        return "".join(map(_char, plain))
    return f"(U+{ord(char):04X})"  # there is no glyph for it


def _normal(text: str) -> str:
    return unicodedata.normalize("NFC", re.sub(r"[\x00-\x1f\x7f]+", " ", text))


def escaped(text: str) -> str:
    """A bracket or a star at its start would be read as a part of the command before it."""
    written = "".join(map(_char, _normal(text)))
    joined = re.sub(r"(?<!\\)\$\$", "", written)  # symbols in a row are one formula
    return re.sub(r"^\s*[\[*]", r"{\g<0>}", joined)


def _in_a_formula(found: re.Match[str]) -> str:
    char = found[0]
    return f"{{{_MATH[char]}}}" if char in _MATH else rf"\mbox{{{_char(char)}}}"


def with_mathematics(text: str) -> str:
    """Of a text as Matplotlib reads it: $...$ is mathematics, and \\$ a dollar sign."""
    return "".join(
        "${}$".format(re.sub(r"[^\x00-\x7f]|(?<!\\)[%&#]", _in_a_formula, part))
        if place % 2
        else escaped(part.replace(r"\$", "$"))
        for place, part in enumerate(_FORMULA.split(_normal(text)))
    )


def packages_for(texts: Iterable[str]) -> list[str]:
    """Matplotlib knows the commands of these two, such as \\mathbb and \\boldsymbol."""
    has_commands = any(_COMMAND.search(formula) for text in texts for formula in _FORMULA.findall(text))
    return ["amsmath", "amssymb"] if has_commands else []


def letters(text: str) -> int:
    """About how many it shows. A capital is half as wide again."""
    shown = _FORMULA.sub(lambda found: _COMMAND.sub("x", re.sub(r"[{}^_ ]", "", found[1])), _normal(text))
    shown = "".join(_char(char) if _char(char).startswith("(U+") else char for char in shown)
    return len(shown) + sum(map(str.isupper, shown)) // 2
