"""A slip keeps its meaning and gets advice that works. Correct input is read in silence."""

import json
import shlex
import warnings
from pathlib import Path

import pytest
from support import ROOT, listed

import aio_renum as renum
from aio_renum.cli import main

XY = "grid:⏎  x: [1, 2]⏎  y: [1, 2]⏎"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(content, name="p.yaml"):
    Path(name).write_text(content.replace("⏎", "\n"))
    return name


def solutions(content, name="p.yaml"):
    return sorted(listed(renum.read_problem(saved(content, name))), key=repr)


def warned(call, *arguments, **options):
    """Return what a call gives, and its one warning."""
    with pytest.warns(renum.RenumWarning) as caught:
        result = call(*arguments, **options)
    (warning,) = caught
    return result, str(warning.message)


@pytest.mark.parametrize(
    ("name", "content", "key", "line"),
    [
        ("p.yaml", XY + "  where: x < y", "where", 4),
        ("p.yaml", XY + "  where:⏎    - x < z⏎where: x > 0", "where", 4),
        ("p.toml", '[grid]⏎x = [1, 2]⏎y = [1, 2]⏎where = "x < y"', "where", 4),
        ("p.json", '{"grid": [{"y": [1]},⏎{"x": [1], "where": ["x in [1]"]}]}', "where", 2),
        ("p.yaml", XY + "  project: [x]", "project", 4),
        ("p.yaml", XY + "  compiler: thorough", "compiler", 4),
        ("p.yaml", "grid:⏎  file: m.pict⏎  weights: true", "weights", 3),
        ("p.yaml", "dataset:⏎  plan: [a, b]⏎  weights: [9, 1]⏎unique: plan", "weights", 3),
        ("p.yaml", "grid:⏎  n: {values: {range: [2]}}⏎  weights: [9, 1]", "weights", 3),
        ("p.yaml", "grid:⏎  n: {mix: [[1], [2]]}⏎  shares: [9, 1]", "shares", 3),
    ],
)
def test_an_option_among_the_axes_stays_an_axis(name, content, key, line):
    points, warning = warned(solutions, content, name)
    assert any(key in point for point in points)
    assert warning.startswith(f"{name}:{line}: ")
    assert "indented" in warning


@pytest.mark.parametrize(
    "content",
    [
        "dataset:⏎  id: [1, 2]⏎  unique: [id]",
        "knapsack:⏎  tent: 4⏎  capacity: 5",
        "combinations:⏎  range: [1, 50]⏎  k: 6",
        "join:⏎  a: {x: [1]}⏎  on: [[a.x, a.x]]",
    ],
)
def test_an_option_that_is_indented_too_far_is_named_before_it_is_missed(content):
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises(renum.RenumWarning, match=r"p.yaml:3: .*indented too far; put it beside"),
    ):
        solutions(content)


def test_an_option_among_the_axes_of_another_file():
    saved("id: [1, 2]⏎unique: id", "columns.yaml")
    assert "columns.yaml:2" in warned(solutions, "dataset: {file: columns.yaml}⏎unique: id")[1]
    assert "beside 'axes'" in warned(renum.read_grid, saved("x: [1, 2]⏎where: x < 2"))[1]


