"""How figures look: one colour and line style a method, and the names of the axes."""

import itertools
import re
import zlib
from typing import Any

from matplotlib.colors import to_rgb

from ...algorithms.registry import METHODS
from ..names import COLUMNS, LETTERS, spaced, variant_of, with_settings, with_variant
from ..view import View

RC: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 5),
    "grid.color": "0.9",
    "grid.linewidth": 0.6,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "xtick.minor.visible": False,
    "lines.linewidth": 1.4,
    "legend.frameon": False,
    "legend.handlelength": 3.0,
    "pdf.fonttype": 42,
}

# Okabe and Ito's colour-blind-safe palette, and three of Paul Tol's.
_BLUE, _VERMILION, _GREEN, _ORANGE, _PINK, _SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
_INDIGO, _WINE, _OLIVE = "#332288", "#882255", "#999933"
PALETTE = (_BLUE, _VERMILION, _GREEN, _PINK, _ORANGE, _INDIGO, _SKY, _OLIVE)
DASHES: list[Any] = ["-", (0, (5, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (1, 1.2)), (0, (3, 1, 1, 1, 1, 1))]
_MARKERS, _SHADES = "os^vDPX", (1.0, 0.7, 0.4, 0.85, 0.55)

# Methods that a paper compares differ in colour and in dashes.
_STYLES = {
    "dpalm": (_BLUE, 0),
    "hiapem": (_ORANGE, 1),
    "nl_iapial": (_GREEN, 2),
    "limeal": (_PINK, 3),
    "meal": (_WINE, 1),
    "imeal": (_OLIVE, 2),
    "prox_ialm": (_SKY, 4),
    "alm": (_INDIGO, 0),
    "prox_linear": (_VERMILION, 1),
    "pg_rpd": (_VERMILION, 4),
    "admm": (_BLUE, 1),
    "palm": (_GREEN, 0),
    "ppala": (_VERMILION, 0),
    "gdpa": (_SKY, 1),
    "pgssm": (_WINE, 0),
    "qnalm": ("#000000", 0),
    "slsqp": (_ORANGE, 0),
    "trust_constr": (_OLIVE, 3),
    "ipopt": (_INDIGO, 1),
    "alpaqa": (_WINE, 2),
    "descent_ascent": (_INDIGO, 2),
    "ssg": (_OLIVE, 1),
    "ssl_alm": (_PINK, 0),
    "penalty": (_ORANGE, 3),
}

_AXES = COLUMNS | {
    "suboptimality": r"$|f - f^*|$",
    "condition_number": r"condition number $\kappa$",
    "gamma0": r"FJ multiplier $\gamma_0$",
    "constraint": "constraint $g(x)$",
    "gap": r"$\|x^{k+1} - z^k\|$",
    "gradient_map": r"$\|x - \Pi(x - \nabla L)\|$",
    "beta": r"penalty $\beta$",
}
_GREEK = "|".join(LETTERS)
_NORMS = {"ℓ₁": r"$\ell_1$", "ℓ₂": r"$\ell_2$", "ℓ∞": r"$\ell_\infty$"}


def literal(text: str) -> str:
    """Text that Matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")


def axis_name(column: str) -> str:
    return _AXES.get(column) or symbols(column.rpartition(".")[2].replace("_", " "))


def symbols(text: str) -> str:
    """`rho = 1` with a Greek letter, and `l1` so that it does not read as 11; all else literal."""
    text = re.sub(rf"\b({_GREEK}) (?=\d)", r"\1 = ", literal(text))
    text = re.sub(rf"\b({_GREEK})\b(?= = | from |$)", r"$\\\1$", text)
    text = re.sub(r"\b(alpha|beta)0(?= = |$)", r"$\\\1_0$", text)
    text = re.sub("|".join(_NORMS), lambda found: _NORMS[found[0]], with_settings(text))
    return re.sub(r"(?<![\w\\])([cdmnpq])(?= = |$)", r"$\1$", text)


def legend_name(method: str, label: str) -> str:
    """`limeal` reads LiMEAL, and `limeal-eta1.5` LiMEAL (eta = 1.5). Any other label stands as it is."""
    if (rest := variant_of(method, label)) is None:
        return literal(label)
    return METHODS[method].title + (f" ({symbols(rest)})" if rest else "")


def method_style(method: str) -> dict[str, Any]:
    """The colour and the dashes of a method's first series."""
    colour, dash = _STYLES.get(method, (_WINE, 4))
    return {"color": colour, "linestyle": DASHES[dash]}


def series_styles(view: View) -> dict[str, dict[str, Any]]:
    """Line properties by series.

    Further series of one method are darker, with other dashes and a marker. A method whose colour is taken
    gets a marker alone.
    """
    first = view.runs.drop_duplicates("series").set_index("series")
    styles, seen, taken = {}, dict[str, Any](), set[tuple[str, int]]()
    for series in view.series:
        method, label, variant = first.loc[series, ["method", "label", "variant"]]
        spare = ([_VERMILION, _WINE, _INDIGO, _OLIVE][zlib.crc32(method.encode()) % 4], 4)
        colour, dash = _STYLES.get(method, spare)
        k = next(seen.setdefault(method if method in _STYLES else colour, itertools.count()))
        if (colour, dash) in taken and not k:  # two methods that seldom meet share a style
            k = next(seen[method if method in _STYLES else colour])
        rank = k or len({other for used, other in taken if used == colour and other != dash})
        taken.add((colour, dash))
        styles[series] = {
            "color": tuple(_SHADES[k % len(_SHADES)] * part for part in to_rgb(colour)),
            "linestyle": DASHES[(dash + k) % len(DASHES)],
            "marker": _MARKERS[(rank - 1) % len(_MARKERS)] if rank else None,
            "markersize": 4,
            "markerfacecolor": "white",
            "label": with_variant(legend_name(method, label), label, symbols(spaced(variant))),
        }
    return styles
