"""No command destroys a user's file, or results that cannot be had back, without --overwrite."""

import shutil
from pathlib import Path

import pytest
from support import DATA, summary, write

CONFIG = "problem: {name: lcqp, d: 6, n: 2}\nmethods: [qnalm]\nreport: {figures: []}\n"
MINE = "three weeks of work\n"


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("command", "name"),
    [
        *(("run", name) for name in ("report.html", "experiment.json", "summary.parquet", "digest.parquet")),
        ("run", ".lock"),
        ("sweep", "tables/summary.tex"),
        ("tune", "tuned.yaml"),
        ("tune", "tuning.parquet"),
    ],
)
def test_a_users_file_stops_the_command_before_it_computes(cli, command, name):
    write(f"thesis/{name}", MINE)
    words = [command, write("a.yaml", CONFIG + "tune: {candidates: 2, seeds: 1}\n"), "--out", "thesis"]
    refusal = cli(*words, status=2).stderr
    assert name in refusal and "--overwrite" in refusal
    assert contents("thesis") == {Path("thesis", name): MINE.encode()}
    cli(*words, "--overwrite")
    cli(*words)
    assert len(summary("thesis")) == 1


def test_files_of_other_names_stay_and_an_edited_config_needs_no_flag(cli):
    own = [
        write(f"out/{name}", MINE) for name in ("notes.txt", "tables/pairs.tex", ".staging/a/b", "runs/1/a")
    ]
    cli("run", write("a.yaml", CONFIG), "--out", "out")
    own.append(write(f"out/runs/{summary('out').run_id[0]}/notes.txt", MINE))
    cli("run", "a.yaml", "--out", "out", "--force")
    cli("run", write("a.yaml", CONFIG.replace("d: 6", "d: 7")), "--out", "out")
    assert summary("out")["problem.d"].item() == 7 and not Path("out/earlier").exists()
    # With two methods the report has a table of pairs.
    assert (
        "tables/pairs.tex"
        in cli("run", "a.yaml", "--out", "out", "--set", "methods=[qnalm, slsqp]", status=2).stderr
    )
    assert all(Path(name).read_text() == MINE for name in own)


def test_an_edited_table_is_neither_replaced_nor_removed(cli):
    cli("run", write("a.yaml", CONFIG), "--out", "out")
    page = Path("out/report.html")
    page.write_bytes(page.read_bytes().replace(b"\n", b"\r\n"))  # as git may check it out
    write("out/tables/summary.tex", MINE)
    assert "has been edited" in cli("report", "out", status=2).stderr
    cli("run", "a.yaml", "--out", "out", "--set", "report.tables=[{name: other}]")
    assert Path("out/tables/summary.tex").read_text() == MINE and not Path("out/tables/summary.md").exists()


@pytest.mark.parametrize(
    ("words", "name"),
    [
        (["explore", "all/one", "--no-open"], "all/one/explore.html"),
        (["report", "all"], "all/index.html"),
        (["report", "all/one", "--out", "both"], "both/report.html"),
    ],
)
def test_the_other_commands(cli, words, name):
    cli("run", write("a.yaml", CONFIG), "--out", "all/one")
    write(name, MINE)
    cli(*words, status=2)
    assert Path(name).read_text() == MINE
    cli(*words, "--overwrite")
    cli(*words)


def test_the_only_summary_of_another_experiment(cli):
    cli("run", write("a.yaml", CONFIG), "--out", "out")
    shutil.rmtree("out/runs")
    before = contents("out")
    refusal = cli("run", write("b.yaml", CONFIG), "--out", "out", status=2).stderr
    assert 'only results of the experiment "a"' in refusal and contents("out") == before
    cli("run", "b.yaml", "--out", "out", "--overwrite")


@pytest.mark.parametrize(("config", "has_runs"), [("a.yaml", False), ("b.yaml", True)])
def test_a_summary_that_is_replaced_is_kept_as_a_result_folder(cli, config, has_runs):
    cli("run", write("a.yaml", CONFIG), "--out", "out")
    before = summary("out")
    if not has_runs:
        shutil.rmtree("out/runs")
    said = cli("run", write(config, CONFIG.replace("d: 6", "d: 7")), "--out", "out").stderr
    (kept,) = Path("out/earlier").iterdir()
    assert str(kept) in said and summary(kept).equals(before) and (kept / "tables/summary.tex").exists()
    cli("report", kept)


def test_a_folder_of_an_earlier_release_is_known_as_fomruns(cli):
    cli("run", write("a.yaml", CONFIG), "--out", "out")
    Path("out/.written.json").unlink()
    cli("run", "a.yaml", "--out", "out", "--set", "problem.d=7")
    shutil.copytree(DATA / "format1", "first")
    cli("report", "first")
