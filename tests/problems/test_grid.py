import itertools
import json
import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import wide
from samples import MODEL
from support import DATA, THRESHOLD, known_counts, listed, misfit, needs_data, ranked, same_items

import aio_renum as renum

RULES = [lambda a, b: a < b, lambda c, a: (a + c) % 3, lambda b: b != 2, lambda a, b, c: a + b > c]
values = st.lists(st.integers(0, 5), max_size=4) | st.builds(
    range, st.integers(-2, 6), st.integers(-2, 6), st.sampled_from([1, 2, 3, -1, -2])
)
sub_grids = st.dictionaries(st.sampled_from("abcd"), values, max_size=4)


def brute(grids, rules=()):
    points = {}
    for grid in grids:
        for row in itertools.product(*grid.values()):
            point = dict(zip(grid, row, strict=True))
            named = [(rule, rule.__code__.co_varnames) for rule in rules]
            fitting = [(rule, names) for rule, names in named if set(names) <= set(point)]
            if all(rule(*map(point.get, names)) for rule, names in fitting):
                points.setdefault(tuple(sorted(point.items())), point)
    return list(points.values())


@given(
    st.lists(sub_grids, max_size=3),
    st.lists(st.sampled_from(RULES)),
    st.lists(st.tuples(values, values, values), min_size=1, max_size=4),
)
def test_matches_brute_force(others, rules, alike):
    grids = others + [dict(zip("cab", axes, strict=True)) for axes in alike]
    problem, expected = renum.Grid(grids, where=rules), brute(grids, rules)
    assert same_items(listed(problem), expected)
    assert same_items(listed(problem, method="ara"), expected)
    assert same_items(ranked(problem), expected)


def test_an_unconstrained_grid_is_ranked_like_a_product_and_streamed_shuffled():
    axes = dict.fromkeys("abc", range(8))
    assert ranked(renum.Grid(axes)) == brute([axes]) != listed(renum.Grid(axes))
    assert len(listed(renum.Grid({"a": [1, 2], "b": [1, 2, 3]}))) == 6
    assert (listed(renum.Grid({})), listed(renum.Grid([]))) == ([{}], [])


def test_numpys_integers_overlap_a_range():
    grids = [{"a": range(3)}, {"a": list(np.arange(3))}]
    assert renum.count(renum.Grid(grids)) == renum.count(renum.Grid(grids[::-1])) == 3


def test_conditional_axes():
    grids = [{"opt": ["sgd"], "momentum": [0, 0.9]}, {"opt": ["adam"]}]
    assert same_items(listed(renum.Grid(grids)), brute(grids))


def test_sub_grids_weigh_by_their_size():
    problem = renum.Grid([{"a": [0]}, {"b": range(1, 10)}])
    firsts = [sum(listed(problem, seed=seed, limit=1)[0].values()) for seed in range(1000)]
    by_branch = [first * (seed % 2) for seed, first in enumerate(firsts)]
    assert misfit(firsts, 10) < THRESHOLD < misfit(by_branch, 10)


@pytest.mark.parametrize(
    ("axes", "count"),
    [
        ({f"x{n}": range(10) for n in range(20)}, 10**20),
        (dict.fromkeys("abc", range(10**6)), 10**18),
        (dict.fromkeys("abc", range(10**9)), 10**27),
        ({"a": range(10**30, 0, -2), "b": [1, 2]}, 10**30),
        ([{"a": range(10**20)}, {"a": range(5, 10**20 + 7)}, {"a": [-1, 3]}], 10**20 + 8),
    ],
)
def test_huge_grids_stay_lazy(axes, count):
    problem = renum.Grid(axes)
    assert renum.count(problem) == count
    found = [*listed(problem, limit=50), renum.unrank(problem, count - 1)]
    assert len(set(map(repr, found))) == 51
    grids = axes if isinstance(axes, list) else [axes]
    assert all(any(all(point[n] in grid[n] for n in grid) for grid in grids) for point in found)


def test_axes_hold_any_values_and_repeats_count_once():
    thing = object()
    given = [1, 1.0, True, "1", None, [1], {"k": [1]}, thing, math.nan, (1, 2), np.zeros(2)]
    found = [
        point["a"] for point in ranked(renum.Grid({"a": [*given, 1, [1], math.nan, {"k": [1]}]}))
    ]
    assert len(found) == len(given)
    assert all(ours is theirs for ours, theirs in zip(found, given, strict=True))


