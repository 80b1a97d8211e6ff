"""explore.html in headless Chromium, used by clicking."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import ROOT, summary, write

from fomrun.reports.core.thinning import kept_rows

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


@pytest.mark.slow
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
    page.get_by_role("checkbox", name="QNALM").uncheck()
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
    page.get_by_role("checkbox", name="QNALM").check()
    page.fill("#filter", "qnalm")
    for _ in range(2):
        page.get_by_role("button", name="gradient evaluations").click()
    ours = runs.query("method == 'qnalm'").sort_values("n_grad", ascending=False, kind="stable")
    assert column(page, "gradient evaluations") == list(map(str, ours.n_grad))
    page.locator("#runs td").first.click()
    assert page.input_value("#view") == "curves" and page.input_value("#seeds") == str(ours.seed.iloc[0])
    assert [trace["line"]["width"] for trace in lines(page)] == [2, 2, 3.5]
    page.get_by_role("button", name="Copy command").first.click()
    page.get_by_text("Copied.").wait_for()
    command = shlex.split(page.evaluate("navigator.clipboard.readText()"))
    assert command[-1] == ours.run_id.iloc[0] and "1 identical" in cli(*command[1:]).stdout


@pytest.mark.slow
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


@pytest.fixture
def stored(opened):
    """The page of a committed experiment."""

    def open_copy(name):
        shutil.copytree(ROOT / "results/paper" / name, name, ignore=shutil.ignore_patterns("figures", "runs"))
        return opened(name)

    return open_copy


@pytest.fixture
def swept(cli, opened):
    cli("sweep", write("c.yaml", json.dumps(CONFIG)), "--out", "out")
    return opened("out")


def layout(page, path):
    return page.evaluate(f"document.getElementById('plot').layout.{path}")


@pytest.mark.slow
def test_the_keyboard_passes_through_the_table(stored):
    page = stored("qcqp")
    page.locator("#runs tbody tr").first.focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert page.inner_text("#command").endswith(summary("qcqp").run_id.iloc[1])
    page.get_by_role("button", name="seed").focus()
    for order in ("ascending", "descending"):
        page.keyboard.press("Enter")
        assert page.evaluate("document.activeElement.parentElement.ariaSort") == order


def assert_readable(texts, boxes):
    assert len(texts) >= 3 and not any("×10" in text or "x10" in text for text in texts)
    assert all(left["x"] + left["width"] < right["x"] for left, right in zip(boxes, boxes[1:]))


@pytest.mark.slow
def test_ticks_of_a_time_are_plain_and_apart_also_in_the_saved_drawing(stored):
    page = stored("lcqp")
    page.select_option("#x", "cpu_time")
    ticks = page.locator(".xtick text")
    texts = ticks.all_text_contents()
    assert_readable(texts, [tick.bounding_box() for tick in ticks.all()])
    assert list(map(float, texts)) == pytest.approx(layout(page, "xaxis.tickvals"))
    with page.expect_download() as download:
        page.click("#save")
    download.value.save_as("saved.svg")
    page.goto(Path("saved.svg").resolve().as_uri())
    assert ticks.all_text_contents() == texts
    assert_readable(texts, [tick.bounding_box() for tick in ticks.all()])


@pytest.mark.slow
def test_negative_values_get_a_linear_axis(stored):
    page, runs = stored("qcqp"), summary("qcqp")
    page.select_option("#point", label="all")
    page.select_option("#y", "objective")
    assert layout(page, "yaxis.type") == "linear" and page.locator(
        "#plot .scatterlayer .point"
    ).count() == len(runs)
    assert not page.is_checked("#log-y") and "linear" in page.inner_text("#caption")
    page.select_option("#y", "dres")
    assert page.is_checked("#log-y") and layout(page, "yaxis.type") == "log"


@pytest.mark.parametrize(
    ("name", "words", "query"),
    [
        ("spr", "seed 7", "seed == 7"),
        ("spr", "inner_steps = 1000 seed 7", "seed == 7 and `method.inner_steps` == 1000"),
        ("cutest", "id = HS13", "`problem.id` == 'HS13' and status != 'skipped'"),
        ("lcqp", "not converged", "status != 'converged'"),
        ("lcqp", "ρ = 1", "`problem.rho` == 1"),
        ("lcqp", "rho=0.1 hiapem seed 1", "`problem.rho` == 0.1 and method == 'hiapem' and seed == 1"),
    ],
)
@pytest.mark.slow
def test_a_filter_takes_a_setting_exactly(stored, name, words, query):
    page = stored(name)
    page.fill("#filter", words)
    assert page.locator("#runs tbody tr").count() == len(summary(name).query(query)) > 0


@pytest.mark.slow
def test_a_test_set_lists_its_failures_and_losses_and_fits_a_phone(stored):
    page, runs = stored("cutest"), summary("cutest").query("status != 'skipped'")
    page.select_option("#status", "not converged")
    assert f"of {(runs.status != 'converged').sum()} that match" in page.inner_text("#count")

    page.select_option("#view", "pair")
    page.select_option("#first", label="QNALM (this project)")
    page.select_option("#second", label="IPOPT")
    page.select_option("#outcome", "loses")
    costs = runs.assign(cost=runs.n_grad.astype(float).where(runs.status == "converged", np.inf))
    costs = costs.pivot(index="problem.id", columns="label", values="cost")
    assert set(column(page, "grid point")) <= set(lost := costs.index[costs.qnalm > costs.ipopt])
    assert f"of {len(lost)} that match" in page.inner_text("#count") and len(lines(page)[0]["x"]) == len(lost)
    ratios = (costs.qnalm / costs.ipopt)[listed := column(page, "grid point")]
    assert ratios.tolist() == pytest.approx(sorted(ratios, reverse=True), rel=0.01)
    page.locator("#runs tbody tr").nth(2).click()
    assert column(page, "grid point") == listed and listed[2] in page.inner_text("#described")

    page.select_option("#view", "data")
    page.fill("#filter", "colour = red")
    assert "as in: id = " in page.inner_text("#count")
    page.fill("#filter", "")
    page.select_option("#view", "final")
    page.select_option("#point", label="all")
    assert len({trace["marker"]["symbol"] for trace in lines(page)}) == len(lines(page)) > 8
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("document.querySelector('#plot').layout.legend.xref == 'container'")
    page.wait_for_function("document.querySelector('#plot .main-svg').clientWidth < 390")
    area = page.locator("#plot .nsewdrag").bounding_box()
    assert area["width"] > 230 and area["height"] > 230
    name = page.locator("#plot .annotation-text").bounding_box()  # of the y axis
    assert name["y"] + name["height"] <= area["y"] + 1


@pytest.mark.slow
def test_choices_last_through_another_view_and_another_page(swept):
    page = swept
    page.select_option("#point", label="ρ = 1")
    page.select_option("#y", "pres")
    page.uncheck("#log-x")
    page.get_by_role("checkbox", name="DPALM").uncheck()
    page.fill("#filter", "seed 2")

    def shown():
        controls = [page.input_value(f"#{name}") for name in ("view", "point", "y", "filter")]
        boxes = [page.is_checked("#log-x"), page.get_by_role("checkbox", name="DPALM").is_checked()]
        return (
            controls,
            boxes,
            layout(page, "xaxis.type"),
            [line["y"] for line in lines(page)],
            column(page, "seed"),
        )

    chosen = shown()
    page.select_option("#view", "final")
    page.select_option("#y", "n_oracle")
    page.select_option("#view", "curves")
    assert shown() == chosen
    page.goto(Path("out/report.html").resolve().as_uri())
    page.go_back()
    assert shown() == chosen
    bookmark = page.url
    page.select_option("#view", "data")
    page.goto(bookmark)
    page.wait_for_function("document.getElementById('view').value == 'curves'")
    assert shown() == chosen


@pytest.mark.slow
def test_a_runs_command_stands_beside_the_plot(stored):
    page = stored("qcqp")
    page.locator("#runs tbody tr").nth(3).click()
    button = page.get_by_role("button", name="Copy command")
    place, plot = button.bounding_box(), page.locator("#plot").bounding_box()
    assert 0 <= place["x"] < 640 and 0 <= place["y"] < plot["y"] < place["y"] + 100
    button.dblclick(delay=50)
    page.get_by_text("Copied.").wait_for()
    assert page.evaluate("navigator.clipboard.readText()").endswith(summary("qcqp").run_id.iloc[3])


@pytest.mark.slow
def test_choosing_a_run_ends_the_zoom(swept):
    page = swept
    page.locator("#plot").scroll_into_view_if_needed()
    area = page.locator("#plot .nsewdrag").bounding_box()
    page.mouse.move(area["x"] + 10, area["y"] + 10)
    page.mouse.down()
    page.mouse.move(area["x"] + 80, area["y"] + 80, steps=3)
    page.mouse.up()
    page.wait_for_function("!document.getElementById('plot').layout.xaxis.autorange")
    page.locator("#runs td").first.click()
    low, high = layout(page, "xaxis.range")
    assert 10**low <= min(lines(page)[0]["x"]) * 1.001 and max(lines(page)[0]["x"]) <= 1.001 * 10**high


HOPS = """\
import numpy as np
from fomrun.algorithms import Iterate, Method
from fomrun.problems import from_callables

