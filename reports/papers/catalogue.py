"""The five papers, and the shipped configs that belong to each."""

from typing import NamedTuple

from .claims import CLAIMS
from .theorems import THEOREMS
from .verify import configs_of


class Paper(NamedTuple):
    """`key` starts the names of its claims. `others` are its experiments that no claim or bound rests on."""

    name: str
    key: str
    citation: str
    figure: str
    others: tuple[str, ...]
    tables: tuple[str, ...] = ()  # the experiments of its tables, where no claim rests on them

    @property
    def main(self) -> list[str]:
        """The experiments that the paper itself reports."""
        claimed = [claim.config for claim in CLAIMS if claim.key.startswith(f"{self.key}_")]
        return list(dict.fromkeys([*self.tables, *claimed]))

    @property
    def configs(self) -> list[str]:
        """The main ones, then other readings and tuned comparisons, further experiments, and rates."""
        claims = [claim for claim in CLAIMS if claim.key.startswith(f"{self.key}_")]
        readings = sorted({config for claim in claims for config in configs_of(claim)})
        rates = [config for config, (name, _) in THEOREMS.items() if name == self.name]
        return list(dict.fromkeys([*self.main, *readings, *self.others, *rates]))


PAPERS = (
    Paper(
        "DPALM",
        "dpalm",
        "Dahal, Liu, Xu: Damped proximal augmented Lagrangian method for weakly-convex problems with "
        "convex constraints",
        "qcqp/figures/residuals.png",
        ("lcqp_penalty", "qcqp_tuning", "dpalm_general"),
    ),
    Paper(
        "PGSSM",
        "pgssm",
        "Jia, Grimmer: First-order methods for nonsmooth nonconvex functional constrained "
        "optimization with or without Slater points",
        "spr_multipliers/figures/multipliers.png",
        ("spr_projected",),
        tables=("spr",),
    ),
    Paper(
        "MEAL",
        "meal",
        "Zeng, Yin, Zhou: Moreau envelope augmented Lagrangian method for nonconvex optimization with "
        "linear constraints",
        "meal_qp/figures/convergence.png",
        ("meal_penalties",),
    ),
    Paper(
        "PPALA",
        "ppala",
        "Kim, Chandra, Hashemi, Brinton: A fast single-loop primal-dual algorithm for non-convex "
        "functional constrained optimization",
        "qcqp_ppala/figures/residuals.png",
        ("mnpc", "ppala_sensitivity"),
    ),
    Paper(
        "PG-RPD",
        "pgrpd",
        "Liu, Lin, Xu: A near-optimal method for linearly constrained composite non-convex "
        "non-smooth problems",
        "l1qp/figures/kkt_n_grad_rho1.png",
        ("l1qp_norms",),
    ),
)
