"""Knapsack files and tables, clean and as people save them."""

import codecs
import gzip
from decimal import Decimal

import pytest
from samples import KNAPSACKS, TABLE
from support import ranked

import aio_renum as renum

SAVINGS = {
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def described(problem):
    return problem.weights, problem.capacity


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("kind", KNAPSACKS)
def test_each_knapsack_format_however_it_is_saved(saved, kind, saving):
    assert described(renum.read_knapsack(saved(SAVINGS[saving](KNAPSACKS[kind])))) == (
        (2, 3.5, 4),
        7.5,
    )


@pytest.mark.parametrize("saving", SAVINGS)
def test_other_readers_however_the_file_is_saved(saved, saving):
    samples = {
        renum.read_cnf: "c 1 é\np cnf 3 2\n1 -2 0\n2 3 0\n",
        renum.read_dnf: "p dnf 3 1\n1 -2 0\n",
        renum.read_nnf: "nnf 3 2 2\nL 1\nL -1\nO 1 2 0 1\n",
        renum.read_grid: 'A: é, b\nB: 1, 2\nIF [A] = "é"\nTHEN [B] = 1;\n',
    }
    for read, text in samples.items():
        assert ranked(read(saved(SAVINGS[saving](text)))) == ranked(read(saved(text)))


@pytest.mark.parametrize(
    "content",
    [
        "name,weight\na,2\nb,3.5\n",
        "Weight\n2\n3.5\n",
        "My weights\n\nname;Weight (kg)\na;2\n;\nb;3,5\n",
        'weight\tnet weight\n"2"\t1\n3.5\t1\n',
        "name,weight\ncafé,2\nb,3.5\n".encode("cp1252"),
        "2\n3.5\n",
        "[2, 3.5]",
    ],
)
def test_weights_without_a_capacity(saved, content):
    assert described(renum.read_knapsack(saved(content), capacity=9)) == ((2, Decimal("3.5")), 9)
    with pytest.raises(renum.InputError, match="--capacity"):
        renum.read_knapsack(saved(content))


def test_burkardts_files_go_by_their_weights(saved):
    weights, profits = saved(" 2\n 3\n", "p1_w.txt"), saved("9\n9\n", "p1_p.txt")
    with pytest.raises(renum.InputError, match=r"p1_c\.txt, which is missing"):
        renum.read_knapsack(weights)
    saved("4\n", "p1_c.txt")
    assert described(renum.read_knapsack(weights)) == ((2, 3), 4)
    with pytest.raises(renum.InputError, match=r"give p1_w\.txt"):
        renum.read_knapsack(profits, capacity=3)


def test_an_instance_of_a_set_must_be_chosen(saved):
    path = saved(KNAPSACKS["set"] + "\n" + KNAPSACKS["set"].replace("7.5", "9"))
    assert renum.read_knapsack(path, instance=2).capacity == 9
    for instance, message in ((None, "--instance"), (3, "holds 2"), (0, "1 or more")):
        with pytest.raises(renum.InputError, match=message):
            renum.read_knapsack(path, instance=instance)


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("", 1, "empty"),
        ("3 7\n1 2\n1 3\n", 3, "promises 3 items"),
        ("1 7\n1 2\n1 3\n", 3, "more than the 1"),
        ("2 7\n1 2\n1 x\n", 3, "'x' is not a number"),
        ("2 7\n1 2\n1 -3\n", 3, "0 or more"),
        ("2 7\n1 2\n1 2 3\n", 3, "profit weight"),
        ("2\n0 1 2\n1 1 3\n", 3, "capacity"),
        ("name,mass\na,1\n", 1, "column called 'weight'"),
        ("net weight,gross weight\n1,2\n", 1, "could each be"),
        ("name,weight\na,1\nb,\n", 3, "must be a number"),
        ("name,weight\na,1,5\n", 2, "3 cells"),
        ('name,weight\na,"1,500"\n', 2, "thousands or decimals"),
        ("name;weight\na;2,5\nb;1.200\n", 3, "thousands or decimals"),
        ("name,weight\né,1\n".encode() + b"\xff,2\n", 3, "a byte on this line"),
        ('name,weight\n"a,1\nb,2\n', 2, "quote"),
        ('{\n"weights": [1, NaN]}', 2, "item 1"),
        (b"1 2\n\x001 2\n" + b" " * 99, 2, "not a text file"),
        (gzip.compress(b"1 2", mtime=0)[:-4], None, "damaged"),
    ],
)
def test_a_malformed_knapsack_gets_its_line_and_cause(saved, content, line, cause):
    with pytest.raises(renum.InputError, match=cause) as caught:
        renum.read_knapsack(path := saved(content), capacity=5)
    assert (caught.value.file, caught.value.line) == (str(path), line)


