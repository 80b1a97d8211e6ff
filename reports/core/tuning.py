"""What `fomrun tune` chose, and how each method's cost depends on each of its parameters."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...algorithms.core.status import RAN_AWAY
from ...algorithms.driver.judge.judgement import worst
from ...experiments.storing.parquet import read_table
from ...problems.support.columns import is_greater_better
from .costs import is_cost, is_solved
from .view import View, point_name

MEASURES = {"unsolved": "instances not solved", "residual": "largest residual"}


def place_of(choice: dict[str, Any]) -> str:
    return point_name(list(choice["point"]), list(choice["point"].values()))


def points(view: View) -> list[str]:
    """The grid points at which choices were made."""
    return list(dict.fromkeys(map(place_of, view.experiment.manifest["tuning"]["choices"])))


def tuned_column(view: View) -> str:
    return str(view.experiment.manifest["tuning"]["choices"][0]["by"])


def _are_feasible(trials: pd.DataFrame, feasible: float | None) -> bool:
    """`feasible` is None where the runs had no `tol`."""
    stood_still = "ended_at_start" in trials and trials["ended_at_start"].notna().any()
    violates = ~trials["ended_feasible"].eq(True) if feasible is None else trials["pres"] > feasible
    return not stood_still and not violates.any()


def _candidates(trials: pd.DataFrame, by: str, feasible: float | None = np.inf) -> pd.DataFrame:
    """A row a candidate, with its mean `value`, and a `state` that says what that value is worth.

    One that was stopped early is set against the chosen one on the instances that it got to. Where none
    has a cost, they are told apart by `unsolved` and `residual`, over all instances if it is `whole`.
    """
    chosen, rows = trials[trials["chosen"]][by].astype(float).to_numpy(), []
    for _, own in trials.groupby("candidate"):
        spent, failed = own[by].astype(float).to_numpy(), ~is_solved(own) & ~own["cut_off"]
        has_value = not failed.any() if is_cost(by) else _are_feasible(own, feasible)
        if own["status"].isin(["error", "diverged", "unbounded"]).any() or not has_value:
            value, state = np.nan, "failed"
        elif is_cost(by) and len(chosen):
            value = chosen.mean() * spent.sum() / max(chosen[: len(spent)].sum(), 1e-300)
            state = "cut off" if own["cut_off"].any() else "measured"
        else:
            value, state = spent.mean(), "measured"
        counts = {"unsolved": failed.sum(), "solved": is_solved(own).sum()}
        reached = {"residual": _residual(own), "whole": len(own) >= len(chosen)}
        rows.append(own.iloc[0].to_dict() | {"value": value, "state": state} | counts | reached)
    return pd.DataFrame(rows)


def _residual(trials: pd.DataFrame) -> float:
    """The geometric mean of each run's largest residual at its end."""
    if trials["status"].isin(["error", "diverged", "unbounded"]).any():
        return np.nan
    ends = np.array([worst(dict(row)) for _, row in trials.iterrows()])
    return float(np.exp(np.log(np.maximum(ends, 1e-300)).mean())) if np.isfinite(ends).all() else np.nan


def _measure(searches: list[pd.DataFrame]) -> str:
    """What tells one method's candidates apart: their cost, else their failures, else their residuals."""
    candidates = pd.concat(searches)
    if candidates["value"].notna().any():
        return "value"
    return "unsolved" if candidates["solved"].any() else "residual"


def _in_terms_of(measure: str, candidates: pd.DataFrame, by: str) -> pd.DataFrame:
    """The best first. A mean residual over some of the instances bounds nothing, so it is left out."""
    if measure == "unsolved":
        state = np.where(candidates["whole"], "measured", "cut off")
        candidates = candidates.assign(value=candidates["unsolved"].astype(float), state=state)
    elif measure == "residual":
        value = candidates["residual"].where(candidates["whole"])
        candidates = candidates.assign(value=value, state=np.where(value.isna(), "failed", "measured"))
    is_least_best = measure != "value" or not is_greater_better(by)
    return candidates.assign(measure=measure).sort_values(
        ["value", "chosen"], ascending=[is_least_best, False]
    )


def sensitivities(view: View) -> Iterator[tuple[str, str, list[tuple[str, pd.DataFrame]]]]:
    """(label, parameter, a line for each grid point).

    A line has the best candidate at each value `x`, followed by the chosen one where that is another.
    """
    try:
        trials = read_table(view.experiment.folder / "tuning.parquet")
    except (OSError, ValueError):
        view.note("tuning.parquet is missing or damaged; repeat `fomrun tune` to draw its figure")
        return
    searches: dict[str, list[tuple[dict[str, Any], pd.DataFrame]]] = {}
    for index, choice in enumerate(view.experiment.manifest["tuning"]["choices"]):
        if not (own := trials[trials["choice"] == index]).empty and choice["by"] in own:
            if choice.get("iterate") == "best":  # what a run did after that row does not count
                own = own.replace({"status": dict.fromkeys(map(str, RAN_AWAY), "stalled")})
            candidates = _candidates(own, choice["by"], choice.get("feasible", np.inf))
            searches.setdefault(choice["label"], []).append((choice, candidates))
    lines: dict[tuple[str, str], list[tuple[str, pd.DataFrame]]] = {}
    for label, found in searches.items():
        measure = _measure([candidates for _, candidates in found])
        for choice, candidates in found:
            ranked = _in_terms_of(measure, candidates, choice["by"])
            for name in choice["parameters"]:
                line = ranked.assign(x=ranked[f"method.{name}"])
                line = line[~line["x"].duplicated() | line["chosen"]].sort_values("x", kind="stable")
                lines.setdefault((label, name), []).append((place_of(choice), line))
    yield from ((label, name, drawn) for (label, name), drawn in lines.items())
