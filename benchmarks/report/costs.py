"""The summaries of the sections that measure a cost or its growth."""

import pandas as pd

from ..target import Target
from .summary import Summary, digits, table


def of_targets(rows: pd.DataFrame) -> Summary:
    """For a section whose rows are its targets."""
    targets = [Target(**row) for row in rows.fillna({"detail": ""}).to_dict("records")]
    lines = [
        [each.what, each.detail, digits(each.value, 3), f"{'≥' if each.at_least else '≤'} {each.limit:g}"]
        for each in targets
    ]
    return Summary({"table": table(["what", "from", "measured", "target"], lines, labels=2)}, targets)


def growth(rows: pd.DataFrame, time_limit: float, memory_limit: float) -> Summary:
    """The limits are on a cost's growth over that of the nonzeros. A cost quadratic in d would give 10."""
    summary, lines = Summary(), []
    for what, sizes in rows.groupby("what", sort=False):
        small, large = (row for _, row in sizes.sort_values("d").iterrows())
        costs = (
            f"{digits(row['seconds'])} s, {digits(row['peak_bytes'] / 1e6)} MB" for row in (small, large)
        )
        lines.append([what, f"{large['nonzeros']:,}", *costs])
        for name, column, limit in (("time", "seconds", time_limit), ("memory", "peak_bytes", memory_limit)):
            ratio = large[column] / small[column] / (large["nonzeros"] / small["nonzeros"])
            summary.targets.append(
                Target(f"{what}: growth of {name} over that of the nonzeros", ratio, limit)
            )
    summary.figures["table"] = table(["what", "nonzeros at d = 10⁵", "d = 10⁴", "d = 10⁵"], lines)
    return summary
