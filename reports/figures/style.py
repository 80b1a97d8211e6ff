"""How figures look: one colour and line style a method, and the names of the axes."""

import itertools
import math
import re
from typing import Any
from unicodedata import normalize

import matplotlib
import matplotlib.style
from matplotlib.colors import to_rgb

from ...algorithms.registry import METHODS
from ...experiments.reading.style import MethodStyle, Style
from ..core.names import COLUMNS, LETTERS, spaced, variant_of, with_settings, with_variant
from ..core.view import View
from .usetex import PREAMBLE

FONT_SIZE = 10.0
RC: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": FONT_SIZE,
    "axes.titlesize": "medium",
    "figure.titlesize": 11,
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
# No style changes these. "tight" would change the width, and journals refuse fonts of Type 3.
_FIXED = {"savefig.bbox": "standard", "pdf.fonttype": 42, "ps.fonttype": 42}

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
_LINES = dict(zip(("solid", "dashed", "dashdot", "dotted"), DASHES))
_SPARE = (*PALETTE, _WINE, "#44AA99", "#AA4499", "#777777")  # for plug-ins; two more are Tol's
_MARKERS, _SHADES = "os^vDPX<>ph*", (1.0, 0.7, 0.4, 0.85, 0.55)
_ALIKE = 0.2  # a distance between two colours, whose parts go from 0 to 1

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
    "bfgs_sqp": ("#000000", 1),
    "slsqp": (_ORANGE, 0),
    "trust_constr": (_OLIVE, 3),
    "ipopt": (_INDIGO, 1),
    "alpaqa": (_WINE, 2),
    "descent_ascent": (_INDIGO, 2),
    "ssg": (_OLIVE, 1),
    "ssl_alm": (_PINK, 0),
    "penalty": (_ORANGE, 3),
    "stochastic_sqp": (_GREEN, 1),
}

_AXES = COLUMNS | {
    "max_g": r"largest inequality $g_i(x)$",
    "suboptimality": r"$|f - f^*|$",
    "condition_number": r"condition number $\kappa$",
    "gamma0": r"FJ multiplier $\gamma_0$",
    "constraint": "constraint $g(x)$",
    "gap": r"$\|x^{k+1} - z^k\|$",
    "gradient_map": r"$\|x - \Pi(x - \nabla L)\|$",
    "beta": r"penalty $\beta$",
}
# Parameters whose symbol `symbols` does not know
_PARAMETERS = {
    "lam": r"$\lambda$",
    "sigma": r"$\sigma$",
    "rho_hat": r"$\hat\rho$",
    "eta_dual": r"$\eta_\mathrm{dual}$",
    "eta_constraint": r"$\eta_\mathrm{constraint}$",
}
_GREEK = "|".join(LETTERS)
_NORMS = {"ℓ₁": r"$\ell_1$", "ℓ₂": r"$\ell_2$", "ℓ∞": r"$\ell_\infty$"}


_SIZES = ("figure.titlesize", "xtick.labelsize", "ytick.labelsize")  # those of RC that are in points
_ALL_SIZES = (*_SIZES, "axes.titlesize", "axes.labelsize", "legend.fontsize")


def _users_settings(style: Style) -> dict[Any, Any]:
    return {**matplotlib.style.library.get(style.file or "", {}), **matplotlib.RcParams(style.rc)}


def settings_of(style: Style) -> dict[Any, Any]:
    """Matplotlib's settings: ours, then those of the user's style file, then the style's own keys."""
    own = _users_settings(style)
    if style.font_size is not None:
        own = {key: value for key, value in own.items() if key not in _ALL_SIZES}
        own["font.size"] = style.font_size
    scale = own.get("font.size", FONT_SIZE) / FONT_SIZE
    for_latex = {"font.family": "serif", "text.latex.preamble": PREAMBLE} if own.get("text.usetex") else {}
    return RC | {key: RC[key] * scale for key in _SIZES} | for_latex | own | _FIXED


def width_of(style: Style) -> float | None:
    """In inches. None leaves it to the number of panels."""
    return style.width or _users_settings(style).get("figure.figsize", [None])[0]


def literal(text: str) -> str:
    """Text that Matplotlib will not read as mathematics. Our font has no subscripts of its own."""
    return re.sub("[₀-₉]+", lambda found: f"$_{{{normalize('NFKC', found[0])}}}$", text.replace("$", r"\$"))


def axis_name(column: str) -> str:
    return _AXES.get(column) or parameter_name(column.rpartition(".")[2])


def parameter_name(name: str) -> str:
    """Unlike `axis_name`, it adds no meaning: a method's `beta` need not be a penalty."""
    return _PARAMETERS.get(name) or symbols(name.replace("_", " "))


