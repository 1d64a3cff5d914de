"""Join keys that the two sides spell or type differently."""

import datetime
import unicodedata

import pyarrow as pa
import pytest
from support import listed

import aio_renum as renum

DAYS = [datetime.date(2024, 1, 5), datetime.date(2024, 2, 13)]
SPELLINGS = [
    ["2024-01-05", "2024-02-13"],
    ["05/01/2024", "13/02/2024"],
    ["1/5/2024", "2/13/2024"],
    ["5.1.2024", "13.2.2024"],
    ["2024-01-05 00:00:00", "2024-02-13 00:00:00"],
    ["5 Jan 2024", "13 Feb 2024"],
    ["January 5, 2024", "February 13, 2024"],
    DAYS,
    pa.array([datetime.datetime(2024, 1, 5), datetime.datetime(2024, 2, 13)], pa.timestamp("ms")),
]


def join(left, right, **options):
    tables = {
        alias: {"k": keys, "row": range(len(keys))} for alias, keys in (("a", left), ("b", right))
    }
    return renum.Join(tables, [("a.k", "b.k")], **options)


def pairs(left, right, **options):
    return sorted((row["a.row"], row["b.row"]) for row in listed(join(left, right, **options)))


@pytest.mark.parametrize("left", SPELLINGS, ids=lambda keys: str(keys[0]))
def test_a_date_matches_however_it_is_spelt(left):
    for right in SPELLINGS:
        assert pairs(left, right[::-1]) == [(0, 1), (1, 0)]


def test_cells_keep_their_types():
    (row,) = listed(join(["5 Jan 2024"], DAYS))
    assert (row["a.k"], row["b.k"]) == ("5 Jan 2024", DAYS[0])


def test_dayfirst_settles_what_the_column_does_not():
    doubtful, iso = ["05/01/2024"], ["2024-01-05", "2024-05-01"]
    with pytest.raises(renum.InputError, match=r"a\.k.*05/01/2024.*dayfirst"):
        join(doubtful, iso)
    assert pairs(doubtful, iso, dayfirst=True) == [(0, 0)]
    assert pairs(doubtful, iso, dayfirst=False) == [(0, 1)]
    assert pairs(doubtful, ["06/01/2024", *doubtful]) == [(0, 1)]  # spelt alike, so not parsed
    resume = renum.iterate(join(doubtful, iso, dayfirst=True), seed=1).checkpoint()
    with pytest.raises(renum.CheckpointError):
        listed(join(doubtful, iso, dayfirst=False), resume=resume)


def test_times_of_day_and_zones_count():
    assert pairs(["5 Jan 2024 1:30 pm", "5 Jan 2024 1:30 am"], ["2024-01-05T13:30:00"]) == [(0, 0)]
    assert pairs(["2024-01-05T13:30:00+01:00"], ["2024-01-05 12:30:00Z"]) == [(0, 0)]


def test_a_number_matches_a_numeric_column():
    assert pairs(["1,001", "1,002", "7"], [7, 1002, 1001]) == [(0, 2), (1, 1), (2, 0)]
    assert pairs(["7.5", " 8 ", "1e3"], [1000.0, 7.5, 8.0]) == [(0, 1), (1, 2), (2, 0)]
    assert pairs(["7", "8.0"], ["7.0", "8"]) == []  # text against text
    with pytest.raises(renum.InputError, match="thousands or decimals"):
        join(["1,001"], [1001.0, 1.001])
    with pytest.raises(renum.InputError, match="'007'"):
        join(["007", "8"], [7, 8])


def test_a_version_that_joins_as_a_number_brings_a_warning(tmp_path):
    (tmp_path / "a.csv").write_text("k\n3.10\n3.9\n3.11\n")
    (tmp_path / "b.csv").write_text("k\n3.1\n")
    with pytest.warns(renum.RenumWarning, match=r"3\.10 of a\.k joins 3\.1 of b\.k"):
        renum.Join({alias: tmp_path / f"{alias}.csv" for alias in "ab"}, [("a.k", "b.k")])


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Oslo ", "Oslo"),
        ("OSLO", "oslo"),
        ("Zoë", unicodedata.normalize("NFD", "Zoë")),
        ("\xa0STRASSE", "Straße"),
    ],
)
def test_keys_that_nearly_match_bring_a_warning_and_loose_joins_them(one, other):
    left, right = [one, "x", None], ["x", other, None]
    with pytest.warns(renum.RenumWarning, match=r"a\.k would match b\.k .*loose=True"):
        assert pairs(left, right) == [(1, 0)]
    assert pairs(left, right, loose=True) == [(0, 1), (1, 0)]


def test_keys_that_differ_on_both_sides_alike_bring_no_warning():
    assert pairs(["a", "A"], ["A", "a", "b"]) == [(0, 1), (1, 0)]


@pytest.mark.parametrize("word", ["NULL", "n/a"])
def test_words_for_nothing_bring_a_message_that_names_null(word):
    with pytest.warns(renum.RenumWarning, match=f"null='{word}'"):
        join(["x", word], [word, "y"])
    with pytest.raises(renum.InputError, match=f"null='{word}'"):
        join([word], [1.5])


def test_a_column_is_found_in_another_case_if_only_one_fits():
    assert renum.count(renum.Join({"a": {"ID": [1]}, "b": {"id": [1]}}, [("a.id", "b.id")])) == 1
    with pytest.raises(renum.InputError, match=r"a\.ID, a\.Id"):
        renum.Join({"a": {"ID": [1], "Id": [1]}, "b": {"id": [1]}}, [("a.id", "b.id")])
