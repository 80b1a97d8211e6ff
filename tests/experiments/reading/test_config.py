"""Configs as people write them."""

import codecs
import re
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from image_files import cifar_files, fashion_files
from support import write

from fomrun.experiments.reading import yaml_reader
from fomrun.experiments.reading.changes import assignments
from fomrun.experiments.reading.config import load, shipped
from fomrun.experiments.reading.plan import make_plan
from fomrun.experiments.reading.yaml_reader import ConfigError, Origin
from fomrun.problems.readers.datasets import DATASETS, TABLES, Dataset
from fomrun.problems.support.parameters import number

BASE = """\
problem: {name: lcqp, d: 10, n: 2}  # größe
methods:
  - {name: dpalm, beta0: 0.001}
stop:
  max_iter: 10000
"""
SWEPT = """\
problem: {name: lcqp, d: 30, n: 2}
methods:
  - {name: dpalm, beta0: 0.5}
  - {name: limeal, label: limeal-1.5, eta: 1.5}
sweep: {problem.rho: [0.1, 1, 10], seeds: 4}
cases:
  - when: {problem.rho: 10}
    set: {methods.dpalm.beta0: 7}
  - when: {problem.rho: 1}
    set: {methods.limeal-1.5.beta: 3}
quick: {problem.d: 8, sweep.seeds: 2}
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def plan(text, **options):
    Path("c.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return make_plan(load("c.yaml", **options))


def ids(text, **options):
    return [run.id for run in plan(text, **options).runs]


@pytest.mark.parametrize(
    "variant",
    [
        *(
            BASE.replace("0.001", form)
            for form in ("1e-3", "1E-3", "1.0e-3", '"0.001"', "'1e-3'", ".001", "+1e-03")
        ),
        *(BASE.replace("10000", form) for form in ("1e4", "1.0e4", '"10000"', "10_000", "10000.0")),
        BASE.replace("d: 10", "d: 010"),
        BASE.replace("lcqp", "LCQP").replace("dpalm", "DPalm"),
        BASE.replace("n: 2", "n: 2, variant: Spectral, rho: 1"),
        BASE.replace("methods:\n  -", "method:"),
        BASE.replace("max_iter: ", "max_iter:\t"),
        "---\n" + BASE + "...\n",
        BASE.replace("\n", "\r\n"),
        codecs.BOM_UTF8 + BASE.encode(),
        *(BASE.encode(encoding) for encoding in ("utf-16", "utf-32", "cp1252", "cp850")),
    ],
    ids=lambda _: "",
)
def test_spellings_give_the_same_run(variant):
    assert ids(variant) == ids(BASE)


@pytest.mark.parametrize(
    "argument",
    [
        "methods.dpalm.beta0=1E-3",
        "methods.DPALM.beta0='1e-3'",
        "problem.d=010",
        "stop.max_iter=1e4",
        "problem.name=Lcqp",
    ],
)
def test_spellings_on_the_command_line(argument):
    assert ids(BASE, sets=[argument]) == ids(BASE)


@pytest.mark.parametrize("label", ["no", "010", "1.50", "true", "1e-3"])
def test_a_label_is_text(label):
    assert plan(BASE.replace("beta0", f"label: {label}, beta0")).entries[0][0] == label


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (BASE.replace("beta0", "beta_0"), 3, 'dpalm has no parameter "beta_0"; did you mean "beta0"?'),
        (BASE.replace("dpalm", "dplam"), 3, 'unknown method "dplam"; did you mean "dpalm"?'),
        (BASE.replace("lcqp", "lqcp"), 1, 'unknown problem "lqcp"; did you mean'),
        (BASE.replace("stop", "stpo"), 4, 'unknown key "stpo"; did you mean "stop"?'),
        (BASE.replace("max_iter", "maxiter"), 5, 'did you mean "max_iter"?'),
        (BASE.replace("0.001", "-1"), 3, "beta0 cannot be -1; it should be greater than 0"),
        (BASE.replace("0.001", ".nan"), 3, "beta0 cannot be nan"),
        (BASE.replace("0.001", "NaN"), 3, "beta0 cannot be nan"),
        (BASE.replace("0.001", "0,001"), 3, '"0,001" has a decimal comma; write 0.001'),
        (BASE.replace("0.001", "1,5e-3"), 3, "decimal comma"),
        (BASE + "  tol: 0,01\n", 6, 'tol: "0,01" has a decimal comma'),
        (BASE + "sweep: {problem.rho: [0,1, 1, 10]}\n", 6, "decimal comma"),
        (BASE + "sweep: {problm.rho: [1]}\n", 6, 'unknown key "problm.rho"'),
        (BASE + "  max_iter: 5\n", 6, 'duplicate key "max_iter"'),
        (BASE.replace("  max", "\tmax"), 5, "indented with a tab"),
        (BASE.replace("10000", "2.5"), 5, "max_iter cannot be 2.5"),
        (BASE.replace("10000", "true"), 5, "max_iter cannot be 'true'"),
        (BASE.replace("d: 10", "d:10"), 1, "needs a space after the colon"),
        (BASE.replace("n: 2}", "n: 2"), 2, "not valid YAML"),
        ("", 1, "the config is empty"),
        ("# nothing\n", 1, "the config is empty"),
        (
            BASE.replace("dpalm, beta0: 0.001", "pgssm"),
            3,
            "needs no equality constraints. Methods that fit: qnalm, bfgs_sqp",
        ),
        (BASE.replace("dpalm, beta0: 0.001", "meal, gamma: 2"), 3, "choose it below 1/rho = 1"),
        (BASE.replace("methods:\n", "methods:\n  - dpalm\n"), 4, 'two methods are called "dpalm"'),
        (BASE.replace("n: 2", "file: none.npz"), 1, "none.npz: No such file"),
        (BASE.replace("beta0", "label: grün, beta0").encode("cp850"), 3, "save the file as UTF-8"),
        (BASE + "seeds: [1, 1]\n", 6, "twice"),
        (BASE + "seeds: 0\n", 6, "a count of at least 1"),
        (BASE + "cases:\n  - {when: {problem.roh: 1}, set: {}}\n", 7, 'did you mean "rho"?'),
        (
            BASE + "cases:\n  - {when: {problem.rho: 5}, set: {methods.dpal.beta0: 1}}\n",
            7,
            'did you mean "dpalm"?',
        ),
        (BASE + "report:\n  figures: [{name: ../x}]\n", 7, "name cannot be '../x'"),
        (BASE + "seeds: !!python/object/apply:pathlib.Path [made]\n", 6, "is not allowed"),
        (BASE + "seeds: 1e9\n", 6, "1,000,000,000 runs; the limit is 100,000"),
        (BASE.replace("d: 10", "d: 1e6"), 1, "needs about 32,000.0 GB"),
        (BASE + "report: " + "[" * 100 + "]" * 100, 6, "limit of 32 levels"),
        (
            BASE + "a0: &a0 [x, x]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(25)),
            21,
            "limit of 200000 values",
        ),
        (BASE + "report: &loop [*loop]\n", 6, "no finished anchor"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) and "\n" not in value else "",
)
def test_a_bad_config_exits_2_with_its_line(cli, text, line, message):
    Path("c.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
    said = cli("run", "c.yaml", status=2).stderr
    assert said.startswith(f"error: c.yaml:{line}: ") and message in said
    assert "Traceback" not in said and not Path("results").exists()


@pytest.mark.parametrize(
    ("flag", "argument", "message"),
    [
        ("--set", "problem.rho=0,1", "decimal comma"),
        ("--set", "problem.rho", "expected KEY=VALUE"),
        ("--set", "problem.roh=1", 'did you mean "rho"?'),
        ("--set", "tol=1", 'unknown key "tol"'),
        ("--grid", "problem.rho=1,-1", "rho cannot be -1"),
    ],
)
def test_a_bad_flag_is_named(cli, flag, argument, message):
    said = cli("sweep", write("c.yaml", BASE), flag, argument, status=2).stderr
    assert said.startswith(f"error: {flag} {argument}: ") and message in said


def test_an_oversized_config_is_refused():
    with pytest.raises(ConfigError, match="larger than the limit"):
        plan(BASE + "#" * 1_000_000)


def settings(**options):
    return [(r.problem.parameters, r.method.parameters, r.seed) for r in plan(SWEPT, **options).runs]


def test_run_takes_the_base_point_and_its_cases():
    (problem, dpalm, seed), (_, limeal, _) = settings()
    assert (problem["rho"], seed, dpalm["beta0"], limeal["beta"]) == (1, 0, 0.5, 3)


def test_sweep_cases_quick_grid_and_set():
    assert len(settings(sweep=True)) == 24
    reduced = settings(sweep=True, quick=True)
    assert {(p["d"], seed) for p, _, seed in reduced} == {(8, 0), (8, 1)}
    assert {(p["rho"], m["beta0"]) for p, m, _ in reduced if "beta0" in m} == {(0.1, 0.5), (1, 0.5), (10, 7)}
    fixed = settings(
        sweep=True, quick=True, sets=["problem.rho=10", "methods.dpalm.beta0=2", "problem.d=9", "seeds=[5]"]
    )
    assert [(p["rho"], p["d"], m.get("beta0"), s) for p, m, s in fixed] == [(10, 9, 2, 5), (10, 9, None, 5)]
    gridded = settings(sweep=True, quick=True, grids=["problem.d=5,6", "problem.rho=2", "seeds=1"])
    assert {(p["d"], p["rho"], seed) for p, _, seed in gridded} == {(5, 2, 0), (6, 2, 0)}
    assert len(settings(sweep=True, grids=["methods.dpalm.beta0=1,2"])) == 36  # LiMEAL runs once a point


def test_anchors_and_merges():
    text = "problem: saddle\nmethods:\n  - &m {name: limeal, beta: 7}\n  - {<<: *m, label: b, eta: 1.5}\n"
    assert [(r.method.parameters["beta"], r.method.parameters["eta"]) for r in plan(text).runs] == [
        (7, 1),
        (7, 1.5),
    ]


@pytest.fixture(scope="module")
def cache_with_data(tmp_path_factory):
    cache = tmp_path_factory.mktemp("cache")
    for name, make, count in (("fashion_mnist", fashion_files, 24_000), ("cifar10", cifar_files, 800)):
        (folder := cache / "fomrun" / DATASETS[name].folder).mkdir(parents=True)
        make(folder, count, classes=4)
    for name in ("a9a", "compas"):
        (cache / "fomrun" / name).mkdir()
    sparse_rows = [f"{(-1) ** k} {1 + k % 7}:1 {72 + k // 2 % 2}:1\n" for k in range(120)]
    for file in TABLES["a9a"].files:
        (cache / "fomrun" / "a9a" / file).write_text("".join(sparse_rows))
    rows = [f"{k % 2},{k % 7},{k // 2 % 2}\n" for k in range(120)]
    headings = "Two_yr_Recidivism,Number_of_Priors,African_American\n"
    (cache / "fomrun" / "compas" / "COMPAS.csv").write_text(headings + "".join(rows))
    return cache


@pytest.mark.parametrize("name", shipped())
def test_shipped_configs_plan_at_both_sizes(name, cache_with_data, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(cache_with_data))
    monkeypatch.setattr(Dataset, "_require_published", lambda self, found: None)  # the files are made up
    configs = [load(name, sweep=True, quick=quick) for quick in (False, True)]
    if ids := configs[0].axes.get("problem.id"):  # each would be built
        ids[:] = configs[1].axes["problem.id"]
    full, quick = map(make_plan, configs)
    assert quick.runs and {run.id for run in quick.runs} != {run.id for run in full.runs}


TREES = st.recursive(
    st.integers()
    | st.floats(allow_nan=False)
    | st.text("abc xyz:#,-é", min_size=1).filter(lambda t: t.strip() != ""),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.text("abc", min_size=1), inner, max_size=4)
    ),
)


@given(TREES, st.booleans(), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_the_reader_returns_what_pyyaml_wrote(tree, flow, encoding):
    def typed(value):
        if isinstance(value, dict):
            return {key: typed(item) for key, item in value.items()}
        return list(map(typed, value)) if isinstance(value, list) else number(value)

    content = yaml.safe_dump(tree, default_flow_style=flow, allow_unicode=True).encode(encoding)
    assert typed(yaml_reader.parse(yaml_reader.text_of(content, Path()), Origin("c", 1, Path()))) == tree


@given(st.data())
def test_a_damaged_config_is_read_or_refused_with_a_place(tmp_path_factory, data):
    pieces = re.split(r"(\W)", SWEPT)
    for _ in range(data.draw(st.integers(1, 3))):
        junk = st.sampled_from(
            ["", "[", "{}", "[]", "~", "-1", "x", ":", "\n", "&a", "*a", "1e999", "\0", "[[1]]"]
        )
        pieces[data.draw(st.integers(0, len(pieces) - 1))] = data.draw(junk)
    (path := tmp_path_factory.mktemp("damaged") / "c.yaml").write_text("".join(pieces))
    try:
        assert make_plan(load(str(path), sweep=True, quick=True)).runs
    except ConfigError as error:
        assert str(error).startswith(str(path))


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("a,b", ["a", "b"]),
        ("[a,b]", ["a", "b"]),
        ("[a],[a,b]", [["a"], ["a", "b"]]),
        ("[[a,b]]", [["a", "b"]]),
    ],
)
def test_a_grid_takes_lists(values, expected):
    assert assignments("--grid", [f"problem.drop={values}"], listed=True) == [("problem.drop", expected)]
