"""Every module of every release still imports, with the names and arguments that it defined."""

import functools
import importlib
import inspect
import subprocess
import sys

import pytest
from support import DATA

from fomrun.problems.core.moved import MOVED

RELEASES = {
    file.stem: {line.split()[0]: line.split()[1:] for line in file.read_text().splitlines()}
    for file in sorted((DATA / "released").glob("*.txt"))
}


def is_kept(module, entry):
    """`entry` is a name, or a function with its arguments. A keyword-only one has a star."""
    name, _, arguments = entry.removesuffix(")").partition("(")
    try:
        value = functools.reduce(getattr, name.split("."), module)
    except AttributeError:
        return False
    if not arguments:
        return True
    today = inspect.signature(value).parameters
    for place, argument in enumerate(arguments.split(",")):
        if argument.lstrip("*") not in today:
            return False
        # An argument that was renamed keeps its old name as a keyword.
        by_keyword = argument.startswith("*") or today[argument].kind is inspect.Parameter.KEYWORD_ONLY
        if not by_keyword and list(today)[place] != argument:
            return False
    return True


@pytest.mark.parametrize("release", ["6fc6eaf", "4c1a12e", "761b820"])
def test_a_release_keeps_its_names_and_arguments(release):
    lost = [
        f"{path}.{entry}"
        for path, entries in RELEASES[release].items()
        for entry in entries
        if not is_kept(importlib.import_module(path), entry)
    ]
    assert lost == []


def test_an_old_path_gives_the_moved_module_and_is_an_attribute_of_its_package():
    for old, new in MOVED.items():
        package, _, name = old.rpartition(".")
        module = importlib.import_module(old)
        assert getattr(importlib.import_module(package), name) is module
        if not new.startswith(f"{old}."):
            assert module is importlib.import_module(new)


def test_a_module_that_became_a_package_still_gives_all_its_names():
    names = {}
    exec("from fomrun.algorithms.qnalm import *; from fomrun.reports.tables import *", names)
    assert names["QNALM"].name == "qnalm" and callable(names["statistic"])


@pytest.mark.parametrize(
    "first",
    [
        "from fomrun.algorithms.driver import drive",
        "from fomrun.experiments import store",
        "import fomrun.reports.verify",
    ],
)
def test_an_old_path_works_as_a_first_import_and_loads_nothing_else(first):
    program = (
        f"{first}; import sys, fomrun.problems\n"
        "assert fomrun.problems.base.Problem is fomrun.problems.Problem and 'numba' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
