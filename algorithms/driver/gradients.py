"""The check of a user's gradients: before a run, and again where it converges. None of it is counted."""

from dataclasses import replace

import numpy as np

from ...problems.adapters.callables import CallableProblem
from ...problems.adapters.wrapped import unwrapped
from ...problems.core import Array, Problem
from ...problems.core.split import SmoothSplit
from ...problems.derivatives.gradient_check import (
    REPEATS,
    near_the_end,
    near_the_start,
    require_right_gradients,
)
from ...problems.support.parameters import InputError
from ..core.status import Status
from .result import Result

UNCHECKED = "the gradients were not checked, so the verdict holds only for the gradients as they were given"

_CLEARLY_RANDOM = 1e-4  # share by which two evaluations may differ, if the user vouches for the gradients


def _is_the_users(problem: Problem) -> bool:
    stated = unwrapped(problem)
    is_built_in = type(stated).__module__.startswith("fomrun.")
    return isinstance(stated, CallableProblem | SmoothSplit) or not is_built_in


def require_sound_gradients(problem: Problem, is_checked: bool, end: Array | None = None) -> None:
    """Along one direction near the start, or near `end`. A random gradient is refused even unchecked."""
    if not _is_the_users(problem):
        return
    try:
        with np.errstate(all="ignore"):
            check = near_the_start(problem) if end is None else near_the_end(problem, end)
            if check:
                check.require_repeatable(REPEATS if is_checked else _CLEARLY_RANDOM)
            if check and is_checked:
                require_right_gradients(check, most_groups=1)
    except InputError:
        raise
    except Exception:  # the run may never come to the points that were tried
        return


def vouched_for(result: Result, problem: Problem, is_checked: bool) -> Result:
    """A gradient may be right near the start, and wrong where the run ends."""
    if result.status == Status.CONVERGED:
        require_sound_gradients(problem, is_checked, result.x)
    if is_checked:
        return result
    return replace(
        result, facts=result.facts | {"gradients_unchecked": True}, notes=[*result.notes, UNCHECKED]
    )
