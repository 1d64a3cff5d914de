"""Tables as people save them. No row or digit is lost or changed without a message.

CI also runs this with the oldest pyarrow, and without pandas.
"""

import bz2
import csv
import datetime
import gzip
import io
import json
import lzma
import random
import uuid
import zipfile
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import feather
from support import ROOT, listed

import aio_renum as renum
from aio_renum.files import csv_table

PEOPLE = {"id": [1, 2], "name": ["Ann", "Bob"]}


@pytest.fixture
def saved(tmp_path):
    """Saves text with | for each line break, or bytes, and returns the path."""

    def save(content, name="table.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        is_text = isinstance(content, str)
        path.write_bytes(content.replace("|", "\n").encode() if is_text else content)
        return path

    return save


def as_bytes(write, table, **options):
    write(pa.table(table), sink := io.BytesIO(), **options)
    return sink.getvalue()


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("city,|Paris,big|Oslo,small", {"city": ["Paris", "Oslo"], "column_2": ["big", "small"]}),
        ("Staff list||id,name|1,Ann|2,Bob", PEOPLE),
        ("Staff,|id,name|1,Ann|2,Bob", PEOPLE),
        ("id,name,|1,Ann,|2,Bob,|,,|", PEOPLE),
        ("a;b|1;12.500|2;0.125", {"a": [1, 2], "b": [12.5, 0.125]}),
        ("a;b|1;12,5|2;3", {"a": [1, 2], "b": [12.5, 3.0]}),
        ("a,b|1,12.500|2,1.000", {"a": [1, 2], "b": [12.5, 1.0]}),
        ("a|12345678.123456789012|1.5", {"a": ["12345678.123456789012", "1.5"]}),
        ("a|0.30000000000000004|1.5", {"a": [0.30000000000000004, 1.5]}),
        ("a|9007199254740993|1.5", {"a": ["9007199254740993", "1.5"]}),
        ("a|99999999999999999999|1", {"a": ["99999999999999999999", "1"]}),
        ("a|3.10|3.1", {"a": ["3.10", "3.1"]}),
        ("a|007|8", {"a": ["007", "8"]}),
        ('n\tsong|1\t"Heroes" (live)|2\tLow', {"n": [1, 2], "song": ['"Heroes" (live)', "Low"]}),
        ('n\tsong|1\t"a\tb"|2\tLow', {"n": [1, 2], "song": ["a\tb", "Low"]}),
        ('id,note|1,5" nail|2,6" nail', {"id": [1, 2], "note": ['5" nail', '6" nail']}),
        ('id,note|1,"two|lines"|2,"a ""b"""', {"id": [1, 2], "note": ["two\nlines", 'a "b"']}),
        ("PAR1,x|1,2", {"PAR1": [1], "x": [2]}),
    ],
)
def test_what_can_be_read_only_one_way_is_read_in_silence(saved, content, columns):
    assert repr(renum.read_table(saved(content)).to_pydict()) == repr(columns)


@pytest.mark.parametrize(
    "content",
    ['id,name|1,"Ann|2,Bob|3,"Cy|4,Di', 'id,note|1,"big|2,b|3,5" nail|4,d', 'id,name|1,"Ann|2,Bob'],
)
def test_an_open_quote_is_an_error_at_its_line(saved, content):
    with pytest.raises(renum.InputError, match=r"table\.csv:2: a quote opens"):
        renum.read_table(saved(content))


def test_two_stray_quotes_that_pair_up_bring_a_warning(saved):
    with pytest.warns(renum.RenumWarning, match=r"table\.csv:2: .* 3 lines that look like rows"):
        renum.read_table(saved('id,note|1,"big|2,b|3,nail 5"|4,d'))


def test_points_that_could_mark_thousands_stay_text_until_an_option_settles_it(saved):
    path = saved("id;revenue|1;12.500|2;1.000|3;950")
    with pytest.warns(renum.RenumWarning, match=r"'revenue'.* 12\.500 .*decimal="):
        assert renum.read_table(path)["revenue"].to_pylist() == ["12.500", "1.000", "950"]
    assert renum.read_table(path, decimal=".")["revenue"].to_pylist() == [12.5, 1, 950]


def test_a_doubtful_title_brings_a_warning_that_names_skip(saved):
    path = saved("Big cities,|city,size|Paris,big")
    with pytest.warns(renum.RenumWarning, match="'Big cities' was taken for a title.*skip="):
        assert renum.read_table(path).column_names == ["city", "size"]
    assert renum.read_table(path, skip=1).num_rows == 1
    assert renum.read_table(path, skip=0).num_rows == 2