async def test_a_chain_with_one_valid_point_in_10_to_the_12():
    names = [f"x{n}" for n in range(15)]
    chain = [eval(f"lambda {a}, {b}: {a} < {b}") for a, b in itertools.pairwise(names)]
    problem = renum.Grid(dict.fromkeys(sorted(names), range(100)), where=chain)
    assert renum.count(problem) == math.comb(100, 15) < 100**15 / 10**12
    solutions = renum.stream(problem, limit=1000)
    async for point in solutions:
        assert all(point[a] < point[b] for a, b in itertools.pairwise(names))
    assert solutions.stats.trials == 1000


def test_constraints_on_distant_axes_do_not_multiply():
    pairs = [eval(f"lambda a{n}, b{n}: a{n} < b{n}") for n in range(12)]
    axes = {f"{letter}{n}": range(20) for letter in "ab" for n in range(12)}
    assert renum.count(renum.Grid(axes, where=pairs, budget=10**7)) == 190**12


def test_a_constraint_too_wide_to_tabulate_becomes_a_filter():
    with pytest.warns(renum.RenumWarning, match="a, b, c .* became a filter.* a string"):
        problem = renum.Grid(dict.fromkeys("abc", range(1000)), where=[wide, lambda a: a < 10])
    assert all(wide(**point) and point["a"] < 10 for point in listed(problem, limit=500))
    with pytest.raises(renum.CountUnavailable):
        renum.count(problem)
    assert renum.estimate(problem, seed=1) == pytest.approx(5_000_000, rel=0.1)


@pytest.mark.parametrize(
    ("axes", "where", "message"),
    [
        ({"a": "xyz"}, (), "axis 'a' must be a list"),
        ({"a": 3}, (), "axis 'a' must be a list"),
        ({1: [1]}, (), "must be a str"),
        ([1, 2], (), "dict of lists"),
        ({"a": [1]}, [lambda point: True], "'point', which names no axis; the axes are a"),
        ([{"a": [1]}, {"b": [1]}], [lambda a, b: True], "no grid has all"),
        ({"a": [1]}, [3], "strings, and functions"),
    ],
)
def test_bad_arguments(axes, where, message):
    with pytest.raises(renum.InputError, match=message):
        renum.Grid(axes, where=where)


def test_an_endless_axis_meets_the_budget():
    with pytest.raises(renum.BudgetExceeded):
        renum.Grid({"a": itertools.count()}, budget=10**6)


async def test_batches_have_one_type_for_each_axis():
    grids = [{"opt": ["sgd"], "lr": [0, 0.5], "n": range(3)}, {"opt": ["adam"], "n": range(9)}]
    batches = [batch async for batch in renum.stream(renum.Grid(grids)).batches(2)]
    assert len({batch.to_numpy().dtype for batch in batches}) == 1
    assert len({batch.to_arrow().schema for batch in batches}) == 1
    for batch in batches:
        assert batch.to_arrow().to_pylist() == [{"lr": None} | point for point in batch]
        assert batch.to_numpy()["n"].tolist() == [point["n"] for point in batch]


def read(tmp_path, name, content):
    (tmp_path / name).write_text(content, encoding="utf-8")
    return renum.read_grid(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("g.json", json.dumps({"a": [0, 1], "b": ["x"]})),
        ("g.txt", json.dumps([{"a": [0], "b": ["x"]}, {"a": {"range": [2]}, "b": ["x"]}])),
        ("g.toml", 'a = [0, 1]\nb = ["x"]'),
        ("g.txt", '# comment\n[axes]\na = { range = [0, 2] }\nb = ["x"]'),
        ("g.toml", '[[grid]]\na = [0]\nb = ["x"]\n[[grid]]\na = [1]\nb = ["x"]'),
        ("g.txt", "a: 0, 1\nb: x | y"),
        ("g.txt", "a,0,1\nb,x"),
        ("g.json", '{"a": [0, 1], "b": "x"}'),
        ("g.yaml", "a: [0, 1]\nb: x"),
        ("g.txt", "a: [0, 1]\nb: x"),
        ("g", "---\naxes:\n  a:\n    - 0\n    - 1\n  b: [x]"),
        ("g.yml", "axes:\n  a: {range: [9]}\n  b: [x, y]\nwhere:\n  - a < 2\n  - b == 'x'"),
        ("g.json", json.dumps({"axes": [{"a": [0, 1, 2], "b": ["x"]}], "where": "a < 2"})),
        ("g.toml", 'where = ["a < 2"]\n[axes]\na = { steps = [0, 5, 1] }\nb = ["x"]'),
    ],
)
def test_each_file_format(tmp_path, name, content):
    assert ranked(read(tmp_path, name, content)) == [{"a": 0, "b": "x"}, {"a": 1, "b": "x"}]


