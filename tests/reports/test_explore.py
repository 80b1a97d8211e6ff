"""explore.html in headless Chromium, used by clicking."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import ROOT, summary, write

from fomrun.reports.explore.logs import kept_rows

HOSTILE = "</script><b onclick=x>$a$ & %{y}"
CONFIG = {
    "problem": {"name": "qcqp", "d": 8, "m": 2},
    "methods": [{"name": "dpalm"}, {"name": "alm", "label": HOSTILE}, {"name": "qnalm"}],
    "stop": {"tol": 1e-2, "max_grad": 400},
    "sweep": {"problem.rho": [0.1, 1], "seeds": 3},
    "report": {"figures": []},
}


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs the program chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def opened(browser, cli):
    """Opens a folder's page. Nothing may go wrong on it, and nothing may be fetched."""
    context, faults = browser.new_context(offline=True, permissions=["clipboard-read", "clipboard-write"]), []

    def open_page(folder):
        cli("explore", folder, "--no-open")
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda asked: asked.url.startswith(("file:", "blob:")) or faults.append(asked.url))
        page.goto(Path(folder, "explore.html").resolve().as_uri())
        return page

    yield open_page
    context.close()
    assert not faults


def lines(page):
    return [trace for trace in page.evaluate("document.getElementById('plot').data") if "name" in trace]


def column(page, title):
    place = page.locator("#runs th").all_inner_texts().index(title) + 1
    return page.locator(f"#runs td:nth-child({place})").all_inner_texts()


def test_a_sweep_is_explored(cli, opened):
    cli("sweep", write("c.yaml", json.dumps(CONFIG)), "--out", "my results")
    assert "fomrun explore" in Path("my results/report.html").read_text()
    page, runs = opened("my results"), summary("my results")
    names = ["DPALM", HOSTILE, "QNALM (this project)"]
    assert page.locator(".legendtext").all_text_contents() == names and not page.locator("b").count()
    assert lines(page)[0]["line"]["color"] == "#0072b2"  # DPALM's in the static figures

    # The median starts where every run has a value.
    page.select_option("#point", label="ρ = 1")
    page.select_option("#x", "iter")
    page.select_option("#y", "objective")
    page.uncheck("#log-y")
    own = runs.query("method == 'dpalm' and `problem.rho` == 1")
    logs = [pd.read_parquet(f"my results/runs/{run_id}/log.parquet") for run_id in own.run_id]
    assert lines(page)[0]["y"][0] == pytest.approx(np.median([log.objective[1] for log in logs]), rel=1e-5)
    assert page.locator(".js-fill").count() >= 3
    page.select_option("#seeds", "each")
    assert len(lines(page)) == 9 and lines(page)[1]["y"] == pytest.approx(logs[1].objective[1:], rel=1e-6)

    # Hovering and zooming
    x, y, width, height = (
        page.locator("#plot .nsewdrag").bounding_box()[k] for k in ("x", "y", "width", "height")
    )
    on_a_line = page.locator(".js-line").first.evaluate(
        "line => DOMPoint.fromPoint(line.getPointAtLength(0).matrixTransform(line.getScreenCTM())).toJSON()"
    )
    page.mouse.move(on_a_line["x"] + 2, on_a_line["y"])
    assert "seed" in page.locator(".hovertext").text_content()
    span = "document.getElementById('plot').layout.xaxis.range.reduce((a, b) => b - a)"
    whole = page.evaluate(span)
    page.mouse.move(x + width / 4, y + height / 4)
    page.mouse.down()
    page.mouse.move(x + width / 2, y + height / 2, steps=3)
    page.mouse.up()
    page.wait_for_function(f"{span} < {0.3 * whole}")

    # Profiles are relative to the methods that are on.
    page.select_option("#view", "performance")
    assert lines(page)[2]["y"][0] == 1 > lines(page)[1]["y"][0]
    page.get_by_label("QNALM").uncheck()
    costs = runs.query("method != 'qnalm'").assign(
        cost=lambda r: r.n_grad.where(r.status == "converged", np.inf)
    )
    costs = costs.pivot(index="instance", columns="method", values="cost")
    assert len(lines(page)) == 2 and lines(page)[1]["y"][0] == pytest.approx(
        (costs.alm <= costs.dpalm).mean()
    )
    with page.expect_download() as download:
        page.click("#save")
    drawing = Path(download.value.path()).read_text()
    assert download.value.suggested_filename == "c-performance.svg" and "DPALM" in drawing

    # The table
    page.get_by_label("QNALM").check()
    page.fill("#filter", "qnalm")
    for _ in range(2):
        page.get_by_role("button", name="gradient evaluations").click()
    ours = runs.query("method == 'qnalm'").sort_values("n_grad", ascending=False, kind="stable")
    assert column(page, "gradient evaluations") == list(map(str, ours.n_grad))
    page.locator("#runs td").first.click()
    assert page.input_value("#view") == "curves" and page.input_value("#seeds") == str(ours.seed.iloc[0])
    assert [trace["line"]["width"] for trace in lines(page)] == [2, 2, 3.5]
    page.get_by_role("button", name="Copy command").first.click()
    page.get_by_text("Copied:").wait_for()
    command = shlex.split(page.evaluate("navigator.clipboard.readText()"))
    assert command[-1] == ours.run_id.iloc[0] and "1 identical" in cli(*command[1:]).stdout


def test_a_folder_without_logs_shows_its_summary(opened):
    shutil.copytree(ROOT / "results/paper/qcqp", "qcqp", ignore=shutil.ignore_patterns("runs"))
    page = opened("qcqp")
    assert "no per-run logs" in page.inner_text("#missing") and page.input_value("#view") == "final"
    ours = summary("qcqp").query("label == 'hiapem' and `problem.rho` == 0.1")
    assert lines(page)[0]["x"] == ours.n_grad.tolist()
    page.select_option("#view", "data")
    assert [trace["y"][-1] for trace in lines(page)] == [1, 1, 1]


def test_bad_input_is_named(cli):
    assert "name one, such as" in cli("explore", ROOT / "results/paper", status=2).stderr
    assert "holds no results" in cli("explore", "nowhere", status=2).stderr
    assert "no stored run has" in cli("verify", ROOT / "results/paper/qcqp", "--run", "0", status=2).stderr


def test_thinning_keeps_both_ends_and_the_early_rows():
    rows = kept_rows(10**6, 50)
    assert len(rows) <= 50 and rows[[0, 1, -1]].tolist() == [0, 1, 10**6 - 1]
