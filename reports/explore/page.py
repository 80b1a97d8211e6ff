"""explore.html, with its data, its scripts and Plotly's inside."""

import json
from pathlib import Path

from ...experiments.storing import summary
from ...experiments.storing.ownership import Ledger
from ...experiments.storing.summary import experiments_in
from ...problems.support.extras import require
from ...problems.support.parameters import InputError
from ..core.html import document
from ..core.view import View
from .content import content

_SCRIPTS = "numbers axes zeros filter table state pair plots chosen main".split()


def _asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def write_page(folder: Path, overwrite: bool = False) -> tuple[Path, list[str]]:
    """The page, and notes for the user."""
    plotly = require("plotly.offline", "explore", "fomrun explore")
    if (inside := experiments_in(folder)) != [folder]:
        raise InputError(f"{folder} holds {len(inside)} experiments; name one, such as {inside[0]}")
    view = View(summary.read(folder))
    if view.runs.empty:
        raise InputError(f"{folder} holds no run to explore")
    found = content(view)
    # With no "<" in it, no label can end the script.
    data = json.dumps(found, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    parts = [
        f"<style>{_asset('explore.css')}</style>",
        _asset("controls.html"),
        f'<script type="application/json" id="data">{data}</script>',
        f"<script>{plotly.get_plotlyjs()}</script>",
        *(f"<script>{_asset(name + '.js')}</script>" for name in _SCRIPTS),
    ]
    Ledger(folder, overwrite).write({"explore.html": document(view.title + view.tags, parts)})
    return folder / "explore.html", list(filter(None, [found["missing"], *view.notes]))
