"""Files that could be misread: each is read rightly, or the message names the way out."""

import datetime
import gzip
import io
import tracemalloc
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import feather
from support import listed, ranked

import aio_renum as renum


@pytest.fixture
def saved(tmp_path):
    """Saves text with ⏎ for each line break, or bytes, and returns the path."""

    def save(content, name="file"):
        data = content.replace("⏎", "\n").encode() if isinstance(content, str) else content
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return save


CITIES = "city⏎Paris⏎Oslo⏎Portland, OR⏎Austin, TX⏎Boston, MA"
PEOPLE = {"id": [1, 2], "name": ["Ann", "Bob"]}


@pytest.mark.parametrize(
    ("content", "warning", "options", "rows"),
    [
        (CITIES, "title.*skip=", {"skip": 0}, 5),
        ("Report,2024,⏎id,name,x⏎1,a,2", "skip=", {"skip": 1}, 1),
        ("Report,2024,⏎id,name,x⏎a,b,c", "skip=", {"skip": 1}, 1),
        ("# made by,me⏎id,x⏎1,2", "skip=", {"skip": 1}, 1),
        ("1,2⏎3,4", "header=", {"header": False}, 2),
        ("1,2⏎3,4", "skip=0", {"skip": 0}, 1),
        ("2024-01-05,Ann⏎2024-01-06,Bob", "header=", {"header": False}, 2),
    ],
)
def test_a_doubtful_first_row_names_the_option_that_settles_it(
    saved, content, warning, options, rows
):
    with pytest.warns(renum.RenumWarning, match=warning):
        renum.read_table(saved(content))
    assert renum.read_table(saved(content), **options).num_rows == rows


@pytest.mark.parametrize(
    ("content", "options", "columns"),
    [
        ("price⏎1,5⏎2,5", {"decimal": ","}, {"price": [1.5, 2.5]}),
        ("price⏎" + "1⏎" * 300 + "2,5", {"decimal": ","}, {"price": [1] * 300 + [2.5]}),
        ('a,b⏎1,"2,5"', {"decimal": ","}, {"a": [1], "b": [2.5]}),
        ("city⏎Paris⏎Oslo⏎Austin, TX", {}, {"city": ["Paris", "Oslo", "Austin, TX"]}),
        ("land,2020,2021⏎FR,1,2", {}, {"land": ["FR"], "2020": [1], "2021": [2]}),
        (",a⏎0,x⏎1,y", {}, {"column_1": [0, 1], "a": ["x", "y"]}),
        ("id,name,⏎1,Ann⏎2,Bob", {}, PEOPLE),
        ("# a⏎# b⏎# c⏎# d⏎id;name⏎1;Ann⏎2;Bob", {}, PEOPLE),
        ('[{"id": 1, "name": "Ann"}, {"name": "Bob", "id": 2}]', {}, PEOPLE),
        ('[⏎ {"id": 1,⏎ "name": "Ann"},⏎ {"id": 2, "name": "Bob"}⏎]', {}, PEOPLE),
        ('[{"n": 123456789012345678901234}]', {}, {"n": ["123456789012345678901234"]}),
    ],
)
def test_a_table_is_read_in_silence(saved, content, options, columns):
    assert renum.read_table(saved(content), **options).to_pydict() == columns


@pytest.mark.parametrize(
    ("content", "header", "line", "last"),
    [
        ("a,b,c⏎1,2⏎3,4,5⏎6", True, 2, [None, 5, None]),
        ("a;b⏎1⏎2⏎3⏎4;5", True, 2, [None, None, None, 5]),
        ("1,2⏎3,4,5⏎6,7", False, 1, [None, 5, None]),
    ],
)
def test_short_rows_are_read_with_one_warning(saved, content, header, line, last):
    with pytest.warns(renum.RenumWarning, match=f":{line}: the row has . of") as caught:
        assert renum.read_table(saved(content), header=header).columns[-1].to_pylist() == last
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("price⏎1,5⏎2,5", ":2: .*decimal="),
        ("# made today⏎id,name⏎1,Ann⏎# the end", ":4: .*comment.*remove"),
        ("# a, b, c⏎id,name⏎1,Ann", ":1: .*comment.*skip="),
        ('[{"a": 1},⏎]', ":1: .*a comma cannot follow"),
        ('{"a": 1}⏎{"a": 2,}', ":2: .*a comma cannot follow"),
        ('{⏎"rows": []⏎}', "an array of records"),
        ('{"name": "홍창호"}\n{"name": "치킨가"}'.encode("cp949"), "encoding="),
    ],
)
def test_an_error_in_a_table_names_its_true_cause(saved, content, message):
    with pytest.raises((renum.InputError, renum.RenumWarning), match=message):
        renum.read_table(saved(content))


