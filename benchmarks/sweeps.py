"""What the runner costs around the runs."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from .target import FOMRUN, Target, peak_megabytes, seconds

_TINY = "problem: {name: qcqp, d: 4, m: 1}\nmethod: {name: ppala}\nstop: {tol: 0, max_iter: 3}\n"


def _command(*arguments: object) -> float:
    command = [FOMRUN, "run", *map(str, arguments)]
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True))


def measure() -> Iterator[Target]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (config := folder / "tiny.yaml").write_text(_TINY)

        def tiny(runs: int) -> float:
            return _command(config, "--set", f"seeds={runs}", "--jobs", 1, "--out", folder / str(runs))

        first, again, tenfold = tiny(1000), tiny(1000), tiny(10_000)
        computing = pd.read_parquet(folder / "1000" / "summary.parquet")["time"].sum()
        yield Target("overhead of 1,000 tiny runs on one worker, ms each", first - computing, 20)
        yield Target("repeating that sweep, s", again, 6, f"{again / first:.2f} of its first time")
        yield Target("10,000 runs over 1,000", tenfold / first, 12, f"{tenfold:.1f} s against {first:.1f} s")

        def peak(iterations: int) -> float:
            (out := folder / f"log{iterations}").mkdir()
            script = str(Path(__file__).with_name("one_run.py"))
            return peak_megabytes(
                sys.executable, script, str(out), str(config), f"stop.max_iter={iterations}"
            )

        short, long = peak(10**5), peak(10**6)
        yield Target(
            "peak memory, 10^6 iterations over 10^5", long / short, 1.2, f"{long:.0f} and {short:.0f} MB"
        )

        spr = ["spr", "--set", "seeds=16", "--set", "report.figures=[]", "--force", "--out", folder / "spr"]
        one, two = (_command(*spr, "--jobs", jobs) for jobs in (1, 2))
        yield Target("two workers against one on SPR", one / two, 1.7, f"{two:.1f} s and {one:.1f} s", True)
