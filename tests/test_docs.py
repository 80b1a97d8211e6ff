"""The examples run, the reference is current and complete, and the manual's links lead somewhere."""

import inspect
import re
import runpy
import zipfile
from pathlib import Path

import pytest
from support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def example(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")


def test_every_example_is_tested_and_listed():
    tests, readme = Path(__file__).read_text(), (ROOT / "README.md").read_text(encoding="utf-8")
    for path in ROOT.glob("examples/*.py"):
        assert f'example("{path.stem}")' in tests and path.name in readme


def test_solve_a_problem():
    found = example("solve_a_problem")
    assert found["first"].last["objective"] == pytest.approx(17.0140173, abs=1e-6)  # the published optimum
    assert found["rise"] == pytest.approx(0.1 * found["first"].z[0], rel=0.01)


def test_compare_methods(cli):
    found = example("compare_methods")
    assert set(found["results"].summary.status) == {"converged"} and len(found["reached"]) == 12


def test_tune_your_method(cli):
    runs = example("tune_your_method")["results"].summary
    assert set(runs.label) == {"mine", "dpalm"} and set(runs.status) == {"converged"}


@pytest.mark.slow
def test_for_a_journal(cli):
    assert example("for_a_journal")["figure"].get_figwidth() == 3.5
    assert zipfile.is_zipfile("for_a_journal.zip") and Path("residuals.pdf").exists()


def test_fair_classifier():
    sampled, full = (result.last for result in example("fair_classifier")["runs"].values())
    assert full["pres"] < 1e-3 and sampled["objective"] == pytest.approx(full["objective"], abs=0.05)


@pytest.fixture(scope="module")
def reference():
    return runpy.run_path(str(ROOT / "docs/make_reference.py"))


def test_the_reference_is_current(reference):
    assert reference["PAGE"].read_text(encoding="utf-8") == reference["page"](), "run `make reference`"


def test_every_argument_is_described(reference):
    for _, name, documented in reference["public"]():
        members = [getattr(documented, member) for member in reference["MEMBERS"].get(name, ())]
        for each in filter(callable, [documented, *members]):
            sections = reference["sections"](each)
            if inspect.isfunction(each) or "Args" in sections:
                described = [key.lstrip("*") for key in reference["entries"](sections.get("Args", ""))]
                assert described == [key for key in inspect.signature(each).parameters if key != "self"], each


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (file, anchor)
