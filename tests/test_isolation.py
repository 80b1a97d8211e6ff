"""The tests pass or fail alike on every machine."""

import os
import subprocess
import sys

from support import ROOT, write

from fomrun.problems.readers.datasets import DATASETS

LOCATE = (
    "from fomrun.problems.readers.datasets import DATASETS; print(DATASETS['fashion_mnist'].locate(None)[0])"
)


def test_data_in_the_system_folder_the_cache_or_the_home_is_out_of_sight(tmp_path):
    places = {"FOMRUN_DATASETS": "", "XDG_CACHE_HOME": "fomrun", "HOME": ".cache/fomrun"}
    for variable, below in places.items():
        for name in DATASETS["fashion_mnist"].files:
            write(tmp_path / variable / below / "fashion-mnist" / name, "")
    outside = os.environ | {variable: str(tmp_path / variable) for variable in places}
    del outside["TESTS_HOME"]

    def locate(first):
        command = [sys.executable, "-c", first + LOCATE]
        return subprocess.run(command, env=outside, cwd=ROOT / "tests", capture_output=True, text=True)

    assert str(tmp_path / "FOMRUN_DATASETS") in locate("").stderr  # found there, and refused as empty
    assert "is not on this machine" in locate("import isolation; isolation.isolate(); ").stderr
