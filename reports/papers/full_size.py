"""What results must hold before they are set beside a paper: its sizes, grid and instance counts."""

import itertools
import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ...experiments.storing.summary import Experiment
from ..digest import joined
from ..view import OWN_METHODS, point_name


class NotRun(Exception):
    """The results cannot be judged, for the reason given."""


@dataclass(frozen=True)
class FullSize:
    """`values` maps a summary column to its value in the paper, or to a list that must all be there.

    Each combination needs `seeds` instances without an error. `least` maps a column to its lower limit, and
    `settings` to its value in every run that has one. `tuned` results must come from `fomrun tune`.
    """

    seeds: int
    values: dict[str, Any]
    least: dict[str, float] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    tuned: bool = False

    def select(self, experiment: Experiment) -> pd.DataFrame:
        """The runs that count, with their digest."""
        if experiment.manifest["reduced"]:
            raise NotRun("these results are reduced (--quick)")
        if self.tuned and "tuning" not in experiment.manifest:
            raise NotRun("these results were not made by `fomrun tune`")
        runs = joined(experiment, experiment.summary)
        runs = runs[(runs["status"] != "error") & ~runs["method"].isin(OWN_METHODS)]
        wanted = {key: value if isinstance(value, list) else [value] for key, value in self.values.items()}
        for key, values in wanted.items():
            runs = runs[runs[key].isin(values)] if key in runs else runs[:0]
            if runs.empty:
                raise NotRun(f"not at full size: no run has {point_name([key], [values[0]])}")
        for key, limit in self.least.items():
            if key not in runs or (runs[key].fillna(math.inf) < limit).any():
                raise NotRun(f"not at full size: {key} is below {limit:g}")
        for key, value in self.settings.items():
            if key not in runs or (runs[key].dropna() != value).any():
                raise NotRun(f"not as in the shipped config: {key} is not {value}")
        counts = runs.groupby(list(wanted))["seed"].nunique().to_dict()
        varied = [k for k, values in enumerate(wanted.values()) if len(values) > 1]
        for point in itertools.product(*wanted.values()):
            if (count := counts.get(point, 0)) < self.seeds:
                where = point_name([list(wanted)[k] for k in varied], [point[k] for k in varied])
                raise NotRun(f"not at full size: {count} of {self.seeds} instances at {where}")
        return runs


def _problem(name: str, **parameters: Any) -> dict[str, Any]:
    return {"problem": name} | {f"problem.{key}": value for key, value in parameters.items()}


_RHO = [0.1, 1, 10]
_TO_TOLERANCE = {"stop.max_iter": 10_000, "stop.max_grad": 1e6, "stop.max_time": math.inf}
_SPR = {"d": 120, "m": 120}
_KAPPA = [2, 10_000]
_SPLIT = {"stop.tol": 1e-3, "label": ["pg_rpd", "admm", "palm"]}
_VERSIONS = {"stop.tol": 1e-3, "method": ["dpalm", "nl_iapial"]}
_IMAGES = {"method": ["ppala", "gdpa"]}

