"""explore.html for 3,000 runs with long logs: its size, and how long Chromium takes to show it."""

import json
import re
import shutil
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from .target import FOMRUN, Target, best_of, seconds

CONFIG = {
    "problem": {"name": "lcqp", "d": 4, "n": 1},
    "methods": ["ppala", "gdpa", {"name": "ppala", "label": "slow", "eta": 1e-4}],
    "stop": {"tol": 0, "max_iter": 200},
    "sweep": {"problem.rho": [0.1 * k for k in range(1, 21)], "seeds": 50},
    "report": {"figures": [], "tables": []},
}

_TRIALS = 5
# Run as the page's last script, it leaves nothing but the count of curves and the milliseconds so far.
_PROBE = """<script>
const drawn = document.querySelectorAll(".js-line").length, height = document.body.offsetHeight;
document.documentElement.textContent = `${drawn} curves after ${performance.now()} ms`;
</script>"""


def _seconds_to_open(chromium: str, file: Path) -> float:
    """By the page's own clock, from the request until it is drawn and laid out, in a new browser.

    No debugger is attached: with one, Chromium parses Plotly's script a second time to give stack traces.
    """
    with tempfile.TemporaryDirectory() as name:
        probed = Path(name, file.name)
        probed.write_bytes(file.read_bytes() + _PROBE.encode())
        options = ["--headless", "--no-sandbox", f"--user-data-dir={name}", "--dump-dom"]
        shown = subprocess.run([chromium, *options, probed.as_uri()], check=True, capture_output=True).stdout
    if not (found := re.search(rb"[1-9]\d* curves after ([\d.]+) ms", shown[:1000])):
        raise RuntimeError(f"{file} drew no curve")
    return float(found[1]) / 1000


def _show(browser: Any, file: Path) -> None:
    page = browser.new_page()
    page.goto(file.as_uri())
    page.locator(".js-line").first.wait_for(state="attached")
    page.close()


def measure() -> Iterator[Target]:
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium")):
        print("not run: it needs the program chromium")
        return
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        config, out = Path(name, "config.yaml"), Path(name, "out")
        config.write_text(json.dumps(CONFIG))
        subprocess.run([FOMRUN, "sweep", config, "--out", out], check=True, capture_output=True)
        command = [FOMRUN, "explore", str(out), "--no-open"]
        writing = seconds(lambda: subprocess.run(command, check=True))
        size = (out / "explore.html").stat().st_size / 1e6
        yield Target("`explore.html` for 3,000 runs, MB", size, 15, f"written in {writing:.1f} s")
        browser = playwright.chromium.launch(executable_path=chromium)
        show = partial(_show, browser, out / "explore.html")
        (debugged,) = best_of(3, partial(seconds, show))
        browser.close()
        times = [_seconds_to_open(chromium, out / "explore.html") for _ in range(_TRIALS)]
        detail = f"{min(times):.1f} to {max(times):.1f} s; {debugged:.1f} s under a debugger"
        yield Target("seconds until Chromium shows its curves", statistics.median(times), 3, detail)