ROWS = [
    {"id": "007", "name": 'Zoë, "Z"', "price": 0.5},
    {"id": "8", "name": "two\nlines", "price": None},
    {"id": "9", "name": "NA", "price": 12},
]


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        codecs.BOM_UTF8 + TABLE.encode(),
        TABLE.encode("utf-16"),
        TABLE.encode("utf-32"),
        "Prices in 2020\n\n" + TABLE + ",,\n\n",
        "Prices, all of them\nby Zoë,,\n,,\n" + TABLE,
        'id;name;price\r\n007;"Zoë, ""Z""";0,5\r\n;;\r\n8;"two\nlines";\r\n9;NA;12',
        'sep=|\nid|name|price\n007|"Zoë, ""Z"""|0.5\n8|"two\nlines"|\n9|NA|12\n',
        'id\tname\tprice\t\n007\t"Zoë, ""Z"""\t0.5\t\n8\t"two\nlines"\t\t\n9\tNA\t12\t\n',
        'id, name, price\n007, "Zoë, ""Z""", 0.5\n8, "two\nlines", \n9, NA, 12\n',
    ],
)
def test_a_table_however_it_is_saved(saved, content):
    assert renum.read_table(saved(content)).to_pylist() == ROWS


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Zoë", "São José", "Größe €"]),
        ("cp1251", ["Иванов Сергей", "Москва, улица Ленина", "Новосибирская область"]),
        ("shift_jis", ["東京都の山田太郎です", "大阪府のすずきさん", "こんにちは世界"]),
    ],
)
def test_a_legacy_encoding_is_guessed_aloud_or_given(saved, encoding, names):
    path = saved(
        "".join(f"{n or 'n'};{name}\n" for n, name in enumerate(["name", *names])).encode(encoding)
    )
    with pytest.warns(renum.RenumWarning, match="file:2: this is not UTF-8"):
        assert renum.read_table(path)["name"].to_pylist() == names
    assert renum.read_table(path, encoding=encoding)["name"].to_pylist() == names


def test_a_short_header_is_not_taken_for_a_title(saved):
    assert renum.read_table(saved("a,b\nx,y,\nz,w,\n")).to_pydict() == {
        "a": ["x", "z"],
        "b": ["y", "w"],
    }
    with pytest.raises(renum.InputError, match="file:2: the row has 3 cells"):
        renum.read_table(saved("a,b\nr,x,y\ns,z,w\n"))


def test_no_header_and_other_null_marks(saved):
    table = renum.read_table(saved("1,\\N\n2,5\n"), header=False, null="\\N")
    assert table.to_pydict() == {"column_1": [1, 2], "column_2": [None, 5]}


@pytest.mark.parametrize("cells", [["1.1", "1.10"], ["+1", "2"], ["1E5", "2"], ["9" * 20, "1"]])
def test_cells_that_a_number_would_change_stay_text(saved, cells):
    assert renum.read_table(saved("\n".join(["v", *cells])))["v"].to_pylist() == cells


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n1,2\n3,4,5\n6,7\n", "file:3: the row has 3 cells"),
        ("a,b\n1,2,3\n4,5,6\n", "file:2: the row has 3 cells"),
        ('a,b\n1,"2\n3,4\n', "file:2: a quote"),
        ("a,a\n1,2\n", "file:1: two columns"),
        ("\n", "no rows"),
        ("PAR1 and no more", "damaged"),
    ],
)
def test_a_malformed_table_gets_its_line_and_cause(saved, content, message):
    with pytest.raises(renum.InputError, match=message):
        renum.read_table(saved(content))


def test_a_missing_or_oversized_file_is_refused(saved, tmp_path):
    with pytest.raises(renum.InputError, match="absent: cannot read it"):
        renum.read_cnf(tmp_path / "absent")
    with open(path := saved(""), "wb") as file:
        file.truncate(1 << 29)
    with pytest.raises(renum.InputError, match="limit"):
        renum.read_knapsack(path)
    with pytest.raises(renum.BudgetExceeded):
        renum.read_table(path, budget=1 << 20)
