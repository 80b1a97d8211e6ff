"""Tables as people save them give the same problem, or a message that names the cause."""

import gzip
import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pyarrow import parquet
from scipy import sparse

from fomrun.problems import InputError, fairness, neyman_pearson

PLAIN = """age,job,pay,sick
30,nurse,1200.5,yes
40,baker,,yes
50,,900.25,no
20,nurse,2500,no
"""
# age, the indicators of a missing job, baker and nurse, and pay, whose median is 1200.5
FEATURES = [[30, 0, 0, 1, 1200.5], [40, 0, 1, 0, 1200.5], [50, 1, 0, 0, 900.25], [20, 0, 0, 1, 2500]]
SEMICOLONS = PLAIN.replace(",", ";")
BODY = PLAIN.partition("\n")[2]


@pytest.fixture
def read(tmp_path):
    def problem(content, test=None, family=neyman_pearson, **parameters):
        for key, text in (("file", content), ("test_file", test)):
            if text is not None:
                parameters[key] = tmp_path / f"{key}.csv"
                parameters[key].write_bytes(text if isinstance(text, bytes) else text.encode())
        return family(**{"standardise": False} | parameters)

    return problem


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        BODY,
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " | "),
        PLAIN.replace(",,", ",N/A,").replace(",", "   "),
        PLAIN.replace(",,", ",?,")
        .replace(",", ", ")
        .replace("yes", "Yes.")
        .replace("baker", '"baker, retired"'),
        SEMICOLONS.replace(".", ","),
        SEMICOLONS.replace("1200.5", "1.200,5").replace("900.25", "900,25").replace("2500", "2.500"),
        PLAIN.replace("1200.5", '"1,200.5"').replace("2500", '"2,500"'),
        "sep=;\n" + SEMICOLONS,
        "A survey, made in spring\n\n" + PLAIN,
        "A survey,,,\n,,,\n" + PLAIN + ",,,\n  \n",
        PLAIN.replace("\n", ",\n"),
        PLAIN.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        PLAIN.replace("\n", "\r").encode("utf-16"),
        PLAIN.replace("baker", "bäcker").encode("cp1252"),
        gzip.compress(PLAIN.encode(), mtime=0),
        PLAIN.replace("20,nurse", "20,Nurse."),
        PLAIN.replace("yes", "2").replace("no", "1.0"),
        "0,1,2,3\n" + BODY,
        "".join(f"{k or ''},{line}\n" for k, line in enumerate(PLAIN.splitlines())),
        "age,job,pay,sick\n" + "".join(f'"{k}",{line}\n' for k, line in enumerate(BODY.splitlines())),
        PLAIN + "60,baker,10,\n",
        PLAIN + "60,baker,10,NA\n",
        PLAIN.replace("baker,,", "baker,None,"),
        PLAIN.replace("yes", "'1'").replace("no", "'-1'"),
        PLAIN.replace("yes", "True").replace("no", "False"),
        PLAIN.replace("baker", '"baker, of bread,\nand cakes"'),
        PLAIN.replace(",", "\t").replace("20\t", "20\t\t"),
        PLAIN.replace(",,", ",?,").replace(",", "\t\t").replace("age\t\t", "age\t"),
        "# a, b, c, d\n% more; than; one\n" * 20 + PLAIN + "# the end\n",
        "# " + PLAIN,
        "# pilot study now\n" + BODY.replace(",,", ",?,").replace(",", " "),
        "% rows\n@relation r\n@attribute sick {yes,no}\n@data\n" + BODY + "%\n",
    ],
)
def test_each_way_of_saving_gives_the_same_rows(read, content):
    rows = read(content)._splits["train"]
    assert rows.X.tolist() == FEATURES and rows.signs.tolist() == [1, 1, -1, -1]


def test_parquet(read, tmp_path):
    (tmp_path / "t.csv").write_text(PLAIN)
    table = pd.read_csv(tmp_path / "t.csv").astype({"job": "category"}).set_axis([3, 1, 7, 9])
    assert read(table.assign(sick=table.sick == "yes").to_parquet())._splits["train"].X.tolist() == FEATURES


def test_notes_say_what_was_encoded_filled_and_dropped(read):
    notes = " ".join(read("A survey\n" + PLAIN + "60,baker,10,\n").notes)
    for said in (
        "line 1 skipped",
        "last column (sick)",
        "job (3)",
        "median: pay (1)",
        "dropped: 1, the first at file.csv, line 7",
    ):
        assert said in notes


