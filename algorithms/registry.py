"""The built-in methods by name, and which of them fit a problem."""

from collections.abc import Mapping
from typing import Any

from ..problems.core import Problem
from ..problems.support.parameters import InputError, canonical, suggest
from .bfgs_sqp.method import BFGSSQP
from .core.fit import could_run_anyway, formulation, unmet_needs
from .core.method import Method, Misfit
from .external.alpaqa import Alpaqa
from .external.ipopt import IPOPT
from .external.scipy_solvers import SLSQP, TrustConstr
from .methods.admm import ADMM
from .methods.alm import ALM
from .methods.descent_ascent import DescentAscent
from .methods.dpalm import DPALM
from .methods.gdpa import GDPA
from .methods.hiapem import HiAPeM
from .methods.meal import IMEAL, MEAL, LiMEAL
from .methods.nl_iapial import NLIAPIAL
from .methods.palm import PALM
from .methods.penalty import PenaltyMethod
from .methods.pg_rpd import PGRPD
from .methods.pgssm import PGSSM
from .methods.ppala import PPALA
from .methods.prox_ialm import ProxIALM
from .methods.prox_linear import ProxLinear
from .methods.ssg import SSG
from .methods.ssl_alm import SSLALM
from .methods.stochastic_sqp import StochasticSQP
from .qnalm.method import QNALM

# `solve` takes the first that fits as its default.
METHODS: dict[str, type[Method]] = {
    method.name: method
    for method in (
        QNALM,
        BFGSSQP,
        DPALM,
        HiAPeM,
        NLIAPIAL,
        ProxLinear,
        LiMEAL,
        MEAL,
        IMEAL,
        ProxIALM,
        ALM,
        PGRPD,
        ADMM,
        PALM,
        PPALA,
        GDPA,
        PGSSM,
        SLSQP,
        TrustConstr,
        IPOPT,
        Alpaqa,
        DescentAscent,
        SSG,
        SSLALM,
        PenaltyMethod,
        StochasticSQP,
    )
}


def make_method(name: str, parameters: Mapping[str, Any]) -> Method:
    key = canonical(name)
    if key not in METHODS:
        raise InputError(f'unknown method "{name}"; {suggest(key, METHODS)}', "name")
    return METHODS[key].parse(parameters, key)


def fitting(problem: Problem, *, as_stated: bool = False) -> list[str]:
    """The installed methods that fit with their defaults; with `as_stated`, without a reformulation."""
    methods = {name: kind() for name, kind in METHODS.items() if kind.is_installed()}
    if as_stated:
        return [name for name, method in methods.items() if method.requires(problem) <= problem.structure]
    return [name for name, method in methods.items() if formulation(method, problem)]


def require_fit(method: Method, problem: Problem, problem_name: str = "this problem") -> Problem:
    """The formulation that the method runs on."""
    if form := formulation(method, problem):
        return form
    missing = sorted(tag.value for tag in unmet_needs(method, problem))
    remedy = ". Set `anyway` to true to run it all the same" if could_run_anyway(method, problem) else ""
    raise Misfit(
        f"{method.name or type(method).__name__} does not fit {problem_name}: it needs "
        f"{' and '.join(missing)}. Methods that fit: {', '.join(fitting(problem)) or 'none'}{remedy}",
        "name",
    )