def test_the_checkpoint_of_a_misread_file_gets_an_error_that_says_why(saved):
    old = json.loads((ROOT / "tests/golden/misread.json").read_text())
    problem = renum.Join({"t": saved("city,|Paris,big|Oslo,small|")}, [])
    with pytest.raises(renum.CheckpointError, match="misread"):
        listed(problem, resume=old["header"])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_rows_do_not_depend_on_where_blocks_end(saved, monkeypatch, seed):
    rng = random.Random(seed)
    words = ["a", "b c", 'say "x"', "one\ntwo", "p,q", "é", "x\r\ny"]
    rows = [[n, rng.choice(words), n / 4, "late" if n == 290 else str(n)] for n in range(300)]
    writer = csv.writer(text := io.StringIO(), lineterminator=rng.choice(["\n", "\r\n"]))
    writer.writerows([["id", "word", "share", "mixed"], *rows])
    monkeypatch.setattr(csv_table, "_BLOCK", rng.randint(1, 200))
    monkeypatch.setattr(csv_table, "SAMPLE_CHARACTERS", 400)
    table = renum.read_table(saved(text.getvalue().encode()))
    assert [list(row.values()) for row in table.to_pylist()] == rows
    lines = text.getvalue().count("\n")
    for flaw, cause in (('1,"open,2,3\n', "a quote"), ("1,2,3,4,5\n", "the row has 5 cells")):
        with pytest.raises(renum.InputError, match=f":{lines + 1}: {cause}"):
            renum.read_table(saved((text.getvalue() + flaw).encode()))


FORMATS = {
    "csv": lambda: b"id,name\n1,Ann\n2,Bob\n",
    "jsonl": lambda: b'{"id": 1, "name": "Ann"}\n{"name": "Bob", "id": 2}\n',
    "parquet": lambda: as_bytes(pq.write_table, PEOPLE),
    "feather": lambda: as_bytes(feather.write_feather, PEOPLE),
}


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("suffix", FORMATS)
def test_each_format_is_known_by_its_content(saved, monkeypatch, suffix, pack):
    data = pack(FORMATS[suffix]())
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
    for path in (saved(data, f"t.{suffix}"), saved(data, "t.unknown"), "-"):
        assert renum.read_table(path).to_pydict() == PEOPLE


@pytest.mark.parametrize(
    ("read", "name", "text", "count"),
    [
        (renum.read_cnf, "f.cnf", "p cnf 2 1\n1 2 0", 3),
        (renum.read_dnf, "f.dnf", "p dnf 2 1\n1 2 0", 1),
        (renum.read_grid, "g.yaml", "a: [1, 2]", 2),
        (renum.read_knapsack, "k.txt", "2 3\n1 2\n1 2", 3),
    ],
)
def test_every_reader_unpacks(saved, read, name, text, count):
    for suffix, module in ((".gz", gzip), (".bz2", bz2), (".xz", lzma)):
        data = module.compress(text.encode())
        assert renum.count(read(saved(data, name + suffix))) == count
        with pytest.raises(renum.InputError, match=name):
            read(saved(data[:-9], name + suffix))


