"""Writing and printing the chosen items."""

from collections.abc import Sequence
from pathlib import Path

from ...._folders import result_folder
from ...._saying import say
from ....experiments.storing.ownership import Ledger
from ....experiments.storing.summary import Experiment
from ....problems.support.parameters import InputError
from ....reports.claims.items import Item
from ....reports.claims.paper import Paper
from ....reports.verifying import making
from ....reports.verifying.making import Missing, Output
from ....reports.verifying.verdicts import examine
from .printing import item_text
from .request import Chosen, ReproduceRequest


class Publisher:
    """It refuses at once if an item would replace a file that is not fomrun's."""

    def __init__(self, chosen: Chosen, request: ReproduceRequest) -> None:
        self.chosen = chosen
        self.request = request
        self.has_several_papers = len({paper.key for paper, _ in chosen}) > 1
        for paper, item in chosen:
            kinds = ("csv", "tex", "md") if item.is_table else ("png", "pdf", "md")
            self._ledger(paper).require_ours(f"{item.key}.{kind}" for kind in kinds)

    def folder(self, paper: Paper) -> Path:
        if self.request.out and not self.has_several_papers:
            return result_folder(self.request.out, "")
        return result_folder(self.request.out, "reproduce") / paper.slug

    def _ledger(self, paper: Paper) -> Ledger:
        return Ledger(self.folder(paper), self.request.overwrite)

    def publish(self, output: Output) -> None:
        self._ledger(output.paper).write(output.files)
        print(item_text(output, self.folder(output.paper)), flush=True)

    def refuse_or_skip(self, paper: Paper, item: Item, reason: Exception) -> None:
        """One item that cannot be made does not stop the others."""
        message = f"{paper.name} {item.number} cannot be made: {reason}"
        if len(self.chosen) == 1:
            raise InputError(message) from None
        say(f"skipped: {message}")

    def from_results(self, experiments: Sequence[Experiment]) -> int:
        verdicts = examine(experiments).by_claim()
        skipped = 0
        for paper, item in self.chosen:
            try:
                self.publish(making.make_from(paper, item, experiments, verdicts))
            except Missing as reason:
                self.refuse_or_skip(paper, item, reason)
                skipped += 1
        return 1 if skipped else 0