@pytest.mark.parametrize(
    ("content", "parameters", "cause"),
    [
        (PLAIN.replace("50,", "5o,"), {}, 'line 4: "5o" in age is no number'),
        (PLAIN.replace("\n", "\n\n").replace("2500", "inf"), {}, "line 9.*infinite"),
        (PLAIN.replace("baker", "baker, retired"), {}, "line 3 has 5 cells"),
        (PLAIN + "Total,140\n", {}, "line 6 has 2 cells"),
        (PLAIN.replace("40,baker", '40,"baker').replace("20,nurse", '20,nurse"'), {}, "line 3 opens a quote"),
        (PLAIN.replace("900.25,no", "900.25,nein"), {}, "line [45].* third value of sick"),
        (PLAIN.replace("yes", "ill"), {}, "set positive"),
        (PLAIN, {"positive": "ill"}, 'has the values "yes", "no"'),
        (PLAIN, {"target": "sik"}, 'did you mean "sick"'),
        (PLAIN, {"target": 0}, "count from 1"),
        (BODY, {"target": "sick"}, "no header"),
        ("pay;sick\n1,200;yes\n2,500;no\n", {}, "line 2.*set decimal"),
        (SEMICOLONS.replace("900.25", "900,25"), {}, "line 4.*another decimal mark"),
        ("pay,sick\n$12,yes\n$25,no\n", {}, 'line 2: "\\$12"'),
        (PLAIN, {"test_share": 0.1}, "no test rows"),
        ("pay;sick\n950;yes\n1.200;no\n", {}, "line 3.*set decimal"),
        ("pay,sick\n950,yes\n1.200,no\n", {}, "line 3.*set decimal"),
        ("V1,V2,V3,V4\n" + PLAIN, {"target": "sick"}, "set skip_rows"),
        ("V1,V2,V3,V4\n" + PLAIN, {}, "line [2-5].*set skip_rows"),
        (PLAIN.replace("50,", "unknown,"), {}, "list it under missing"),
        (PLAIN.encode("utf-16-le"), {}, "byte-order mark"),
        ("1 1:2\n-1 99999999:1\n", {}, "line 2.*above 2,097,152"),
        ("", {}, "is empty"),
        (b"PK\x03\x04", {}, "spreadsheet"),
        ("1 1:2\n\n-1 2:x\n1 1:1\n", {}, 'line 3: "2:x" is not index:value'),
        ("1 1:2\n-1 2:1 2:3\n", {}, "line 2.*repeats"),
    ],
)
def test_a_fault_is_named_with_its_line(read, content, parameters, cause):
    with pytest.raises(InputError, match=cause):
        read(content, **parameters)


@pytest.mark.parametrize(("mark", "expected"), [(",", [1.2, 2.5]), (".", [1200, 2500])])
def test_the_decimal_mark_can_be_given(read, mark, expected):
    assert (
        read("pay;sick\n1,200;yes\n2,500;no\n", decimal=mark)._splits["train"].X.ravel().tolist() == expected
    )


def test_a_test_file_is_encoded_by_the_training_rows(read):
    problem = read(
        PLAIN, "sick,age,job,pay\nyes.,35,pilot,\nno.,1000,baker,7\n", standardise=True, target="sick"
    )
    test, known = problem._splits["test"].X, np.array(FEATURES)
    assert test[:, 1:4].tolist() == [[0, 0, 0], [0, 1, 0]]
    expected = ([[35, 1200.5], [1000, 7]] - known.mean(axis=0)[[0, 4]]) / known.std(axis=0)[[0, 4]]
    assert test[:, [0, 4]] == pytest.approx(expected)


def test_libsvm_stays_sparse_and_its_test_file_may_be_narrower(read):
    train = "+1 1:0.5 3:1 # a comment\n-1 2:-2e0\n+1\n-1 1:4 3:1 \n"
    problem = read(train, "1 1:7\n-1 3:1\n-1 2:1\n", fairness, group=3)
    rows = problem._splits["train"]
    assert sparse.issparse(rows.X) and rows.X.toarray().tolist() == [
        [0.5, 0, 1],
        [4, 0, 1],
        [0, -2, 0],
        [0, 0, 0],
    ]
    assert rows.signs.tolist() == [1, -1, -1, 1] and rows.groups[1] == slice(0, 2)
    assert read("1 0:5 1:1\n0 1:2\n", "1 0:3\n0 0:1\n", standardise=True)._splits["test"].X.toarray()[
        0
    ] == pytest.approx([1.2, 0])


