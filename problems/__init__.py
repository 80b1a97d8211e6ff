"""Problems: oracles, regularisers, residuals, generators and data readers."""

from .adapters.callables import from_callables
from .adapters.casadi import from_casadi
from .adapters.estimated import estimated
from .adapters.from_arrays import quadratic_program, split_problem
from .adapters.jax import from_jax
from .adapters.noisy import noisy
from .adapters.torch import from_torch
from .core import Evaluation, Iterate, Problem, Structure
from .core.composite import CompositeProblem
from .core.generator import Generator
from .core.iterate import Residuals
from .core.regularizers import L1, L2, MCP, SCAD, Ball, Box, GroupL2, L1Ball, LInf, Regularizer, Simplex
from .derivatives.gradient_check import check_gradients
from .families.control import Control, control
from .families.cutest import CUTEst, cutest
from .families.fairness import Fairness, fairness
from .families.l1qp import L1QP, l1qp
from .families.lcqp import LCQP, lcqp
from .families.learning.read_data import read_data
from .families.mnpc import MNPC, mnpc
from .families.neyman_pearson import BinaryNeymanPearson, neyman_pearson
from .families.nl import NL, nl
from .families.nonsmooth.family import Nonsmooth, nonsmooth
from .families.qcqp import QCQP, qcqp
from .families.qp import QP, qp
from .families.robust_nls import RobustNLS, robust_nls
from .families.roc_fairness import ROCFairness, roc_fairness
from .families.saddle import Saddle, saddle
from .families.spr import SPR, spr
from .support.parameters import InputError

PROBLEMS: dict[str, type[Generator]] = {
    family.name: family
    for family in (
        LCQP,
        QCQP,
        RobustNLS,
        Saddle,
        L1QP,
        SPR,
        MNPC,
        BinaryNeymanPearson,
        Fairness,
        ROCFairness,
        Control,
        CUTEst,
        Nonsmooth,
        QP,
        NL,
    )
}


__all__ = [
    "L1",
    "L1Ball",
    "L2",
    "LInf",
    "MCP",
    "PROBLEMS",
    "SCAD",
    "Ball",
    "Box",
    "CompositeProblem",
    "Evaluation",
    "Generator",
    "GroupL2",
    "InputError",
    "Iterate",
    "Problem",
    "Regularizer",
    "Residuals",
    "Simplex",
    "Structure",
    "check_gradients",
    "control",
    "cutest",
    "estimated",
    "fairness",
    "from_callables",
    "from_casadi",
    "from_jax",
    "from_torch",
    "l1qp",
    "lcqp",
    "mnpc",
    "neyman_pearson",
    "nl",
    "noisy",
    "nonsmooth",
    "qcqp",
    "qp",
    "quadratic_program",
    "read_data",
    "robust_nls",
    "roc_fairness",
    "saddle",
    "split_problem",
    "spr",
]
