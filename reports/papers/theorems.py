"""The papers' complexity bounds, and the shipped experiment that measures each."""

from typing import NamedTuple

from ...experiments.storing.summary import Experiment
from .. import rates
from ..view import View

# By config: the paper, and where it proves the exponents that the config's figures give as `proven`.
THEOREMS = {
    "rates_dpalm": ("DPALM", "Theorems 3.3 and 3.5, smooth objective"),
    "rates_dpalm_composite": ("DPALM", "Theorems 3.8 and 3.10, compositional objective"),
    "rates_dpalm_general": ("DPALM", "Theorem 3.11, weakly convex objective"),
    "rates_pgssm_inner": ("PGSSM", "Theorem 3.1, the inner loop"),
    "rates_pgssm": ("PGSSM", "Theorems 3.2 and 3.3"),
    "rates_meal": ("MEAL", "Theorems 1 to 3 (a), with beta from (24)"),
    "rates_meal_bounded": ("MEAL", "Theorems 1 to 3 (b), with beta from (25)"),
    "rates_ppala": ("PPALA", "Theorems 11 and 14, eqs. (33) and (34)"),
    "rates_pg_rpd": ("PG-RPD", "Theorem 3.3 and Corollary 3.7, in eps"),
    "rates_pg_rpd_unsplit": ("PG-RPD", "Theorem 3.4 and Corollary 3.8, in eps"),
    "rates_pg_rpd_kappa": ("PG-RPD", "Corollary 3.7, in kappa on the hard instance"),
}


class Bound(NamedTuple):
    """One measured exponent beside the proven one. An experiment that was not run has a single, empty one."""

    config: str
    what: str
    verdict: str
    measured: str = ""
    proven: str = ""

    @property
    def paper(self) -> str:
        return THEOREMS[self.config][0]

    @property
    def theorem(self) -> str:
        return THEOREMS[self.config][1]


def bounds(config: str, experiment: Experiment | None) -> list[Bound]:
    if experiment is None or experiment.manifest["reduced"]:
        return [Bound(config, "no results" if experiment is None else "reduced results (--quick)", "not run")]
    view = View(experiment)
    return [
        Bound(
            config,
            f"{fit.name}: {fit.column} against {rates.against(layout)}",
            fit.verdict,
            f"{fit.exponent:.2f} ({fit.interval})",
            fit.bound,
        )
        for layout in rates.layouts(view)
        for fit in rates.fits(view, layout)
        if fit.verdict
    ]
