"""`fomrun reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from .exit_status import exit_status
from .flags import Jobs, Overwrite, Scheduler, Wait


def reproduce(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[PAPER]", help="Such as dpalm or pg-rpd, or all. Without it, they are listed."
        ),
    ] = None,
    items: Annotated[
        list[str] | None, typer.Argument(metavar="[ITEM]...", help="Such as table2 or fig3. [default: all]")
    ] = None,
    paper: Annotated[
        bool, typer.Option("--paper", help="The paper's size, in place of a reduced one.")
    ] = False,
    stored: Annotated[
        bool, typer.Option("--stored", help="Use the full-size results that come with fomrun.")
    ] = False,
    results: Annotated[
        Path | None, typer.Option("--from", metavar="DIR", help="Use these results, and compute nothing.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="[default: results/reproduce/<paper>]")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    wait: Wait = None,
    overwrite: Overwrite = False,
) -> None:
    """Make a paper's tables and figures, by number, beside its published values."""
    with exit_status():
        from ..experiments.running.sweep import Workers
        from .work import reproducing

        workers = Workers(jobs, scheduler, wait)
        request = reproducing.ReproduceRequest(paper, stored, results, out, workers, overwrite)
        raise typer.Exit(reproducing.reproduce(name, items or (), request))
