"""`reproduce`, behind its flags."""

from collections.abc import Sequence
from pathlib import Path

from ....experiments.storing import summary
from ....experiments.storing.summary import Experiment, experiments_in
from ....problems.support.parameters import InputError
from ....reports.verifying import stored
from .computing import Computation
from .printing import listing
from .publishing import Publisher
from .request import ALL, ReproduceRequest, choose


def _read(folder: Path) -> list[Experiment]:
    if not folder.exists():
        raise InputError(f"there is no folder {folder}; --stored takes the results that come with fomrun")
    return [summary.read(each) for each in experiments_in(folder)]


def reproduce(name: str | None, words: Sequence[str], request: ReproduceRequest) -> int:
    """The exit status: 1 if some of several items could not be made, else 0."""
    flags = {"--stored": request.stored, "--from": request.results, "--paper": request.full_size}
    if len(given := [flag for flag, value in flags.items() if value]) > 1:
        raise InputError(f"each of these says which runs to use, so give either {' or '.join(given)}")
    if name is None and not (request.stored or request.results):
        if request.full_size or request.out:
            raise InputError(f"name a paper, or {ALL}; `fomrun reproduce` alone lists them")
        print(listing())
        return 0
    publisher = Publisher(choose(name or ALL, words), request)
    if request.stored:
        return publisher.from_results(stored.experiments())
    if request.results:
        return publisher.from_results(_read(request.results))
    return Computation(publisher).carry_out()
