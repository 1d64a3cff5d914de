"""A column of a CSV file as the values of a problem file."""

import subprocess
import sys

import pytest

import aio_renum as renum

PLANS = "plan,share,seats\nfree,60,1\npro,9,10\n,,\ngold,1,\nfree,30,1\n"
WEIGHED = "{file: plans.csv, column: plan, weights: share}"


@pytest.fixture
def read(tmp_path):
    def read(problem, table=PLANS):
        (tmp_path / "plans.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
        (tmp_path / "p.yaml").write_text(problem)
        return renum.read_problem(tmp_path / "p.yaml")

    return read


def same(one, other):
    runs = [renum.iterate(problem, seed=1, limit=300) for problem in (one, other)]
    return repr(list(runs[0])) == repr(list(runs[1]))


SHARES = renum.Values({"free": 90, "pro": 9, "gold": 1})


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        ("values: {file: plans.csv, column: plan}", renum.Values(["free", "pro", "gold"])),
        ("values: {file: plans.csv, column: Seats}", renum.Values([1, 10])),
        (f"values: {WEIGHED}", SHARES),
        (
            f"grid: {{p: {WEIGHED}, n: {{range: [99]}}}}\nwhere: p != 'pro' or n < 5",
            renum.Grid({"p": SHARES, "n": range(99)}, where="p != 'pro' or n < 5"),
        ),
        (
            f"dataset: {{p: {WEIGHED}, n: {{range: [999]}}}}\nunique: n",
            renum.Dataset({"p": SHARES, "n": range(999)}, unique="n"),
        ),
        (
            "permutations: {file: plans.csv, column: plan}",
            renum.Permutations(["free", "pro", "gold", "free"]),
        ),
        (
            "{knapsack: {file: plans.csv, column: share}, capacity: 70}",
            renum.Knapsack([60, 9, 1, 30], 70),
        ),
        (
            f"{{knapsack: {WEIGHED}, capacity: 10}}",
            renum.Knapsack({"free": 90, "pro": 9, "gold": 1}, 10),
        ),
        ("values: {file: 3, column: 1}", renum.Values({"file": 3, "column": 1})),
        ("grid: {file: a, column: b}", renum.Grid({"file": ["a"], "column": ["b"]})),
    ],
)
def test_a_column_stands_wherever_values_are_listed(read, problem, expected):
    assert same(read(problem), expected)


@pytest.mark.parametrize(
    "table",
    [
        b"\xef\xbb\xbf" + PLANS.replace("\n", "\r\n").encode(),
        PLANS.replace(",", "\t").encode("utf-16"),
        "Our plans\n\n" + PLANS,
        "plan;share\nfree;0,9\npro;0,09\ngold;0,01\n",
        'plan , share\n"free", 90%\npro, 9 %\ngold, 1%\n',
        'plan,share\nfree,"9,000.0"\npro,900\ngold,100\nnone,0\n',
    ],
)
def test_a_file_as_people_save_it(read, table):
    assert same(read(f"values: {WEIGHED}", table), SHARES)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("1 -2 0 0.5 1e-3", [1, -2, 0, 0.5, 0.001]),
        ("1,5 2", [1.5, 2]),
        (f"{10**30} 1", [10**30, 1]),
        ("9.90 9.89", [9.9, 9.89]),
        *((cells, cells.split()) for cells in ("01234 10115", "1 x", "+4930 1", "1 12E400")),
        *((cells, cells.split()) for cells in ("10.200.100.100", "2024-01-01", "nan 1", "=1+1")),
    ],
)
def test_a_column_is_numbers_only_if_every_cell_is_one(read, cells, expected):
    table = "v;w\n" + "".join(f"{cell};a\n" for cell in cells.split())
    assert same(read("values: {file: plans.csv, column: v}", table), renum.Values(expected))


def test_versions_that_lose_a_zero_bring_a_warning(read):
    with pytest.warns(renum.RenumWarning, match=r"column 'py', 3\.10 is read as the number 3\.1"):
        read("values: {file: plans.csv, column: py}", "py\n3.9\n3.10\n")


@pytest.mark.parametrize(
    ("problem", "table", "message"),
    [
        (WEIGHED, "plan,share\na,1\nb,2\nTotal,3\n", "csv:4: 'Total' is read as a value"),
        ("{file: plans.csv, column: v}", "v\n1\nn/a\n2\n3\n", "csv:3: 'n/a' is no number"),
    ],
)
def test_a_stray_row_brings_a_warning(read, problem, table, message):
    with pytest.warns(renum.RenumWarning, match=message):
        read(f"values: {problem}", table)


def test_the_key_decimal_settles_a_doubt(read):
    table = "v;w\n1,250;a\n"
    with pytest.raises(renum.InputError, match=r"plans\.csv:2: the ',' in 1,250 .* key decimal"):
        read("values: {file: plans.csv, column: v}", table)
    for mark, value in ((",", 1.25), (".", 1250)):
        problem = read(f"values: {{file: plans.csv, column: v, decimal: '{mark}'}}", table)
        assert list(renum.iterate(problem)) == [value]


@pytest.mark.parametrize(
    ("problem", "table", "message"),
    [
        ("values: {file: plans.csv, column: plans}", PLANS, "no column 'plans'; did you mean"),
        ("values: {file: plans.csv, column: x}", PLANS, r"it has \['plan', 'share', 'seats'\]"),
        ("values: {file: plans.csv, column: b}", "a,b\n1,\n", "values in the column 'b', not 0"),
        ("values: {file: plans.csv, column: plan, weight: share}", PLANS, "mean 'weights'"),
        (f"values: {WEIGHED}", "plan,share\na,1\nb,\n", r"plans\.csv:3: the weight of 'b'"),
        (f"values: {WEIGHED}", "plan,share\na,1\nb,-1\n", "0 or more, not '-1'"),
        (f"values: {WEIGHED}", "plan,share\na,1\nb,5%\n", "0 or more, not '5%'"),
        (f"permutations: {WEIGHED}", PLANS, "cannot have weights"),
    ],
)
def test_refusals(read, problem, table, message):
    with pytest.raises(renum.InputError, match=message):
        read(problem, table)


def test_a_table_that_is_read_as_lines_names_the_key(read):
    with pytest.warns(renum.RenumWarning, match=r"write \{file: plans\.csv, column: plan\}"):
        read("values: {file: plans.csv}")


@pytest.mark.slow
def test_it_needs_no_extra(read, tmp_path):
    read(f"values: {WEIGHED}")
    code = (
        "import sys, aio_renum as renum; sys.modules['pyarrow'] = None; "
        "print(renum.count(renum.read_problem('p.yaml')))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path) == b"3\n"