@pytest.mark.parametrize(
    ("axis", "today", "spelling", "count"),
    [
        (r"[{regex: '\d{3}'}, null]", 2, r"{mix: [{regex: '\d{3}'}, [null]]}", 1001),
        ("[0, {range: [10, 20]}]", 2, "{mix: [[0], {range: [10, 20]}]}", 11),
        ("[free: 90, pro: 10]", 2, "{values: {free: 90, pro: 10}}", 2),
        ("{values: [free: 90, pro: 10]}", 2, "{values: {free: 90, pro: 10}}", 2),
        ("{values: {min: 1, max: 5}}", 2, "{range: [1, 6]}", 5),
        ("2020-01-01..2020-12-31", 1, "{dates: [2020-01-01, 2020-12-31]}", 366),
        ("2020-01-01 to 2020-01-31", 1, "{dates: [2020-01-01, 2020-01-31]}", 31),
        ("18-65", 1, "{range: [18, 66]}", 48),
        ("1e-5..1e-1", 1, "{log_steps: [1e-5, 1e-1]}", 100),
        ("'[A-Z]{3}'", 1, "{regex: '[A-Z]{3}'}", 26**3),
        (r"ID-\d\d", 1, r"{regex: 'ID-\d\d'}", 100),
        ("[2020_01, 1_2, 12]", 2, '["2020_01", "1_2", "12"]', 3),
        ("[0b11, 3]", 1, '["0b11", "3"]', 2),
        ("{values: {01234: 5}}", 1, '["01234"]', 1),
    ],
)
def test_a_slip_in_an_axis_shows_a_spelling_that_works(axis, today, spelling, count):
    for read, top in (renum.read_problem, "grid:"), (renum.read_grid, "# a grid file"):
        problem, warning = warned(read, saved(f"{top}⏎  b: [0]⏎  a: {axis}"))
        assert renum.count(problem) == today
        assert warning.startswith("p.yaml:3: ")
        assert spelling in warning
        assert renum.count(read(saved(f"{top}⏎  a: {spelling}"))) == count


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("p.json", r'{"grid": {"a": "\\d{3}"}}', r'"a": {"regex": "\\d{3}"}'),
        ("p.toml", "grid = {a = [0, {range = [5]}]}", "{mix = [[0], {range = [5]}]}"),
        ("p.yaml", "grid: {lr: 1e-5..1e-1:log}", "is read as one text"),
        ("p.yaml", "grid: {p: 0..0.5}", "{steps: [0, 0.5, STEP]}, or else put"),
        ("p.yaml", "permutations: 1..3", "permutations: {range: [1, 4]}"),
        ("p.yaml", "permutations: [0, {range: [5]}]", "list the values themselves"),
        ("p.yaml", "values: {dates: [2021-01-01, 2020-01-01]}", "2021-01-01 up to 2020-01-01"),
        ("p.yaml", "values: {range: [10, 1]}", "from 10 up to 1; swap the ends"),
        ("p.yaml", "values: {steps: [0, 1, -0.5]}", "give a positive step"),
    ],
)
def test_other_slips(name, content, advice):
    _, warning = warned(solutions, content, name)
    assert warning.startswith(f"{name}:1: ")
    assert advice in warning


@pytest.mark.parametrize(
    "axes",
    [
        "where: [home, office], home: [1]",
        "weights: [uniform, distance], k: [1, 2]",
        "weights: [0.1, 0.2, 0.3], steps: [10, 20]",
        "weights: {values: [9, 1]}, x: [1, 2]",
        "project: [alpha, beta], compiler: [gcc, clang], unique: [true, false]",
        "a: ['[A-Z]{3}'], b: [18-65], c: '18-65', d: [18-25, 26-35], e: 2024-10, f: 01-02",
        r"a: 'C:\data\work', b: '[draft]', c: ../up, d: 1e-5",
        "a: [{name: x, size: 1}, {name: y, size: 2}], b: [{size: 1}, {size: 2}]",
        "a: [{file: a.txt, mode: r}], b: [{range: 5}]",
        "a: [1_000, 2_000_000, 0xFF], b: {range: [0b11, 1_0]}, c: {values: {low: 1, high: 5}}",
        "<<: {a: [1], b: [1]}, a: [2]",
        "a: {dates: [2020-01-02, 2020-01-01, -1]}",
    ],
)
def test_axes_that_mean_what_they_say_are_read_in_silence(axes):
    points = solutions(f"grid: {{{axes}}}")
    assert points == sorted(listed(renum.read_grid(saved(f"{{{axes}}}"))), key=repr) != []


@pytest.mark.parametrize(
    ("name", "lines", "advice"),
    [
        ("plans.csv", ["plan,share", "free,90"], "plans.csv:1: each line is read whole"),
        ("plans.txt", ["plan\tshare", "free\t90"], "each line is read whole"),
        ("people.csv", ["Ann;Oslo", "Bob;Rome"], "the suffix .txt"),
        ("names.csv", ["name", "Ann"], "if it is a header"),
        ("codes.csv", ["zip", 10115, 20095], "if it is a header"),
        ("zips.txt", ["01234", 10115], "01234 is text, and 10115 a number"),
        ("versions.txt", [3.9, "3.10"], "3.10 is text, and 3.9 a number"),
        ("cities.txt", ["Austin, TX", "Boston, MA"], None),
        ("cities.csv", ["Oslo", "Rome"], None),
        ("cards.txt", ["A", 2, 3], None),
        ("zips.txt", ["01234", "04109"], None),
    ],
)
def test_a_file_of_values_is_read_by_whole_lines(name, lines, advice):
    saved("⏎".join(map(str, lines)), name)
    problem = f"values: {{file: {name}}}"
    values, warning = warned(solutions, problem) if advice else (solutions(problem), None)
    assert values == sorted(lines, key=repr)
    assert advice is None or advice in warning