def test_a_format_that_is_known_and_not_read_is_refused_by_name(saved):
    with zipfile.ZipFile(workbook := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    files = {
        "workbook": workbook.getvalue(),
        "Zstandard": pa.compress(b"a,b\n1,2\n", "zstd", asbytes=True),
        "SQLite": b"SQLite format 3\0" + bytes(100),
        "XML": b'<?xml version="1.0"?><a/>',
    }
    for name, data in files.items():
        for read in (renum.read_table, renum.read_grid, renum.read_cnf, renum.read_knapsack):
            with pytest.raises(renum.InputError, match=name):
                read(saved(data, "file"))


def test_json_lines_keep_long_numbers_and_late_fields(saved):
    path = saved('{"n": 123456789012345678901234}|{"n": 1, "late": true}', "t.jsonl")
    columns = {"n": ["123456789012345678901234", "1"], "late": [None, True]}
    assert renum.read_table(path).to_pydict() == columns
    with pytest.raises(renum.InputError, match=r"t\.jsonl:2: .*not valid JSON"):
        renum.read_table(saved('{"n": 1}|{"n": ', "t.jsonl"))


def test_a_folder_of_partitions(saved):
    for year, number in ((2023, 1), (2024, 2)):
        path = saved(as_bytes(pq.write_table, {"id": [number]}), f"a=b/year={year}/0.parquet")
    folder = saved(b"", "a=b/_SUCCESS").parent
    assert renum.read_table(folder).to_pydict() == {"id": [1, 2], "year": [2023, 2024]}
    assert renum.read_table(path).to_pydict() == {"id": [2]}


def test_a_named_range_index_is_a_column(saved):
    index = {"kind": "range", "name": "row", "start": 10, "stop": 14, "step": 2}
    note = {"pandas": json.dumps({"index_columns": [index]})}
    path = saved(as_bytes(pq.write_table, pa.table(PEOPLE, metadata=note)))
    assert renum.read_table(path).to_pydict() == PEOPLE | {"row": [10, 12]}


def test_nanosecond_times_are_read(saved):
    times = pa.array([10**18, 10**18 + 1000], pa.timestamp("ns"))
    found = listed(renum.Join({"t": saved(as_bytes(pq.write_table, {"at": times}))}, []))
    start = datetime.datetime(2001, 9, 9, 1, 46, 40)
    assert sorted(row["t.at"] for row in found) == [start, start.replace(microsecond=1)]
    (row,) = listed(renum.Join({"t": {"at": pa.array([10**18 + 1], pa.timestamp("ns"))}}, []))
    assert "40.000000001" in str(row["t.at"])


@pytest.mark.skipif(not hasattr(pa, "uuid"), reason="this pyarrow has no UUID type")
def test_uuids_join_each_other_and_their_text(saved):
    ids = [uuid.UUID(int=n) for n in (1, 2)]
    path = saved(as_bytes(pq.write_table, {"k": pa.array([i.bytes for i in ids], pa.uuid())}))
    for other, count in ((path, 2), ({"k": [str(ids[0])]}, 1)):
        assert len(listed(renum.Join({"a": path, "b": other}, [("a.k", "b.k")]))) == count


def test_decimals_join_the_numbers_of_a_csv(saved):
    prices = saved(as_bytes(pq.write_table, {"k": [Decimal("0.10"), Decimal("2.50")]}), "a")
    problem = renum.Join({"a": prices, "b": saved("k|0.1|2.5|3")}, [("a.k", "b.k")])
    assert renum.count(problem) == 2


def test_a_long_cell_may_repeat_through_a_batch(saved):
    long = saved("k,text|1," + "x" * 300_000)
    problem = renum.Join({"a": long, "b": {"k": np.ones(8192, int)}}, [("a.k", "b.k")])
    assert sum(len(row["a.text"]) for row in renum.iterate(problem)) == 8192 * 300_000


def test_a_table_that_would_not_fit_the_budget_is_refused(saved):
    cells = pa.DictionaryArray.from_arrays(np.zeros(3000, np.int32), ["x" * 100_000])
    files = [
        as_bytes(pq.write_table, {"t": cells}),
        as_bytes(pq.write_table, {"t": cells}, store_schema=False),
        gzip.compress(b"a,b\n" + b"1,some text\n" * 500_000),
    ]
    for data in files:
        with pytest.raises(renum.BudgetExceeded, match="1 MiB"):
            renum.Join({"t": saved(data)}, [], budget=1 << 20)


WEIGHTS = {
    'item,weight|tent,"1,200.50"|rope,25.50': [Decimal("1200.50"), Decimal("25.50")],
    "item\tweight|tent\t1.250|rope\t0.5": [Decimal("1.25"), Decimal("0.5")],
    "item;weight|tent;1.200,5|rope;1.000": [Decimal("1200.5"), 1000],
    '{"item": "tent", "weight": 4}|{"item": "rope", "weight": 2}': [4, 2],
}


@pytest.mark.parametrize("content", WEIGHTS)
def test_a_knapsack_comes_from_a_table(saved, content):
    problem = renum.read_knapsack(saved(content, "items"), capacity=10_000, names=True)
    assert list(problem.weights) == WEIGHTS[content]
    assert ("tent", "rope") in listed(problem)


def test_a_knapsack_says_which_option_settles_a_doubt(saved):
    path = saved("item,kg|tent,4|rope,2|paper weight,1")
    with pytest.raises(renum.InputError, match="column="):
        renum.read_knapsack(path, capacity=5)
    assert renum.count(renum.read_knapsack(path, capacity=5, column="kg")) == 6
    path = saved("item\tweight|tent\t1.250|rope\t300")
    with pytest.raises(renum.InputError, match=r":2: .*1\.250.*decimal="):
        renum.read_knapsack(path, capacity=5)
    assert renum.read_knapsack(path, capacity=5, decimal=",").weights == (1250, 300)
    with pytest.warns(renum.RenumWarning, match=":5: the last row, 'Total', is the sum"):
        renum.read_knapsack(saved("item,weight|tent,4|stove,2|rope,3|Total,9"), capacity=10)
