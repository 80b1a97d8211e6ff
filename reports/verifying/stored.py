"""The full-size results that come with the package: the rows that the papers' items need, and no others.

`make stored` writes them from results/paper.
"""

import shutil
import sys
from functools import cache
from pathlib import Path

from ... import configs
from ...experiments.storing import summary
from ...experiments.storing.ownership import CURVES
from ...experiments.storing.parquet import read_table
from ...experiments.storing.summary import Experiment
from .catalogue import papers

FOLDER = Path(configs.__file__).parent / "published" / "stored"

_BY_RUN = ("digest.parquet", CURVES)


@cache
def experiments() -> tuple[Experiment, ...]:
    return tuple(map(summary.read, summary.experiments_in(FOLDER)))


def needed() -> list[str]:
    """The configs that an item shows, and those that decide the verdicts below it."""
    names = set()
    for paper in papers():
        shown = {name for item in paper.items for name in item.claims}
        readings = (
            reading for claim in paper.claims if claim.name in shown for reading in claim.all_readings
        )
        names |= {config for reading in readings for config in reading.tests}
        names |= {source.config for item in paper.items for source in item.sources}
    return sorted(names)


def _copy(experiment: Experiment, folder: Path) -> None:
    folder.mkdir(parents=True)
    runs = experiment.summary
    repeated = [
        name for name in runs if name.startswith("methods.") and name not in experiment.manifest["axes"]
    ]
    summary.save(folder, runs.drop(columns=repeated), experiment.manifest | {"points": []})
    for name in (name for name in _BY_RUN if (experiment.folder / name).exists()):
        if len(read_table(experiment.folder / name).columns) > 1:  # else it has only the runs' ids
            shutil.copyfile(experiment.folder / name, folder / name)


def write(results: Path, folder: Path = FOLDER) -> None:
    found = [summary.read(results / name) for name in needed()]
    shutil.rmtree(folder, ignore_errors=True)
    for experiment in found:
        _copy(experiment, folder / experiment.folder.name)


if __name__ == "__main__":
    write(Path(sys.argv[1]))