def test_what_unpacks_to_more_than_the_budget_is_refused_before_it_is_built(saved, monkeypatch):
    zeros = pa.table({"a": pa.repeat(0, 2_000_000)})
    feather.write_feather(zeros, sink := io.BytesIO(), compression="zstd", chunksize=len(zeros))
    with monkeypatch.context() as patch, pytest.raises(renum.BudgetExceeded):
        patch.delattr(pa.ipc, "open_stream")  # which would unpack it
        renum.read_table(saved(sink.getvalue()), budget=1 << 20)
    assert renum.read_table(saved(sink.getvalue()), budget=20 << 20) == zeros
    with pytest.raises(renum.BudgetExceeded, match="reading"):
        renum.read_grid(saved("a: [" + "1," * 100_000 + "]", "g.yaml"), budget=10 << 20)
    with pytest.raises(renum.BudgetExceeded, match="reading"):
        renum.read_knapsack(saved("1⏎" * 200_000), capacity=0, budget=10 << 20)


def test_a_knapsack_in_json_lines_takes_its_encoding(saved):
    path = saved('{"name": "천막", "weight": 4}\n{"name": "밧줄", "weight": 2}'.encode("cp949"))
    problem = renum.read_knapsack(path, capacity=9, names=True, encoding="cp949")
    assert ("천막", "밧줄") in listed(problem)


def test_times_of_day_keep_their_nanoseconds(saved):
    times = pa.array([1, 1000, None], pa.time64("ns"))
    nested = pa.ListArray.from_arrays([0, 1, 2, 3], times)
    pq.write_table(
        pa.table({"at": times, "all": nested, "weight": [1, 2, 3]}), sink := io.BytesIO()
    )
    problem = renum.Join({"t": (path := saved(sink.getvalue()))}, [])
    expected = ["00:00:00.000000001", datetime.time(microsecond=1), None]
    assert [row["t.at"] for row in ranked(problem)] == expected
    assert renum.stream(problem).checkpoint()
    assert renum.read_knapsack(path, capacity=3).weights == (1, 2, 3)


@pytest.mark.parametrize("key", ["New\xa0York", "New\u202fYork", "New York\u200b"])
def test_another_kind_of_space_is_a_near_match(key):
    tables, on = {"a": {"k": ["New York"]}, "b": {"k": [key]}}, [("a.k", "b.k")]
    with pytest.warns(renum.RenumWarning, match="loose=True"):
        assert renum.count(renum.Join(tables, on)) == 0
    assert renum.count(renum.Join(tables, on, loose=True)) == 1


def test_odd_spaces_enter_a_fingerprint_only_where_they_join_more_rows():
    def fingerprint(one, other):
        tables = {"a": {"k": [one, "z"]}, "b": {"k": [other, "z"]}}
        problem = renum.Join(tables, [("a.k", "b.k")], loose=True)
        return renum.stream(problem).checkpoint()["problem"]

    # These two are what commit dddbc12 gives.
    assert fingerprint("New\xa0York", "New\xa0york") == "c7f919487d4fef5d6b00213ae38c39f6"
    assert fingerprint("New\xa0York", "New York") != "abc513e2a5684fbbe05f1acfbe92ea85"


