"""On the committed results, as a fresh clone has them: without per-run logs."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, summary

from fomrun.experiments.reading.config import shipped
from fomrun.experiments.storing.summary import read
from fomrun.reports.papers.ppala.claims import ppala_ahead
from fomrun.reports.verifying.catalogue import papers
from fomrun.reports.verifying.verdicts import VERDICTS, examine

PAPER = ROOT / "results" / "paper"
CLAIMS = [claim for paper in papers() for claim in paper.claims]


def copy(name):
    return Path(shutil.copytree(PAPER / name, name, ignore=shutil.ignore_patterns("runs", ".*")))


def verdicts(*folders):
    return {verdict.claim.name: verdict.verdict for verdict in examine(list(map(read, folders))).claims}


def test_every_published_claim_has_a_written_rule():
    assert all(len(claim.rule_text) > 40 and claim.says and claim.section for claim in CLAIMS)
    theorems = {config for paper in papers() for config in paper.theorems}
    assert {config for claim in CLAIMS for config in claim.configs} | theorems <= set(shipped())


def test_the_committed_results_are_judged_as_the_docs_say(cli):
    printed = cli("verify", PAPER).stdout
    words, text = "|".join(VERDICTS), (ROOT / "docs/reproduction.md").read_text(encoding="utf-8")
    found = dict(re.findall(rf"^(\w.*): ({words})$", printed, re.MULTILINE))
    documented = re.findall(rf"^\| `(.*?)` \|.*?\| \*\*({words})\*\* \|", text, re.MULTILINE)
    assert found == dict(documented) and len(found) == len(CLAIMS)
    assert "no results: not run" not in printed
    assert "PGSSM Table 1 (FJ stationarity): 43 of 54 cells within a factor of 2" in printed


def test_a_cell_sets_the_mean_beside_the_published_value():
    cells = examine([read(PAPER / "qcqp")]).tables["DPALM Table 2 (QCQP)"]
    cell = next(cell for cell in cells if (cell.where, cell.what) == ("rho = 1", "dpalm n_grad"))
    counts = summary(PAPER / "qcqp").query("label == 'dpalm' and `problem.rho` == 1").n_grad
    assert (cell.published, cell.ours, cell.ratio) == pytest.approx(
        (1931, counts.mean(), counts.mean() / 1931)
    )
    assert cell.high - cell.low == pytest.approx(2 * 2.262 * counts.std() / 10**0.5, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "claim", "file", "column", "rows"),
    [
        ("meal_qp", "meal_fig2 (exponentially fast)", "digest", "iter_to_1e-8", "run_id != ''"),
        ("spr_multipliers", "pgssm_fig2", "summary", "multiplier", "seed == 0"),
        ("spr", "pgssm_fig3_to_5 (FJ points)", "summary", "fj", "seed == 11"),
        ("meal_saddle", "meal_fig1", "digest", "iter_to_1e-4", "run_id != ''"),
    ],
)
def test_a_falsified_result_changes_the_verdict(cli, name, claim, file, column, rows):
    folder = copy(name)
    assert verdicts(folder)[claim] == "reproduced"
    table = pd.read_parquet(folder / f"{file}.parquet")
    table.loc[table.eval(rows), column] *= 100
    table.to_parquet(folder / f"{file}.parquet")
    assert verdicts(folder)[claim] == "not reproduced"


def test_the_stopping_rule_is_judged_under_both_readings(cli):
    claim, folder = "pgssm_fig3_to_5 (stopping rule)", copy("spr_rule")
    assert verdicts(folder, PAPER / "spr")[claim] == "depends"
    digest = pd.read_parquet(folder / "digest.parquet")
    digest.assign(fj_at_rule=100 * digest.fj_at_rule).to_parquet(folder / "digest.parquet")
    assert verdicts(folder, PAPER / "spr")[claim] == "not reproduced"


def test_a_verdict_speaks_of_every_reading(cli):
    claim, main, others = "dpalm_fig1_fig2 (QCQP)", copy("qcqp"), copy("qcqp_baselines")
    assert (verdicts(main)[claim], verdicts(main, others)[claim]) == ("not run", "depends")
    runs = summary(others)
    runs.loc[runs.label == "nl_iapial-kong", "n_grad"] *= 100
    runs.to_parquet(others / "summary.parquet")
    assert verdicts(main, others)[claim] == "not run"
    assert verdicts(main, others, PAPER / "qcqp_script")[claim] == "reproduced"


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (None, "reduced"),
        (lambda runs: runs.assign(**{"problem.d": 100}), "no run has d = 1000"),
        (lambda runs: runs[runs.seed < 3], "3 of 10 instances"),
        (lambda runs: runs.assign(status=runs.status.mask(runs.seed == 0, "error")), "9 of 10 instances"),
        (lambda runs: runs.assign(**{"stop.max_iter": 5}), "stop.max_iter is below"),
    ],
)
def test_reduced_results_are_not_judged(cli, change, reason):
    folder = copy("qcqp")
    if change:
        change(summary(folder)).to_parquet(folder / "summary.parquet")
    else:
        manifest = json.loads((folder / "experiment.json").read_text())
        (folder / "experiment.json").write_text(json.dumps(manifest | {"reduced": True}))
    findings = examine([read(folder)])
    assert (
        not findings.tables
        and findings.claims[0].verdict == "not run"
        and reason in findings.claims[0].evidence
    )


@pytest.mark.slow
def test_report_without_logs_keeps_the_figures(cli):
    folder = copy("spr")
    before = {path: path.read_bytes() for path in [*folder.glob("figures/*.png"), *folder.glob("tables/*")]}
    assert "no per-run logs" in cli("report", ".").stderr and len(before) == 7
    assert {path: path.read_bytes() for path in before} == before and "spr/report.html" in Path(
        "index.html"
    ).read_text()


def test_a_run_that_converges_sooner_is_not_judged_by_its_start_alone():
    """Both fall geometrically from 10 to 1e-3, PPALA in half the steps."""
    runs = pd.DataFrame({"label": ["ppala", "gdpa"], "iter": [100, 200], "typical_dres": 0.1})
    holds, said = ppala_ahead(runs.assign(status="converged", samples=400))
    assert holds and said.startswith("ppala 0.01, gdpa 0.1,")


@pytest.mark.parametrize(
    ("name", "claim", "label", "factor", "before", "after"),
    [
        ("lcqp_times", "dpalm_fig1_fig2 (LCQP, time)", "limeal", 100, "not reproduced", "depends"),
        ("qcqp_times", "dpalm_fig1_fig2 (QCQP, time)", "nl_iapial-kong", 0.5, "reproduced", "depends"),
    ],
)
def test_a_claim_on_time_is_judged_by_time_alone(cli, name, claim, label, factor, before, after):
    folder = copy(name)
    for column, verdict in (("n_grad", before), ("cpu_time", after)):
        runs = summary(folder)
        runs[column] = runs[column].where(runs.label != label, runs[column] * factor)
        runs.to_parquet(folder / "summary.parquet")
        assert verdicts(folder)[claim] == verdict


def test_verify_speaks_only_of_what_the_folder_holds(cli):
    printed = cli("verify", PAPER / "meal_saddle").stdout
    assert "meal_fig1: reproduced" in printed and len(printed.splitlines()) < 12
    assert not re.search("not run|dpalm|meal_fig2", printed, re.IGNORECASE)


def test_a_bound_is_exceeded_only_by_runs_that_its_theorem_covers():
    outside, inside = (examine([read(PAPER / name)]).bounds for name in ("rates_ppala", "rates_ppala_line"))
    assert {bound.verdict for bound in outside} == {"outside its assumptions"}
    exceeding = [bound.what for bound in inside if bound.verdict == "exceeds the bound"]
    assert exceeding and all("p = 4" in what for what in exceeding)