def test_yaml_has_numbers_as_numbers_and_words_as_words(tmp_path):
    grid = read(tmp_path, "g.yaml", "lr: [1e-2]\ncountry: [no]")
    assert ranked(grid) == [{"lr": 0.01, "country": "no"}]


def test_an_axis_may_be_called_steps_or_where(tmp_path):
    assert ranked(read(tmp_path, "g.json", '{"axes": {"steps": [1, 9, 4]}}'))[1] == {"steps": 9}
    assert ranked(read(tmp_path, "g.json", '{"a": [1], "where": ["home"]}'))[0]["where"] == "home"
    with pytest.warns(renum.RenumWarning, match=r"g.toml:3: 'where' was read as an axis"):
        read(tmp_path, "g.toml", '[axes]\na = [1]\nwhere = ["a > 1"]')


def test_a_csv_file_is_read_by_lines_and_says_so(tmp_path):
    with pytest.warns(renum.RenumWarning, match="each line was read as an axis"):
        read(tmp_path, "grid.csv", "lr,batch\n0.1,16\n0.01,32")


ALIASES = "a0: &a0 [1, 2]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ('IF [file SYSTEM] = "fat" THEN [Size] <= 5;', lambda s, f, c: f != "FAT" or s <= 5),
        ("if [Size] > 1 then [Copy] = 1 else [Copy] <> 1;", lambda s, f, c: (c == 1) == (s > 1)),
        ('[File system] LIKE "f?t*";', lambda s, f, c: f != "NTFS"),
        ('[File system] NOT LIKE "*3?";', lambda s, f, c: f != "Fat32"),
        ("[Size] IN {1, 10.0} AND [Copy] NOT IN {5};", lambda s, f, c: s != 5 and c != 5),
        ("[Size] = 1 OR [Size] = 5 AND [Copy] = 5;", lambda s, f, c: s == 1 or s == c == 5),
        ("NOT ([Size] = 1 OR\n# why\n [Size] >= [Copy]);", lambda s, f, c: 1 < s < c),
        ("NOT [Size] = 1 AND [Copy] < 10;", lambda s, f, c: s != 1 and c < 10),
        ('[File system] > "fat"; [Size] = [Size];', lambda s, f, c: f != "FAT"),
        ('IF\n([Size] = 1)\nTHEN [File system] < "A(\\"os\\")";', lambda s, f, c: s != 1),
    ],
)
def test_the_constraints_of_pict(tmp_path, rule, holds):
    rows = itertools.product([1, 5, 10], ["FAT", "Fat32", "NTFS"], [1, 5, 10, 20])
    found = [tuple(point.values()) for point in listed(read(tmp_path, "m.txt", MODEL + rule))]
    assert same_items(found, [row for row in rows if holds(*row)])


@pytest.mark.parametrize(
    ("rule", "count"),
    [
        ("IF IsNegative(E) THEN [A] = 1;", 3),
        ("IF IsPositive(E) THEN [A] = 1;", 3),
        ("IsNegative();", 2),
        ("IsPositive() AND [A] = 1;", 1),
    ],
)
def test_pict_asks_whether_values_are_negative(tmp_path, rule, count):
    assert renum.count(read(tmp_path, "m.txt", "A: 1, 2\nE: ok, ~bad\n" + rule)) == count


def test_pict_values_and_names_are_cut_as_pict_cuts_them(tmp_path):
    assert renum.count(read(tmp_path, "m.txt", "A: x, y,\nB: 1, 2")) == 6
    assert ranked(read(tmp_path, "m.txt", "Size, MB: 1, 2")) == [{"Size, MB": 1}, {"Size, MB": 2}]
    assert ranked(read(tmp_path, "m.txt", 'A: a_b, a1\n[A] < "aa";')) == [{"A": "a1"}]
    with pytest.warns(renum.RenumWarning, match="m.txt:1: weights"):
        weighted = read(tmp_path, "m.txt", "A: x ( 3 ), y (2.5), f(0)")
    assert ranked(weighted) == [{"A": "x"}, {"A": "y"}, {"A": "f(0)"}]


