"""Tables go into an `article` as they are. These tests need pdflatex."""

import json
import shutil
from pathlib import Path

import pytest
from support import ROOT, compile_tables, write

from fomrun.reports.tables.grid import Grid
from fomrun.reports.tables.latex import latex

pytestmark = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


def test_every_committed_table_fits_the_page(tmp_path):
    files = sorted(ROOT.glob("results/paper/*/*/*.tex"))
    assert len(files) > 18 and compile_tables(files, tmp_path) == []


def test_any_label_compiles_and_fits(cli, tmp_path):
    labels = ["β₀ = 10⁻³, ρ ≤ ½", "Müller's 方法 [x]", "a_b & 50% $x ~^\\", "[Wide words] " * 7]
    config = {
        "problem": {"name": "lcqp", "d": 6, "n": 1},
        "seeds": 2,
        "report": {
            "figures": [],
            "title": "λ→∞",
            "style": {"methods": {"qnalm": {"name": r"$\mathbb{R}^d, ρ$"}}},
        },
    }
    config["methods"] = [{"name": "qnalm", "label": label} for label in [*labels, "qnalm"]]
    cli("run", write("c.yaml", json.dumps(config, ensure_ascii=False)), "--jobs", 1, "--out", "out")
    assert compile_tables(Path("out/tables").glob("*.tex"), tmp_path) == []
    assert r"\beta" in Path("out/tables/summary.tex").read_text()


def test_a_cell_wraps_only_between_words():
    grid = Grid(["method", "chosen", "n"], [["ours", ", ".join(["step = 0.00025"] * 9), "1"]], keys=2)
    text = latex(grid, "A title", "t")
    assert text.count("step~=~0.00025") == 9 and "p{" in text and "booktabs,array}" in text