def make(seed=0):
    limit = {"inequality": lambda x: x, "inequality_jacobian": np.ones_like}
    return from_callables(np.sum, np.ones_like, [1.0 + seed], **limit)

class Hop(Method):
    def iterates(self, problem):
        for x in (100, 10, -1, -2, 1, -3, -4, 0.1, 0.01):
            yield Iterate(problem.evaluate(x * problem.x0).x)

class Fail(Method):
    def iterates(self, problem):
        yield Iterate(np.nan * problem.evaluate(problem.x0).x)
"""


@pytest.fixture
def hopping(cli, opened):
    write("mine.py", HOPS)
    methods = [{"name": f"mine.py:{name}", "label": name} for name in ("Hop", "Fail")]
    config = CONFIG | {"problem": "mine.py:make", "methods": methods, "sweep": {"seeds": 3}}
    cli("sweep", write("c.yaml", json.dumps(config)), "--out", "out")
    return opened("out")


@pytest.mark.slow
def test_an_exact_zero_is_a_gap_and_a_mark(hopping):
    page = hopping
    page.select_option("#x", "iter")
    page.select_option("#y", "pres")
    median = lines(page)[0]
    assert all((y is None) == (3 <= x < 5 or 6 <= x < 8) for x, y in zip(median["x"], median["y"]))
    page.select_option("#seeds", "0")
    assert lines(page)[0]["y"] == pytest.approx([100, 10, None, None, 1, None, None, 0.1, 0.01])
    (marks,) = [trace for trace in page.evaluate("document.getElementById('plot').data") if "yaxis" in trace]
    assert marks["x"] == [3, 4, 6, 7] and "exactly 0" in page.inner_text("#caption")


@pytest.mark.slow
def test_a_chosen_run_is_drawn_or_the_page_says_why_not(hopping):
    page = hopping
    page.get_by_role("row").filter(has_text="Fail").first.click()
    assert "diverged" in page.inner_text("#described") and "not drawn" in page.inner_text("#reason")
    page.get_by_role("checkbox", name="Hop").uncheck()
    page.select_option("#view", "pair")
    page.select_option("#first", label="Hop")
    page.select_option("#second", label="Fail")
    page.select_option("#point", label="all")
    page.locator("#runs tbody tr").first.click()
    assert lines(page)[0]["name"] == "Hop" and not page.inner_text("#reason")
