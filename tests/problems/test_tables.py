"""Tables as people save them give the same problem, or a message that names the cause."""

import gzip

import numpy as np
import pandas as pd
import pytest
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
        PLAIN.replace(",,", ",NA,").replace(",", "   "),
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
        (PLAIN, {"test_share": 0.1}, "test rows lack a class"),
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