@pytest.mark.parametrize(
    "content",
    ["grid:⏎  <<: {y: [1]}⏎  x: [1]⏎  x: [2]", "grid:⏎  <<:⏎    x: [1]⏎    x: [2]⏎  y: [1]"],
)
def test_a_repeated_key_beside_a_merge_shows_both_lines(content):
    points, warning = warned(solutions, content)
    assert points == [{"x": 2, "y": 1}]
    assert warning.startswith("p.yaml:4: the key 'x' is also on line 3")


def test_a_map_that_overrides_a_key_may_itself_be_merged():
    content = "grid:⏎- &a {x: [1]}⏎- &b {<<: *a, x: [2]}⏎- {<<: *b, y: [3]}"
    assert solutions(content) == [{"x": 1}, {"x": 2, "y": 3}, {"x": 2}]


def test_weights_are_for_pict_models():
    grid, warning = warned(renum.read_grid, saved('{"x": [1, 2]}', "x.json"), weights=True)
    assert listed(grid) == listed(renum.read_grid("x.json"))
    assert "no effect" in warning
    assert "no effect" in warned(solutions, "grid: {file: x.json}⏎weights: true")[1]


@pytest.mark.parametrize(
    "content",
    [
        "grid:\t{x: [1, 2]}⏎where:\tx\t<\t2",
        "grid:\t⏎  x\t:\t[1]\t# one⏎\t⏎\t# a comment⏎",
        "grid:⏎  x:⏎  -\t1\t⏎  -\t2⏎where: 'x < 2'\t",
    ],
)
def test_a_tab_that_does_not_indent_is_a_space(content):
    assert solutions(content) == [{"x": 1}]


def test_a_tab_in_text_is_kept():
    assert solutions("values:\t[a\tb, 'c\td', e  f]") == ["a\tb", "c\td", "e  f"]


@pytest.mark.parametrize(
    ("content", "line", "advice"),
    [
        ("grid:⏎  plan: {free: 90, pro: 10}", 2, "write {values: {free: 90, pro: 10}}"),
        ("mix: [{free: 90, pro: 10}]", 1, "write {values: {free: 90, pro: 10}}"),
        ("grid:⏎  n: {min: 1, max: 5}", 2, "write {range: [1, 6]}"),
        ("grid:⏎  n: {start: 0, stop: 9, step: 3}", 2, "write {range: [0, 9, 3]}"),
        ("grid:⏎  n: {low: 0, high: 1, step: 0.5}", 2, "write {steps: [0, 1, 0.5]}"),
        ("grid: {d: {from: 2020-01-01, to: 2020-02-01}}", 1, "{dates: [2020-01-01, 2020-02-01]}"),
        ("regex: ['a', 'b']", 1, "write {mix: [{regex: a}, {regex: b}]}"),
        ("regex: [a-z]", 1, "put it in quotes"),
        ("regex: ['a']", 1, "leave out the brackets"),
        ("grid:⏎  a: {regex: [A-Z]{2}}", 2, "put the pattern in single quotes"),
        (r"{regex: \d{3}}", 1, "put the pattern in single quotes"),
        ("grid:⏎  a: [A-Z]{2}", 2, "put the pattern in single quotes"),
        ("grid:⏎\ta: x[0-9]", 2, "a tab cannot indent"),
        (XY + "where: x < z", 4, "there is no axis 'z'"),
        (XY + "where:⏎- x < 2 and y < 2⏎- x <", 6, "not an expression"),
        (XY + "where:⏎- x < 2⏎- x < 'a'", 6, "the types do not fit"),
        (XY + "project: z", 4, "no axis"),
        ("dataset:⏎  id: [1]⏎unique: di", 3, "no column"),
        ("combinations: [1]⏎k: -1", 2, "whole number"),
        ("# regex: a⏎mix:⏎- regex: a⏎- regex: (", 4, "not valid"),
        ("x: [1, 2]", 1, "'renum grid'"),
        ("rate: [1, 2]", 1, "'renum grid'"),
        ("lr: [1]⏎steps: [10, 20]", 1, "'renum grid'"),
        ("axes: {x: [1]}⏎where: x > 0", 1, "'renum grid'"),
        ("- x: [1]⏎- y: [1]", 1, "'renum grid'"),
        ("permutatons: [1, 2]", 1, "did you mean 'permutations'?"),
    ],
)
def test_a_refusal_names_the_line_and_the_way_out(content, line, advice):
    with pytest.raises(renum.InputError) as caught:
        solutions(content)
    assert caught.value.line == line
    assert advice in str(caught.value)


