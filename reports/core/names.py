"""The names that a page gives to methods, columns and symbols, as plain text."""

import re

from ...algorithms.registry import METHODS

COLUMNS = {
    "iter": "outer iterations",
    "n_grad": "gradient evaluations",
    "n_oracle": "oracle calls",
    "time": "time (s)",
    "cpu_time": "CPU time (s)",
    "suboptimality": "|f − f*|",
    "mean_square": "mean squared residual",
    "mean_square_gap": "mean squared infeasibility",
    "subproblem": "subproblem objective",
    "condition_number": "condition number κ",
    "stop.max_iter": "iterations",
    "stop.max_grad": "gradient evaluations",
    "pres": "primal residual",
    "dres": "dual residual",
    "compslack": "complementarity",
    "fj": "FJ stationarity",
    "kkt": "KKT residual",
    "gamma0": "FJ multiplier γ₀",
    "constraint": "constraint g(x)",
    "max_g": "largest inequality g(x)",
    "noise.variance": "noise variance",
    "envelope": "envelope gradient",
    "gradient_map": "gradient map",
    "multiplier_gap": "multiplier change",
    "inner_steps": "inner steps",
    "beta": "penalty β",
}

FAMILIES = {
    "lcqp": "LCQP",
    "qcqp": "QCQP",
    "l1qp": "ℓ₁ QP",
    "robust_nls": "robust least squares",
    "spr": "sparse phase retrieval",
    "mnpc": "Neyman-Pearson",
    "neyman_pearson": "binary Neyman-Pearson",
}

_VALUES = {"l2": "ℓ₂", "linf": "ℓ∞", "scad": "SCAD", "mcp": "MCP"}
_L1 = re.compile(r"(?<!\S)l1\b(?!/|\.\w)")  # not the start of a file's name

LETTERS = dict(zip("rho kappa eta beta gamma theta alpha tau nu lambda".split(), "ρκηβγθατνλ"))
_SYMBOL = re.compile(rf"(?<![\w./-])({'|'.join(LETTERS)})(0?)(?![\w/-]|\.\w)(?: (?=\d))?")
_COUNTS = {"n_grad": "gradients", "cpu_time": "CPU time", "against max_iter": "against iterations"}
_COUNTS |= {name: COLUMNS[name] for name in "iter n_oracle pres dres mean_square mean_square_gap".split()}
_COUNTS |= {"condition_number": "κ", "inner_steps": "inner steps", "1/tol": "1/ε", "eps": "ε", "eps^2": "ε²"}
_COUNT = re.compile(rf"(?<![\w./-])({'|'.join(map(re.escape, _COUNTS))})(?![\w/^-]|\.\w)")
_FAMILY = re.compile(rf"(?:^|(?<=[,:] ))({'|'.join(FAMILIES)})(?=$|[,:] )")
_NAMES = [name for name in METHODS if name != "penalty"]  # which in a sentence is the plain word
_METHOD = re.compile(rf"(?<![\w./-])({'|'.join(_NAMES)})(?:-([\w.]*\w))?(?![\w/-]|\.\w)")


class Mathematical(str):
    """A name that the user gave, in which $...$ is mathematics."""

    def __add__(self, suffix: str) -> "Mathematical":
        return Mathematical(f"{self}{suffix}")


def with_symbols(text: str) -> str:
    """`rho = 1` and `rho 1` both read ρ = 1, `beta0` β₀, and `l1` ℓ₁."""

    def symbol(found: re.Match[str]) -> str:
        return LETTERS[found[1]] + ("₀" if found[2] else "") + (" = " if found[0].endswith(" ") else "")

    return _L1.sub("ℓ₁", _SYMBOL.sub(symbol, text))


def with_settings(text: str) -> str:
    """`inner_steps = 3, outer = l2` reads inner steps = 3, outer = ℓ₂. A dotted key stays as typed."""
    text = re.sub(r"(?<== )\w+(?=,|\)|$)", lambda found: _VALUES.get(found[0], found[0]), text)
    text = re.sub(r"(?<![\w.])[a-z]\w*(?= = )", lambda found: found[0].replace("_", " "), text)
    return _L1.sub("ℓ₁", with_families(text))


def with_counts(text: str) -> str:
    return _COUNT.sub(lambda found: _COUNTS[found[1]], text)


def with_families(text: str) -> str:
    """`lcqp` reads LCQP where it names a grid point. In a sentence it may be a config's name, and stays."""
    return _FAMILY.sub(lambda found: FAMILIES[found[1]], text)


def variant_of(method: str, label: str) -> str | None:
    """What follows a built-in method's name in its label. None if the label is the user's own."""
    name, _, rest = label.partition("-")
    if name != method or name not in METHODS:
        return None
    return re.sub(r"^([a-z]+)([\d.]+)$", r"\1 = \2", rest)


def label_name(method: str, label: str) -> str:
    """`limeal` reads LiMEAL, and `limeal-eta1.5` LiMEAL (η = 1.5). Any other label stands as it is."""
    if (rest := variant_of(method, label)) is None:
        return label
    return METHODS[method].title + (f" ({with_symbols(rest)})" if rest else "")


def spaced(variant: str) -> str:
    """`(inner_steps=10)` reads (inner steps = 10)."""
    return re.sub(r"(\w+)=", lambda found: f"{found[1].replace('_', ' ')} = ", variant)


def with_variant(name: str, label: str, variant: str) -> str:
    """One pair of brackets for what we add to a label's name. A user's own label stands as it is."""
    is_ours = name.endswith(")") and not label.endswith(")") and not isinstance(name, Mathematical)
    return f"{name[:-1]}, {variant[2:]}" if is_ours and variant.startswith(" (") else name + variant


def column_name(column: str) -> str:
    return COLUMNS.get(column) or prose(column.removeprefix("problem."))


def prose(text: str) -> str:
    """Our own sentences, with each label, count and symbol under its proper name."""
    text = _METHOD.sub(lambda found: label_name(found[1], found[0]), text)
    return with_families(with_symbols(with_counts(text)))
