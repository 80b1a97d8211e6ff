"""`fomrun pack`: the archive repeats its experiment elsewhere."""

import hashlib
import shutil
import site
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, summary, write

import fomrun
from fomrun._packing.archive import _require_same_runs
from fomrun._packing.config import config_of
from fomrun.experiments.storing.summary import read

PROBLEM = """
import numpy as np
from fomrun.problems import quadratic_program
from helper import SHIFT


def make(file, scale=1.0):
    return quadratic_program(scale * np.eye(3), np.loadtxt(file) + SHIFT, A=np.ones((1, 3)), b=[1.0])
"""
CONFIG = """
problem: {name: "code/problem.py:make", file: data/c.txt}
methods: [qnalm, {name: dpalm, label: damped}]
sweep: {problem.scale: [1, 2]}
report: {figures: [], style: {file: mine.mplstyle}}
"""


@pytest.fixture
def project(cli):
    for name, text in {
        "code/problem.py": PROBLEM,
        "code/helper.py": "SHIFT = 0.5\n",
        "data/c.txt": "1 2 3\n",
        "mine.mplstyle": "font.family: serif\n",
        "study.yaml": CONFIG,
    }.items():
        Path("project", name).parent.mkdir(parents=True, exist_ok=True)
        write(f"project/{name}", text)
    cli("sweep", "project/study.yaml", "--out", "out", "--set", "stop.tol=1e-5")
    return cli


def contents(path):
    with zipfile.ZipFile(path) as archive:
        return {name.partition("/")[2]: archive.read(name) for name in archive.namelist()}


@pytest.mark.slow
def test_the_archive_repeats_in_a_new_environment(project, tmp_path):
    write("out/private.txt", "not for the archive")
    project("pack", "out")
    files = contents("study.zip")
    assert not any(str(tmp_path).encode() in content for content in files.values())
    assert "results/private.txt" not in files and b"| data/c.txt | included |" in files["README.md"]
    assert f"numpy=={np.__version__}\n" in files["requirements.txt"].decode()
    shutil.unpack_archive("study.zip", "elsewhere")
    shutil.rmtree("project")

    # fomrun comes from the archive alone. The libraries are borrowed, so that no download is needed.
    venv.create("new", symlinks=True)
    python, folder = Path("new/bin/python").absolute(), Path("elsewhere/study").absolute()
    wheel = files["requirements.txt"].decode().splitlines()[0]
    pip = [sys.executable, "-m", "pip", "--python", python, "install", "-q", "--no-deps", "--no-compile"]
    subprocess.run([*pip, "--no-index", wheel], cwd=folder, check=True)
    write(next(Path("new").glob("lib/*/site-packages")) / "borrowed.pth", site.getsitepackages()[0])
    where = subprocess.check_output([python, "-c", "import fomrun.cli as c; print(c.__file__)"], text=True)
    assert where.startswith(str(tmp_path / "new"))
    command = [python.with_name("fomrun"), "sweep", "study.yaml", "--out", "repeated", "--jobs", "1"]
    subprocess.run(command, cwd=folder, check=True)
    columns = ["run_id", "label", "status", "n_grad", "objective"]
    assert summary(folder / "repeated")[columns].equals(summary("out")[columns])
    assert read(folder / "repeated").layout.style.rc == {"font.family": "serif"}
    assert len(fomrun.load(folder / "results").logs()) == len(fomrun.load("out").logs())


def test_data_can_be_left_out_and_the_readme_says_so(project):
    files = contents(fomrun.pack("out", "small.zip", data=False))
    assert "data/c.txt" not in files and b"| data/c.txt | checksum only" in files["README.md"]
    checksum = hashlib.sha256(b"1 2 3\n").hexdigest()
    assert f"{checksum}  data/c.txt" in files["checksums.txt"].decode() and "code/helper.py" in files


def test_a_changed_or_missing_input_and_a_users_file_are_refused(project):
    write("mine.zip", "mine")
    assert "did not write it" in project("pack", "out", "--out", "mine.zip", status=2).stderr
    write("project/data/c.txt", "1 2 4\n")
    assert "c.txt has changed" in project("pack", "out", status=2).stderr
    Path("project/data/c.txt").unlink()
    assert "c.txt" in project("pack", "out", status=2).stderr
    assert Path("mine.zip").read_text() == "mine" and not Path("study.zip").exists()


@pytest.mark.parametrize(("changed", "text"), [("data/c.txt", "1 2 4"), ("code/helper.py", "SHIFT = 1")])
def test_a_changed_problem_is_refused_without_the_runs_too(project, monkeypatch, changed, text):
    shutil.rmtree("out/runs")
    monkeypatch.chdir("project")
    assert "data/c.txt" in contents(fomrun.pack("../out"))
    write(changed, text)
    with pytest.raises(fomrun.InputError, match=f"{Path(changed).name}.* has changed"):
        fomrun.pack("../out")


def test_every_committed_experiment_has_a_config_that_makes_its_runs():
    experiments = [read(path.parent) for path in ROOT.glob("results/paper/*/summary.parquet")]
    for experiment in experiments:
        _require_same_runs(config_of(experiment), experiment)
    with pytest.raises(fomrun.InputError, match="no one config"):
        _require_same_runs(config_of(experiments[0]) | {"seeds": [999], "cases": []}, experiments[0])