def symbols(text: str) -> str:
    """`rho = 1` with a Greek letter, and `l1` so that it does not read as 11; all else literal."""
    text = re.sub(rf"\b({_GREEK}) (?=\d)", r"\1 = ", literal(text))
    text = re.sub(rf"\b({_GREEK})\b(?= = | from |$)", r"$\\\1$", text)
    text = re.sub(rf"\b({_GREEK})0(?= = |$)", r"$\\\1_0$", text)
    text = re.sub("|".join(_NORMS), lambda found: _NORMS[found[0]], with_settings(text))
    return re.sub(r"(?<![\w\\])([cdmnpq])(?= = |$)", r"$\1$", text)


def legend_name(method: str, label: str) -> str:
    """`limeal` reads LiMEAL, and `limeal-eta1.5` LiMEAL (eta = 1.5). Any other label stands as it is."""
    if (rest := variant_of(method, label)) is None:
        return literal(label)
    return METHODS[method].title + (f" ({symbols(rest)})" if rest else "")


def name_in(view: View, method: str, label: str) -> str:
    """As `legend_name`, unless the experiment's style names the label."""
    return view.style.methods.get(label, MethodStyle()).name or legend_name(method, label)


def method_style(method: str) -> dict[str, Any]:
    """The colour and the dashes of a method's first series."""
    colour, dash = _STYLES.get(method, (_WINE, 4))
    return {"color": colour, "linestyle": DASHES[dash]}


def _distance(first: Any, second: Any) -> float:
    return math.dist(to_rgb(first), to_rgb(second))


def _base_styles(methods: list[str], reserved: list[Any]) -> dict[str, tuple[str, int]]:
    """The colour and the dashes of each method.

    A plug-in, or a method whose own colour is taken, gets the one that is furthest from all others here.
    """
    styles, used = {}, list(reserved)
    for method in (method for method in methods if method in _STYLES):
        if all(_distance(_STYLES[method][0], colour) > _ALIKE for colour in used):
            styles[method] = _STYLES[method]
            used.append(_STYLES[method][0])
    for method in (method for method in methods if method not in styles):
        gaps = {spare: min((_distance(spare, other) for other in used), default=0) for spare in _SPARE}
        colour = max(_SPARE, key=lambda spare: (gaps[spare], -used.count(spare)))
        dashes = [dash for _, dash in styles.values()]
        styles[method] = (colour, min(range(len(DASHES)), key=dashes.count))
        used.append(colour)
    return styles


def _looks_like(style: dict[str, Any], other: dict[str, Any]) -> bool:
    """A marker tells apart lines of one colour, where a short stretch would not show their dashes."""
    return style["marker"] == other["marker"] and _distance(style["color"], other["color"]) <= _ALIKE


def _chosen(given: MethodStyle, is_first: bool) -> dict[str, Any]:
    """What the user asks for. Further series of one label keep their own dashes, to stay distinct."""
    asked: dict[str, Any] = {"color": given.colour and to_rgb(given.colour)}
    if is_first:
        asked |= {"linestyle": given.line and _LINES[given.line], "marker": given.marker}
    return {key: value for key, value in asked.items() if value}


def series_styles(view: View) -> dict[str, dict[str, Any]]:
    """Line properties by series.

    Further series of one method are darker, with other dashes and a marker. The colours of a user's style
    file replace ours, and `report.style.methods` both.
    """
    first = view.runs.drop_duplicates("series").set_index("series")
    given = {label: view.style.methods.get(label, MethodStyle()) for label in first["label"]}
    reserved = [style.colour for style in given.values() if style.colour]
    bases = _base_styles(list(dict.fromkeys(first["method"])), reserved)
    cycle = _users_settings(view.style).get("axes.prop_cycle")
    colours = itertools.cycle(cycle.by_key().get("color", [None]) if cycle else [None])
    counts = {method: itertools.count() for method in bases}
    further_markers = itertools.cycle(_MARKERS)  # shared, as the darker shades of two methods look alike
    styles: dict[str, dict[str, Any]] = {}
    labels = set[str]()
    for series in view.series:
        method, label, variant = first.loc[series, ["method", "label", "variant"]]
        colour, dash = bases[method]
        k = next(counts[method])
        shaded: Any = tuple(_SHADES[k % len(_SHADES)] * part for part in to_rgb(colour))
        suffix = symbols(spaced(view.variant_shown(label, variant)))
        style = {
            "color": to_rgb(next(colours) or shaded),
            "linestyle": DASHES[(dash + k) % len(DASHES)],
            "marker": next(further_markers) if k else None,
            "markersize": 4,
            "markerfacecolor": "white",
            "label": with_variant(name_in(view, method, label), label, suffix),
        } | _chosen(given[label], label not in labels)
        markers = iter(() if given[label].marker and label not in labels else _MARKERS)
        while any(_looks_like(style, other) for other in styles.values()) and (marker := next(markers, None)):
            style["marker"] = marker
        styles[series] = style
        labels.add(label)
    return styles
