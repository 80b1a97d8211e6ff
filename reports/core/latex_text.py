"""Any text as ASCII that pdflatex sets without further packages, and an estimate of its width."""

import re
import unicodedata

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
    **{char: f"{{{char}}}" for char in "[]*"},
    **{char: rf"\ensuremath{{{symbol}}}" for char, symbol in _MATH.items()},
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

# Points in Computer Modern at \footnotesize of a 10 pt article, rounded up
_WIDTHS = {
    **dict.fromkeys("il.,:;'!|", 2.4),
    **dict.fromkeys(" -()fjrstI", 3.4),
    **dict.fromkeys("mMW%", 8.8),
}
_WIDTHS |= {**dict.fromkeys("0123456789/acegoz", 4.3), **dict.fromkeys("bdhknpquvxy_", 4.8)}
_OTHER_WIDTH = 6.7


def _char(char: str) -> str:
    if char in _TEXT or char.isascii():
        return _TEXT.get(char, char)
    kind, plain = unicodedata.decomposition(char).partition(" ")[0], unicodedata.normalize("NFKD", char)
    if kind in _SCRIPTS and plain.isascii() and plain.isalnum():
        return rf"\ensuremath{{{{}}{_SCRIPTS[kind]}{{{plain}}}}}"
    if len(plain) == 2 and plain[1] in _ACCENTS:
        return rf"\{_ACCENTS[plain[1]]}{{{_char(plain[0])}}}"
    if plain != char and all(part.isascii() or part in _TEXT for part in plain):
        return "".join(map(_char, plain))
    return f"(U+{ord(char):04X})"  # there is no glyph for it


def _normal(text: str) -> str:
    return unicodedata.normalize("NFC", re.sub(r"[\x00-\x1f\x7f]+", " ", text))


def escaped(text: str) -> str:
    return "".join(map(_char, _normal(text)))


def width(text: str) -> float:
    """In points; a little more than it will take."""
    shown = "".join(_char(char) if _char(char).startswith("(U+") else char for char in _normal(text))
    return sum(_WIDTHS.get(char, _OTHER_WIDTH) for char in shown)
