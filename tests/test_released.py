"""Every module of a release still imports, with the names that it defined."""

import importlib
import subprocess
import sys

import pytest
from support import DATA

from fomrun.problems.core.moved import MOVED

RELEASED = {
    line.split()[0]: line.split()[1:] for line in (DATA / "released_names.txt").read_text().splitlines()
}


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_module_keeps_its_names(path):
    module = importlib.import_module(path)
    assert [name for name in RELEASED[path] if not hasattr(module, name)] == []
    assert module is importlib.import_module(MOVED.get(path, path))


def test_an_old_path_works_as_a_first_import_and_loads_nothing_else():
    program = (
        "from fomrun.algorithms.driver import drive; import sys, fomrun.problems\n"
        "assert fomrun.problems.base.Problem is fomrun.problems.Problem and 'numba' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
