"""explore.html for 3,000 runs with long logs: its size, and how long Chromium takes to show it."""

import json
import shutil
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
        print(f"writing it takes {seconds(lambda: subprocess.run(command, check=True)):.1f} s")
        yield Target("megabytes", (out / "explore.html").stat().st_size / 1e6, 15)
        show = partial(_show, playwright.chromium.launch(executable_path=chromium), out / "explore.html")
        yield Target("seconds until its curves show", best_of(3, partial(seconds, show))[0], 3)
