"""The papers' table cells, each beside our value and a bootstrap interval for it."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import yaml

from ... import configs
from ..digest import checkpoint

_RESAMPLES = 2000
_STATISTICS: dict[str, Any] = {"mean": np.mean, "median": np.median, "var": partial(np.var, ddof=1)}


@cache
def values() -> dict[str, Any]:
    return yaml.safe_load((Path(configs.__file__).parent / "published" / "values.yaml").read_bytes())


class Cell(NamedTuple):
    """`low` and `high` bound a 95% percentile bootstrap interval for `ours`, over the instances."""

    where: str
    what: str
    published: float
    ours: float
    low: float
    high: float

    @property
    def ratio(self) -> float:
        return self.ours / self.published

    @property
    def close(self) -> bool:
        return 0.5 <= self.ratio <= 2.0


def _cell(where: str, what: str, published: float, sample: pd.Series, statistic: str) -> Cell:
    data, function = sample.to_numpy(float), _STATISTICS[statistic]
    resampled = function(np.random.default_rng(0).choice(data, (_RESAMPLES, len(data))), axis=1)
    return Cell(where, what, float(published), float(function(data)), *np.quantile(resampled, [0.025, 0.975]))


def _dpalm(key: str, runs: pd.DataFrame) -> list[Cell]:
    table, cells = dict(values()[key]), []
    for k, rho in enumerate(table.pop("rho")):
        for label, columns in table.items():
            rows = runs[(runs["problem.rho"] == rho) & (runs["label"] == label)]
            for column, row in columns.items():
                cells.append(_cell(f"rho = {rho:g}", f"{label} {column}", row[k], rows[column], "mean"))
    return cells


def _pgssm(key: str, column: str, runs: pd.DataFrame) -> list[Cell]:
    cells = []
    for k, setting in enumerate(values()["pgssm_columns"]):
        rows = runs[(runs["problem.p"] == setting["p"]) & (runs["method.inner_steps"] == setting["T"])]
        for steps, statistics in values()[key].items():
            for statistic, row in statistics.items():
                where, what = f"p = {setting['p']}, T = {setting['T']}", f"{statistic} at {steps} steps"
                cells.append(_cell(where, what, row[k], rows[checkpoint(column, steps)], statistic))
    return cells


# title: (the config that makes it, its cells from that config's runs)
TABLES: dict[str, tuple[str, Callable[[pd.DataFrame], list[Cell]]]] = {
    "DPALM Table 1 (LCQP)": ("lcqp", partial(_dpalm, "dpalm_table1")),
    "DPALM Table 2 (QCQP)": ("qcqp", partial(_dpalm, "dpalm_table2")),
    "PGSSM Table 1 (FJ stationarity)": ("spr", partial(_pgssm, "pgssm_table1", "fj")),
    "PGSSM Table 2 (KKT stationarity)": ("spr", partial(_pgssm, "pgssm_table2", "kkt")),
}
