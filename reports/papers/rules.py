"""The released names of the rules, which now stand in each paper's own module."""

from .claims import Outcome
from .dpalm import far_fewer, fewest_gradients, lead_grows
from .evidence import cheapest
from .meal import alm_cycles, limeal_first, limeal_linear
from .pg_rpd import admm_diverges, pg_rpd_ahead, pg_rpd_gains
from .pgssm import multipliers_blow_up, rule_fires_late, trajectories
from .ppala import ppala_ahead, ppala_close, ppala_fastest

__all__ = [
    "Outcome",
    "admm_diverges",
    "alm_cycles",
    "cheapest",
    "far_fewer",
    "fewest_gradients",
    "lead_grows",
    "limeal_first",
    "limeal_linear",
    "multipliers_blow_up",
    "pg_rpd_ahead",
    "pg_rpd_gains",
    "ppala_ahead",
    "ppala_close",
    "ppala_fastest",
    "rule_fires_late",
    "trajectories",
]