# By the name of the shipped config.
FULL_SIZE = {
    "lcqp": FullSize(
        10,
        _problem("lcqp", variant="spectral", regularizer="none", d=1000, n=10, rho=_RHO)
        | {"stop.tol": 1e-3, "label": ["hiapem", "nl_iapial", "limeal", "dpalm"]},
        _TO_TOLERANCE,
    ),
    "qcqp": FullSize(
        10,
        _problem("qcqp", variant="spectral", d=1000, m=10, rho=_RHO)
        | {"stop.tol": 1e-3, "label": ["hiapem", "nl_iapial", "dpalm"]},
        _TO_TOLERANCE,
    ),
    "robust_nls": FullSize(
        1,
        _problem("robust_nls", d=1000, m=10, n=10, constraint_scale=[1, 1e-3])
        | {"stop.tol": 1e-2, "method": ["dpalm", "prox_linear"]},
        _TO_TOLERANCE,
    ),
    "spr": FullSize(
        50, _problem("spr", **_SPR, p=[90, 91, 320]) | {"method.inner_steps": [1000, 10_000]}, {"n_grad": 1e7}
    ),
    "spr_rule": FullSize(10, _problem("spr", p=[2, 3, 12]) | {"method.theorem": True}),
    "spr_multipliers": FullSize(30, _problem("spr", **_SPR, p=list(range(60, 121))), {"n_grad": 5e6}),
    "spr_trajectories": FullSize(
        1, _problem("spr", **_SPR, p=[90, 91, 320]) | {"method.inner_steps": 10_000}, {"n_grad": 1e7}
    ),
    "meal_saddle": FullSize(1, _problem("saddle") | {"method": ["alm", "limeal"]}, {"stop.max_iter": 50}),
    "meal_qp": FullSize(
        1,
        _problem("lcqp", variant="uniform", d=20, n=5) | {"method": ["limeal", "prox_ialm"]},
        {"stop.max_iter": 10_000},
    ),
    "qcqp_ppala": FullSize(
        5,
        _problem("qcqp", variant="gaussian", m=10, d=[200, 1000])
        | {"stop.tol": 1e-3, "method": ["ppala", "gdpa", "nl_iapial"]},
        {"stop.max_iter": 10_000, "stop.max_grad": 50_000},
    ),
    "mnpc_fashion": FullSize(
        1, _problem("mnpc", dataset="fashion_mnist") | _IMAGES, {"samples": 4000, "stop.max_iter": 3000}
    ),
    "mnpc_cifar10": FullSize(
        1, _problem("mnpc", dataset="cifar10") | _IMAGES, {"samples": 4000, "stop.max_iter": 3000}
    ),
    "l1qp": FullSize(
        1,
        _problem("l1qp", scale=1, rho=[0.1, 1, 5], d=[100, 1000, 2000], kappa=[2, 10, 100, 10_000])
        | {"stop.tol": 1e-3, "method": ["pg_rpd", "admm", "palm"]},
        _TO_TOLERANCE,
        {"method.inner": "line_search"},
    ),
    "lcqp_baselines": FullSize(10, _problem("lcqp", d=1000, n=10, rho=_RHO) | _VERSIONS, _TO_TOLERANCE),
    "qcqp_baselines": FullSize(10, _problem("qcqp", d=1000, m=10, rho=_RHO) | _VERSIONS, _TO_TOLERANCE),
    "lcqp_script": FullSize(
        10, _problem("lcqp", d=1000, n=10, rho=_RHO, random_y0=True) | _VERSIONS, _TO_TOLERANCE
    ),
    "qcqp_script": FullSize(10, _problem("qcqp", d=1000, m=10, rho=_RHO) | _VERSIONS, _TO_TOLERANCE),
    # These readings, and the tuned comparisons, have a smaller size than the papers.
    "mnpc_fashion_readings": FullSize(
        1, _problem("mnpc", dataset="fashion_mnist") | _IMAGES, {"samples": 1000, "stop.max_iter": 3000}
    ),
    "l1qp_inner": FullSize(
        1, _problem("l1qp", d=[100, 1000], kappa=_KAPPA) | _SPLIT, _TO_TOLERANCE, {"method.inner": "constant"}
    ),
    "l1qp_readings": FullSize(
        3,
        _problem("l1qp", d=200, kappa=_KAPPA, judge="unsplit", conditioning=["printed", "exact"]) | _SPLIT,
        _TO_TOLERANCE,
        {"method.inner": "line_search"},
    ),
    "lcqp_tuned": FullSize(10, _problem("lcqp", d=200, rho=_RHO) | _VERSIONS, tuned=True),
    "qcqp_tuned": FullSize(10, _problem("qcqp", d=200, rho=_RHO) | _VERSIONS, tuned=True),
    "robust_nls_tuned": FullSize(
        10, _problem("robust_nls", d=100) | {"method": ["dpalm", "prox_linear"]}, tuned=True
    ),
    "meal_qp_tuned": FullSize(10, _problem("lcqp", d=20) | {"method": ["limeal", "prox_ialm"]}, tuned=True),
    "qcqp_ppala_tuned": FullSize(
        10, _problem("qcqp", d=1000) | {"method": ["ppala", "gdpa", "nl_iapial"]}, tuned=True
    ),
    "mnpc_fashion_tuned": FullSize(
        10, _problem("mnpc", dataset="fashion_mnist") | _IMAGES, {"samples": 400}, tuned=True
    ),
    "l1qp_tuned": FullSize(10, _problem("l1qp", d=100, kappa=_KAPPA) | _SPLIT, tuned=True),
}