@pytest.mark.parametrize(
    ("name", "content", "warning"),
    [
        ("m.txt", "App: Office (2016), Office (2019)", "m.txt:1: .*'Office'"),
        ("m.txt", 'A: x, y\n[A] <> "z";', r'm.txt:2: \[A\] is never "z"'),
        ("grid.csv", "lr,batch\n0.1,16\n0.01,32", "each line was read as an axis"),
    ],
)
def test_a_likely_slip_brings_a_warning(tmp_path, name, content, warning):
    with pytest.warns(renum.RenumWarning) as caught:
        read(tmp_path, name, content)
    assert any(re.search(warning, str(one.message)) for one in caught)


def test_a_pict_model_takes_where(tmp_path):
    (path := tmp_path / "m.pict").write_text("A: 1, 2, 3\nB: 1, 2\n[A] > 1;")
    assert renum.count(renum.read_grid(path, where=lambda A: A < 3)) == 2
    assert renum.count(renum.read_grid(path, where="A + B == 4")) == 2


def test_json_with_a_lone_value_or_comments(tmp_path):
    assert renum.count(read(tmp_path, "g.json", '{"lr": [0.1, 0.01], "epochs": 10}')) == 2
    with pytest.raises(renum.InputError, match=r"g\.json:2: .*comments"):
        read(tmp_path, "g.json", '{\n// rates\n"lr": [0.1]}')


def test_the_older_pict_lines_may_hold_colons(tmp_path):
    assert ranked(read(tmp_path, "m.txt", "At,10:00,11:00")) == [{"At": "10:00"}, {"At": "11:00"}]


def test_pict_keeps_text_as_text_and_negative_values_apart(tmp_path):
    problem = read(tmp_path, "m.txt", "A: ~-1, 007\nB: ~-1, 1.10\nIF [A] = -1 THEN [B] < 2;")
    rows = {tuple(point.values()) for point in listed(problem)}
    assert rows == {("~-1", "1.10"), ("007", "~-1"), ("007", "1.10")}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "m.txt",
            MODEL + "[Sise] = 1;",
            r"m.txt:5: there is no parameter \[Sise\]; there are Size",
        ),
        ("m.txt", MODEL + '[Size] = "big";', r"m.txt:5: expected a number"),
        ("m.txt", MODEL + "[Size] = 1", r"m.txt:5: expected ';'"),
        ("m.txt", MODEL + "[Size] = [File system];", "m.txt:5: one of"),
        ("m.txt", MODEL + "size: 3", "m.txt:5: .* defined twice"),
        ("m.txt", "A: <B>", "m.txt:1: <B> names no"),
        ("m.txt", "just words", "m.txt:1: expected 'Name:"),
        ("g.json", '{"a": [1],\n "b": {"to": 2}}', "g.json:2: axis 'b'"),
        ("g.json", '{"a": [1],\n // why\n "b": [2]}', "g.json:2: .* no comments"),
        ("g.json", '{"a": {"steps": [0, 1, 0]}}', "g.json:1: axis 'a': the step"),
        ("g.json", '{"axes": {"a": [1]},\n"where": [\n"b > 1"]}', "g.json:3: .* no axis 'b'"),
        ("g.json", '{"axes": {"a": [1]}, "where": [1]}', "g.json:1: a constraint must be a string"),
        ("g.yaml", "a: [1]\nb: [2", "g.yaml:2: this is not valid YAML"),
        ("g.yaml", "a: [1]\na: [2]", "g.yaml:2: .*duplicate"),
        ("g.yaml", "a: !!python/object/apply:os.getpid []", "g.yaml:1: this is not valid YAML"),
        ("g.yaml", ALIASES, "aliases"),
        ("g.json", '{"a": [1],\n "a": [2]}', "g.json:2: .* twice"),
        ("g.json", '{"a": [1],\n', "g.json:2: this is not valid JSON"),
        ("g.toml", "a = [1]\nb = [x]", "g.toml:2: this is not valid TOML"),
    ],
)
def test_a_bad_file_gets_its_line_and_cause(tmp_path, name, content, message):
    with pytest.raises(renum.InputError, match=message):
        read(tmp_path, name, content)


@pytest.mark.slow
@needs_data
@pytest.mark.filterwarnings("ignore:.*real021.txt.* is never")
@pytest.mark.parametrize("row", known_counts("grids"))
def test_public_models(row):
    assert renum.count(renum.read_grid(DATA / row["path"])) == int(row["count"])