@pytest.mark.parametrize("start", [b"", b"a,b\n" + b"1,2\n" * 300_000, b'a,b\n1,"\n'])
def test_a_line_without_end_is_refused_within_the_budget(saved, start):
    path = saved(gzip.compress(start) + gzip.compress(b"x" * (1 << 20)) * 2000)
    renum.read_table(saved("a⏎1", "warm"))
    tracemalloc.start()
    try:
        with pytest.raises(renum.BudgetExceeded):
            renum.read_table(path, budget=30 << 20)
        assert tracemalloc.get_traced_memory()[1] < 45 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "content", "warning"),
    [
        ("g.yaml", "a: [1]⏎py: [3.1, 3.9, 3.10]", ":2: 3.1 and 3.10 .* one number.*quotes"),
        ("g.json", '{"py": [3.1, 3.9, 3.10]}', "3.1 and 3.10"),
        ("g.toml", "py = [3.10, 3.11]", "3.10 is read as the number 3.1"),
        ("g.yaml", "zip: [007, 02134]", '007 .* zeros.*"007", "02134"'),
        ("g.yaml", "zip: 007", "007 .* zeros"),
        ("g.yaml", "lr: 0.1, 0.01", r"lr: \[0.1, 0.01\]"),
        ("g.yaml", "x: 1..5", r"x: \{range: \[1, 6\]\}"),
        ("g.yaml", "x: [1..5]", r"x: \{range: \[1, 6\]\}"),
        ("g.yaml", "x: range(1, 5)", r"x: \{range: \[1, 5\]\}"),
        ("g.yaml", "x: 0..1:0.25", r"x: \{steps: \[0, 1, 0.25\]\}"),
        ("g.pict", "x: 1..5", "PICT has no ranges"),
        ("g.pict", "OS: Win, Mac,⏎    Linux, BSD⏎RAM: 4, 8", ":2: .*mixed.*'Linux'"),
    ],
)
def test_a_slip_in_a_grid_shows_the_right_spelling(saved, name, content, warning):
    with pytest.warns(renum.RenumWarning, match=warning):
        renum.read_grid(saved(content, name))


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("a: [=, x, <<]", ["=", "x", "<<"]),
        ('a: ["3.1", "3.10", "007"]', ["3.1", "3.10", "007"]),
        ("a: [0.05, 0.10, 1.50, 2.25]", [0.05, 0.1, 1.5, 2.25]),
        ("a: [1_0.5, .inf, 1e-2]", [10.5, float("inf"), 0.01]),
        ('a: "Austin, TX"', ["Austin, TX"]),
        ("<<: {a: [1, 2]}", [1, 2]),
    ],
)
def test_yaml_that_means_what_it_says_is_read_in_silence(saved, content, values):
    assert [point["a"] for point in ranked(renum.read_grid(saved(content, "g.yaml")))] == values


@pytest.mark.parametrize("values", [["#fff", "#000"], ["[a]", "[b]"], ["{a}"]])
def test_a_pict_model_without_a_suffix_may_look_like_yaml(saved, values):
    grid = renum.read_grid(saved(f"A: {', '.join(values)}⏎B: x"))
    assert [point["A"] for point in ranked(grid)] == values


@pytest.mark.parametrize("call", ["IsPositive(⏎E⏎)", "IsPositive⏎( E )"])
def test_a_pict_function_may_run_over_lines(saved, call):
    assert ranked(renum.read_grid(saved(f"E: 1, ~2⏎{call};"))) == [{"E": "1"}]
    with pytest.raises(renum.InputError, match=r"no parameter \[F\]") as caught:
        renum.read_grid(saved(f"E: 1, ~2⏎{call}⏎AND [F] = 1;"))
    assert caught.value.line == 3 + call.count("⏎")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.yaml", "axes: {x: [1]}⏎constraints: [x > 0]", ":2: the key 'constraints' .*'where'"),
        ("g.yaml", "axes: [{x: [1]}]⏎constraints: [x > 0]", ":2: the key 'constraints'"),
        ("g.yaml", "axes: {x: [1]}⏎Where: [x > 0]", "'Where' .*did you mean 'where'"),
        ("g.yaml", "Axes: {x: [1]}⏎where: [x > 0]", "'Axes' .*did you mean 'axes'"),
        ("g.json", '{"$schema": "s", "axes": {"x": [1]}, "where": []}', r"'\$schema' is unknown"),
        ("g.json", '{"x": {"range": [0, 1, 0.25]}}', "whole numbers.*steps"),
        ("g.json", '{"x": {"range": [0, 1, 0]}}', "must not be 0"),
        ("g.json", '{"x": {"rnage": [0, 1]}}', "'rnage' is unknown"),
        ("g.json", '{"x": [1, 2],⏎}', ":1: .*a comma cannot follow"),
        ("g.json", '{"x": [1, 2,]}', "a comma cannot follow"),
        ("g.json", "{'x': [1]}", "double quotes"),
        ("g.json", '{"x": [True]}', "write true"),
        ("g.json", '{"x": [007]}', "cannot start with 0"),
        ("g.json", '{"x": [1', "truncated"),
        ("g.json", '{"x": [1]}⏎{"x": [2]}', ":2: .*second document"),
        ("g.toml", "x =\xa0[1]", ":1: .*no-break space"),
        ("g.yaml", "x:\xa0[1]⏎y: [2]", ":1: .*no-break space"),
        ("g.yaml", "```yaml⏎x: [1]⏎```", "Markdown fence"),
        ("g.toml", "x = [007]", "cannot start with 0"),
        ("g.toml", "x = [sgd]", "text goes in quotes"),
        ("g.yaml", "x: [1]⏎---⏎x: [2]", ":2: .*second document"),
        ("g.yaml", 'y: [1]⏎x: ["\\U99999999"]', ":2: .*backslash"),
        ("g.yaml", 'x: ["\\U00119999"]', "backslash"),
        ("g.yaml", "x:⏎\t- 1", "a tab cannot indent"),
        ("g.yaml", "x: [*.txt]", "in quotes"),
        ("g.yaml", "y: [1]⏎x: [2024-13-01]", ":2: 2024-13-01 is no date"),
    ],
)
def test_an_error_in_a_grid_names_its_true_cause(saved, name, content, message):
    with pytest.raises(renum.InputError, match=message):
        renum.read_grid(saved(content, name))