@pytest.mark.parametrize(
    ("name", "content", "line"),
    [
        ("p.json", '{"mix": [⏎{"regex": "a"},⏎{"regex": "("}]}', 3),
        ("p.json", '{"grid": {"x": [1]},⏎"where": ["x < 2",⏎"x < z"]}', 3),
        ("p.toml", '# regex = "a"⏎[[mix]]⏎regex = "a"⏎[[mix]]⏎regex = "("', 5),
        ("p.toml", '[grid.a]⏎regex = "a"⏎[grid.b]⏎regex = "("', 4),
    ],
)
def test_lines_in_json_and_toml(name, content, line):
    with pytest.raises(renum.InputError) as caught:
        solutions(content, name)
    assert caught.value.line == line


def test_a_pict_model_as_a_problem_file_names_the_other_command():
    with pytest.raises(renum.InputError, match="'renum grid'"):
        renum.read_problem(ROOT / "examples/browsers.pict")


def test_a_problem_file_as_a_grid_file_names_the_other_command():
    for path in ROOT / "examples/customers.yaml", saved(XY + "where: x < y"):
        with pytest.raises(renum.InputError, match="'renum run'"):
            renum.read_grid(path)
    grid, warning = warned(renum.read_grid, saved("combinations: [a, b, c]⏎k: 2"))
    assert (renum.count(grid), "'renum run'" in warning) == (3, True)
    assert renum.count(renum.read_grid(saved("dataset: [mnist, cifar]"))) == 2


def test_a_function_or_a_distribution_is_no_axis():
    class Distribution:
        def rvs(self):
            return 4

    for axis in Distribution(), lambda: 4:
        with pytest.raises(renum.InputError, match=r"axis 'x' .* an axis lists its values"):
            renum.Grid({"x": axis})


@pytest.mark.parametrize(
    ("command", "values", "advice"),
    [
        ("grid a=1e-5..1e-1:log", ["1e-5..1e-1:log"], "is no range"),
        ("grid a=2024-10..2024-12", ["2024-10..2024-12"], "is no range"),
        ("grid a=0x0..0x1,2", ["0x0..0x1", 2], "must be the whole axis"),
        ("grid a=18-65", ["18-65"], "write a=18..65"),
        ("grid a=[A-Z]{3}", ["[A-Z]{3}"], "{regex: '[A-Z]{3}'}"),
        ("grid a=01234,10115", ["01234", 10115], "\"a='01234','10115'\""),
        ("grid a=5..1", [], "from 5 up to 1"),
        ("grid a=2021-01-01..2020-01-01", [], "from 2021-01-01 up to 2020-01-01"),
        ("combinations -k 1 1-49", ["1-49"], "write 1..49"),
        ("combinations -k 1 0..1:0.5", ["0..1:0.5"], "which is text"),
        ("combinations -k 1 01234 10115", ["01234", 10115], "01234 is text"),
        ("combinations -k 1 5..1 a", ["a"], "from 5 up to 1"),
        ("grid \"a='1e-5..1e-1:log'\"", ["1e-5..1e-1:log"], None),
        ("grid \"a='01234',10115\"", ["01234", 10115], None),
        ("grid a=18-25,26-35,../up", ["../up", "18-25", "26-35"], None),
    ],
)
def test_slips_on_the_command_line(capsys, command, values, advice):
    assert main(shlex.split(command)) == 0
    out, err = capsys.readouterr()
    rows = map(json.loads, out.splitlines())
    assert sorted((row["a" if "grid" in command else 0] for row in rows), key=repr) == values
    assert advice in err if advice else "warning" not in err
