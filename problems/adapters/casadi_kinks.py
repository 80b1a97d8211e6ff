"""The parts of a CasADi expression that its derivatives do not show.

To CasADi the slope of sign, floor and a comparison is a structural zero. So |x| has no curvature and a step
has no slope, which makes neither of them linear.
"""

from functools import cache
from typing import Any

import numpy as np

from ..core import Array

_NAMES = {
    "FABS": "fabs", "SIGN": "sign", "COPYSIGN": "copysign", "FLOOR": "floor", "CEIL": "ceil", "FMOD": "fmod",
    "REMAINDER": "remainder", "FMIN": "fmin", "FMAX": "fmax", "MMIN": "mmin", "MMAX": "mmax",
    "NORM1": "norm_1", "NORMINF": "norm_inf", "IF_ELSE_ZERO": "if_else", "FIND": "find", "LOW": "low",
    **dict.fromkeys(("LT", "LE", "EQ", "NE", "NOT", "AND", "OR"), "a comparison"),
}  # fmt: skip
OPAQUE = "a function whose inside cannot be seen"


@cache
def _kinks(ca: Any) -> dict[int, str]:
    return {getattr(ca, f"OP_{code}"): name for code, name in _NAMES.items() if hasattr(ca, f"OP_{code}")}


def kinks_in(ca: Any, function: Any) -> set[str]:
    """The names of its nonsmooth operations, and OPAQUE for a callback, an integrator or an interpolant."""
    if not (function.is_a("SXFunction") or function.is_a("MXFunction")):
        inner = [function.get_function(name) for name in function.get_function()]
        return {OPAQUE}.union(*(kinks_in(ca, each) for each in inner if not function.is_a("Integrator")))
    codes = list(map(function.instruction_id, range(function.n_instructions())))
    found = {name for code, name in _kinks(ca).items() if code in codes}
    if function.is_a("SXFunction"):
        return found | ({OPAQUE} if ca.OP_CALL in codes else set())
    calls = (
        function.instruction_MX(k).which_function() for k, code in enumerate(codes) if code == ca.OP_CALL
    )
    return found.union(*(kinks_in(ca, called) for called in {each.name(): each for each in calls}.values()))


def kinked_entries(ca: Any, x: Any, expression: Any) -> Array:
    """For each entry of a dense vector of functions of x, whether it may pass through a kink."""
    function = ca.Function("kinks", [x], [expression])
    if not function.is_a("SXFunction"):  # its operations are on whole vectors
        return np.full(expression.numel(), bool(kinks_in(ca, function) - {OPAQUE}))
    kinks = _kinks(ca)
    entries = np.zeros(expression.numel(), bool)
    is_kinked = [False] * function.sz_w()  # for each place of the function's work vector
    for k in range(function.n_instructions()):
        code = function.instruction_id(k)
        operands, results = function.instruction_input(k), function.instruction_output(k)
        if code == ca.OP_OUTPUT:
            entries[results[1]] = is_kinked[operands[0]]
            continue
        is_leaf = code in (ca.OP_INPUT, ca.OP_CONST)
        verdict = not is_leaf and (code in kinks or any(is_kinked[place] for place in operands))
        for place in results:
            is_kinked[place] = verdict
    return entries


def kink_note(model: str, kinks: set[str]) -> str:
    return f"{model} uses {', '.join(sorted(kinks))}, but is treated as smooth unless you set smooth to false"