@pytest.mark.parametrize(
    "content",
    [
        '{"tent": 4, "rope": 2.1}',
        '{"tent": {"weight": 4}, "rope": {"weight": 2.1}}',
        "tent,4⏎rope,2.1",
        "tent;4⏎rope;2,1",
        "# packed today⏎tent,4⏎rope,2.1",
        "tent: 4⏎rope: 2.1",
        "capacity: 1⏎items:⏎  - name: tent⏎    weight: 4⏎  - {name: rope, weight: 2.1}",
        "tent = 4⏎rope = 2.1",
        "capacity = 1⏎[weights]⏎tent = 4⏎rope = 2.1",
    ],
)
def test_named_weights_as_people_write_them(saved, content):
    problem = renum.read_knapsack(saved(content), capacity=9, names=True)
    assert problem.weights == (4, Decimal("2.1"))
    assert ("tent", "rope") in listed(problem)


@pytest.mark.parametrize(
    ("content", "options", "weights"),
    [
        ("4,2,3", {}, (4, 2, 3)),
        ("4 2 3", {}, (4, 2, 3)),
        ("4, 2", {}, (4, 2)),
        ("- 4⏎- 2", {}, (4, 2)),
        ("4,5;2", {"decimal": ","}, (4.5, 2)),
        ("weight⏎1,5⏎2,5", {"decimal": ","}, (1.5, 2.5)),
        ("price⏎1,5⏎2,5", {"decimal": ",", "column": "price"}, (1.5, 2.5)),
        ("1,5⏎2,5", {"decimal": ","}, (1.5, 2.5)),
        ("1⏎2,5", {"decimal": ","}, (1, 2.5)),
        ("tent,4,9⏎rope,2,8", {"column": "column_3"}, (9, 8)),
        ("#,weight⏎1,4", {}, (4,)),
        ("note: any,weight⏎size: L,4", {}, (4,)),
        ("paper weight,4⏎rope,2", {}, (4, 2)),
        ("name,weight,2024⏎tent,4,1", {}, (4,)),
        ("Trip,2024⏎name,weight⏎tent,4", {"skip": 1}, (4,)),
        ("// my trip⏎name,weight⏎tent,4", {}, (4,)),
        ("sep=;⏎name;weight⏎tent;4", {}, (4,)),
    ],
)
def test_weights_as_people_write_them(saved, content, options, weights):
    assert renum.read_knapsack(saved(content), capacity=9, **options).weights == weights


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("tent,4,9⏎rope,2,8", "column_2 or column_3 .*column="),
        ("weight⏎1,5⏎2,5", "decimal="),
        ('{"Weights": [1, 2]}', "did you mean 'weights'"),
        ("name,kg,2024⏎tent,4,1", "column called 'weight'"),
        ("2024,weight⏎1,n/a", "must be a number"),
        ("tent = nan", "must be a number"),
        ("name,weight⏎tent,4⏎# the end", ":3: .*comment"),
    ],
)
def test_an_error_in_a_knapsack_names_its_true_cause(saved, content, message):
    with pytest.raises(renum.InputError, match=message):
        renum.read_knapsack(saved(content), capacity=9)