def features(problem, part="train"):
    return problem._splits[part].X.tolist()


def frame(rows=60):
    """Sorted by its label, which the features do not give away."""
    rng = np.random.default_rng(0)
    return pd.DataFrame({"a": rng.normal(size=rows), "y": (np.arange(rows) < rows // 2).astype(int)})


def workbook(**sheets):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="openpyxl") as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False, startrow=2)
            writer.sheets[name]["A1"] = "A survey"
    return content.getvalue()


def test_a_spreadsheet_and_its_sheets(read):
    table = pd.read_csv(io.StringIO(PLAIN))
    assert features(read(workbook(survey=table))) == FEATURES
    with pytest.raises(InputError, match="sheets other, survey; set sheet"):
        read(both := workbook(other=frame(), survey=table))
    assert features(read(both, sheet="survey")) == FEATURES


@pytest.mark.parametrize(
    ("content", "parameters"),
    [
        ("V1,V2,V3,V4\n" + PLAIN, {"skip_rows": 1}),
        (
            PLAIN.replace("baker,,", "baker,-999.0,").replace("50,,", "50,unknown,"),
            {"missing": [-999, "unknown"]},
        ),
        (PLAIN.replace("yes", "True").replace("no", "False"), {"positive": True}),
        (
            "# sick,age,job,pay\nyes,30,nurse,1200.5\nyes,40,baker,\nno,50,,900.25\nno,20,nurse,2500\n",
            {"target": "sick"},
        ),
    ],
)
def test_a_parameter_settles_the_form(read, content, parameters):
    rows = read(content, **parameters)._splits["train"]
    assert rows.X.tolist() == FEATURES and rows.signs.tolist() == [1, 1, -1, -1]


def test_a_point_before_three_digits_is_decimal_where_the_file_shows_it(read):
    assert features(read("a;b;y\n1.200;0.5;1\n950;2;0\n")) == [[1.2, 0.5], [950, 2]]
    assert features(read("a;b;y\n1.200;0,5;1\n950;2;0\n")) == [[1200, 0.5], [950, 2]]
    assert features(read("a,y\n1.234,1\n5,0\n")) == [[1.234], [5]]


@pytest.mark.parametrize("word", ["NA", "Na", "None", "null", "-"])
def test_a_word_among_words_is_not_missing(read, word):
    X = read(f"kind,y\n{word},1\n,1\nother,0\n{word},0\n")._splits["train"].X
    assert X.shape == (4, 3) and X[0].tolist() == X[3].tolist() != X[1].tolist()


def test_a_group_named_na_is_kept_or_asked_about(read):
    content = "region,y\n" + "".join(f"{region},{y}\n" for region in ("NA", "EU", "AS") for y in (0, 1))

    def sizes(**parameters):
        groups = read(content, family=fairness, group="region", **parameters)._splits["train"].groups
        return [group.stop - group.start for group in groups]

    assert sizes(protected="NA") == sizes(protected="EU", missing=[]) == [6, 2, 4]
    assert sizes(protected="EU", missing="NA") == [4, 2, 2]
    with pytest.raises(InputError, match='line 2: "NA" in region may be a value.*Set missing'):
        sizes(protected="EU")


def test_both_files_have_one_spelling(read):
    train = "code,y\n1.0,yes\n2.0,no\n"
    assert features(read(train, "code,y\n1,Yes\n2,No\n", categorical="code"), "test") == [[1, 0], [0, 1]]
    for labels in (("1", "0"), ("yes", "n")):
        with pytest.raises(InputError, match="test_file.csv, line [23].*spell both files alike"):
            read(train, "code,y\n1,{}\n2,{}\n".format(*labels), positive="yes")


def stored(**columns):
    content = io.BytesIO()
    parquet.write_table(pa.table(columns), content)
    return content.getvalue()


def test_parquet_keeps_its_types_and_nulls(read):
    content = stored(code=["1", "2", "?", None], x=[1.234, None, 2.345, 3.0], tags=[[1]] * 4, y=[1, 1, 0, 0])
    expected = [[0, 1, 0, 0, 1.234], [0, 0, 1, 0, 2.345], [0, 0, 0, 1, 2.345], [1, 0, 0, 0, 3]]
    assert features(read(content, drop="tags")) == expected
    with pytest.raises(InputError, match="tags holds lists.*drop"):
        read(content)


@pytest.mark.parametrize(
    "leaking",
    [
        frame()
        .rename_axis("case")
        .sample(frac=1, random_state=0)
        .set_axis(pd.Index(np.sqrt(np.arange(60)), name="case"))
        .to_parquet(),
        frame().assign(id=range(1001, 1061)).to_csv(index=False),
        frame().assign(id=np.arange(0, 120, 2)).sample(frac=1, random_state=0).to_csv(index=False),
        frame().assign(id=[*range(30), None, *range(31, 60)]).to_csv(index=False),
        frame().assign(twin=frame().y).to_csv(index=False),
        frame().assign(outcome=np.where(frame().y, "ill", "well")).to_csv(index=False),
    ],
    ids=["index", "ids", "shuffled ids with gaps", "ids with a missing one", "twin", "twin in words"],
)
def test_a_column_that_gives_the_label_away_is_no_feature(read, leaking):
    assert sorted(features(read(leaking, target="y"))) == sorted(frame()[["a"]].to_numpy().tolist())


def test_parquet_files_share_their_words_and_their_marks_for_missing(read):
    train = stored(day=pa.array([1, 2, 1], pa.date32()), job=["b", "a", "a"], x=[1, -999, 3], y=[1, 0, 0])
    test = stored(day=pa.array([2, 2], pa.date32()), job=["a", "b"], x=[0.5, 1.234], y=[1, 0])
    problem = read(train, test, missing=-999)
    assert features(problem) == [[1, 0, 0, 1, 1], [0, 1, 1, 0, 2], [1, 0, 1, 0, 3]]
    assert features(problem, "test") == [[0, 1, 1, 0, 0.5], [0, 1, 0, 1, 1.234]]
    assert features(read(train, missing=-999)) == features(problem)


def test_a_category_that_no_row_has_is_no_label(read):
    labels = pd.Categorical(["yes", "no", None], categories=["maybe", "no", "yes"])
    table = pd.DataFrame({"x": [True, False, True], "y": labels})
    assert features(read(table.to_parquet())) == [[1], [0]]


def test_such_a_column_is_named_and_can_be_kept(read):
    content = frame().assign(year=range(1961, 2021), age=np.arange(60) * 7 % 73).to_csv(index=False)
    assert (
        "dropped, as the rows' numbers: year; to use it, list it under keep"
        in read(content, target="y").notes
    )
    assert read(content, target="y", keep="year").facts["features"] == 3


def test_too_many_cells_are_refused_before_they_are_read(read, monkeypatch):
    monkeypatch.setattr("fomrun.problems.readers.tables.table.memory_limit", lambda: 25_000)
    for content in (frame().to_parquet(), frame().to_csv(index=False), workbook(rows=frame())):
        with pytest.raises(InputError, match="over 100 cells"):
            read(content)


def test_many_indicators_are_sparse(read):
    content = "town,y\n" + "".join(f"w{k % 199},{k % 2}\n" for k in range(1000))
    X = read(content)._splits["train"].X
    assert sparse.issparse(X) and X.shape == (1000, 199) and (X.sum(axis=1) == 1).all()


def test_a_libsvm_column_far_from_zero_is_centred(read):
    rows = "".join(f"{k % 2} 1:{1.7e9 + 600 * k:.0f} {2 + k % 2}:1\n" for k in range(8))
    X = read("# a remark\n" * 30 + rows, standardise=True)._splits["train"].X
    assert X.nnz == 16 and X[:, [0]].mean() == pytest.approx(0, abs=1e-9)
    assert X.toarray().std(axis=0) == pytest.approx([1, 1, 1])


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.floats(-1e12, 1e12), min_size=3, max_size=3),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("|", "."), (" ", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_what_pandas_writes_is_read_back_exactly(read, values, form, encoding):
    table = pd.DataFrame({"größe": [0.5, *values], "y": [1, 1, 0, 0]})
    content = table.to_csv(index=False, sep=form[0], decimal=form[1]).encode(encoding)
    assert features(read(content, categorical=(), keep="größe")) == table[["größe"]].to_numpy().tolist()
