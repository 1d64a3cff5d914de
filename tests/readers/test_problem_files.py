import contextlib
import datetime
import json
import random

import pytest
from ruamel.yaml import YAML
from support import ROOT

import aio_renum as renum
from aio_renum.cli import main
from aio_renum.readers.entries import LIMITS

ABNF, TABLE = 'a = 2("x" / "1")', {"x": [1, 2, 2]}
DAYS = [datetime.date(2024, 2, 28), datetime.date(2024, 2, 29)]
CASES = [
    ({"values": {"a": 5, "b": 1}}, renum.Values({"a": 5, "b": 1})),
    ({"grid": {"x": {"range": [9]}}, "where": "x > 2"}, renum.Grid({"x": range(9)}, where="x > 2")),
    ({"regex": "a{1,3}", "flags": "i", "by_length": True}, renum.Regex("[aA]{1,3}").by_length()),
    ({"grammar": ABNF, "notation": "abnf"}, renum.Grammar(ABNF, notation="abnf")),
    ({"combinations": [1, 2, 3], "k": {"range": [3]}}, renum.Combinations([1, 2, 3], range(3))),
    ({"permutations": {"steps": [0, 1, 0.5]}}, renum.Permutations([0.0, 0.5, 1.0])),
    ({"knapsack": {"a": 2, "b": 3}, "capacity": 4}, renum.Knapsack({"a": 2, "b": 3}, 4)),
    ({"cnf": [[1, -2]], "variables": 3}, renum.CNF([[1, -2]], 3)),
    ({"dnf": [[1, -2]], "variables": 3}, renum.DNF([[1, -2]], 3)),
    (
        {"join": {"a": TABLE, "b": TABLE}, "on": [["a.x", "b.x"]]},
        renum.Join({"a": TABLE, "b": TABLE}, [("a.x", "b.x")]),
    ),
    (
        {"mix": [{"regex": "a|b"}, {"range": [5]}], "shares": [1, 2]},
        renum.Mix([renum.Regex("a|b"), renum.Values(range(5))], shares=[1, 2]),
    ),
    (
        {"dataset": {"n": {"range": [9]}, "d": {"dates": list(map(str, DAYS))}}, "unique": "n"},
        renum.Dataset({"n": range(9), "d": DAYS}, unique="n"),
    ),
]


def listed(problem):
    return list(renum.iterate(problem, seed=1))


@pytest.mark.parametrize(("data", "same"), CASES)
def test_each_kind_in_each_format(tmp_path, data, same):
    (tmp_path / "p.json").write_text(json.dumps(data))
    YAML().dump(data, tmp_path / "p.yaml")
    lines = (f"{k} = {json.dumps(v, separators=(',', '='))}\n" for k, v in data.items())
    (tmp_path / "p.toml").write_text("".join(lines))
    for path in tmp_path.iterdir():
        assert listed(renum.read_problem(path)) == listed(same)


LAUGHS = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("dataset:\n  id: {regx: a}\nunique: id", r"p.yaml:2: dataset.id.regx: .*mean 'regex'"),
        ("regex: a\nmax_lenght: 3", "p.yaml:2: .*mean 'max_length'"),
        ("mix: [{values: {a: -1}}]", r"mix\[0\].values: the value 'a'"),
        ("knapsack: {range: [1000000000000]}\ncapacity: 3", "knapsack: it lists more"),
        ("mix: [[1]]\nshares: {range: [1, 1000000000000]}", "shares: it lists more"),
        ("file: p.yaml", "names itself"),
        ("grid: {file: p.yaml}", "names itself"),
        ("{mix: [" * 40 + "]}" * 40, "limit of 32"),
        ("a0: &a0 [1]\n" + LAUGHS, "aliases add more"),
    ],
)
def test_errors_and_limits(tmp_path, content, message):
    (tmp_path / "p.yaml").write_text(content)
    with pytest.raises(renum.InputError, match=message):
        renum.read_problem(tmp_path / "p.yaml")


@pytest.mark.filterwarnings("ignore::aio_renum.RenumWarning")
def test_any_input_gives_a_problem_or_an_input_error(tmp_path):
    rng, path, read = random.Random(1), tmp_path / "p.json", 0
    values = [None, -1, 1.5, "", [], {}, [[]], [None], [{}], {"file": "x"}, {"range": 1}]
    values += [value for data, _ in CASES for value in (data, *data.values())]
    for _ in range(400):
        data = rng.choice(CASES)[0]
        path.write_text(json.dumps(data | {rng.choice(list(data)): rng.choice(values)}))
        with contextlib.suppress(renum.InputError):
            read += isinstance(renum.read_problem(path), renum.Problem)
    assert 0 < read < 400


def test_a_grid_file_with_problems_and_files_as_axes(tmp_path):
    (tmp_path / "names.txt").write_text("Ann\n007\n")
    (tmp_path / "g.yaml").write_text("a: {regex: x|y}\nb: {file: names.txt}")
    same = renum.Grid({"a": renum.Regex("x|y"), "b": ["Ann", "007"]})
    assert listed(renum.read_grid(tmp_path / "g.yaml")) == listed(same)


def test_the_command(capsys):
    assert main(["run", str(ROOT / "examples/customers.yaml"), "-n", "5"]) == 0
    assert len({json.loads(row)["id"] for row in capsys.readouterr().out.splitlines()}) == 5


def test_the_weights_of_a_pict_model(tmp_path):
    path = tmp_path / "model.pict"
    path.write_text('OS: Win (9), Mac|macOS (2), BSD\nCopy: <OS>\nRAM: 4, 8\n[OS] <> "BSD";\n')
    systems = renum.Values({"Win": 9, "Mac": 2, "BSD": 1})
    same = renum.Grid({"OS": systems, "Copy": systems, "RAM": [4, 8]}, where="OS != 'BSD'")
    assert listed(renum.read_grid(path, weights=True)) == listed(same)
    with pytest.warns(renum.RenumWarning, match="weights=True"):
        assert renum.iterate(renum.read_grid(path)).checkpoint()["method"] == "keyed"


def test_a_pict_models_weights_from_the_command_and_from_a_file(tmp_path, capsys):
    (model := tmp_path / "m.pict").write_text("OS: Win (9), Mac\nRAM: 4, 8\n")
    (tmp_path / "p.yaml").write_text("grid: {file: m.pict}\nweights: true")
    expected = listed(renum.read_grid(model, weights=True))
    assert listed(renum.read_problem(tmp_path / "p.yaml")) == expected
    assert main(["grid", str(model), "--weights", "--seed", "1"]) == 0
    assert list(map(json.loads, capsys.readouterr().out.splitlines())) == expected


@pytest.mark.parametrize(
    ("problem", "name", "content", "count"),
    [
        ("values: {file: f.txt}", "f.txt", "a\nb\n", 2),
        ("grammar: {file: f.abnf}", "f.abnf", ABNF + "\n", 9),
        ("knapsack: {file: f.csv}\ncapacity: 4", "f.csv", "name,weight\na,2\nb,3\n", 3),
        ("cnf: {file: f.uvl}", "f.uvl", "features\n  A\n    optional\n      B\n", 2),
        ("dnf: {file: f.dnf}", "f.dnf", "p dnf 3 1\n1 0\n", 4),
        ("join: {a: f.csv, b: f.csv}\non: [[a.x, b.x]]", "f.csv", "x\n1\n1\n2\n", 5),
        ("mix: {file: f.json}", "f.json", '[{"regex": "a|b"}, [1]]', 3),
        ("dataset: {file: f.toml}\nunique: n", "f.toml", "n = {range = [7]}", 7),
    ],
)
def test_a_file_as_the_first_argument(tmp_path, problem, name, content, count):
    (tmp_path / name).write_text(content)
    (tmp_path / "p.yaml").write_text(problem)
    assert len(listed(renum.read_problem(tmp_path / "p.yaml"))) == count


@pytest.mark.parametrize("what", LIMITS)
def test_the_limits_over_all_files(tmp_path, monkeypatch, what):
    monkeypatch.setitem(LIMITS, what, 1)
    (tmp_path / "f.yaml").write_text("dates: [2024-01-01, 2024-01-02]")
    (tmp_path / "p.yaml").write_text("mix: [{file: f.yaml}, {file: f.yaml}, {log_steps: [1, 9]}]")
    with pytest.raises(renum.InputError, match=f"limit of 1 {what}"):
        renum.read_problem(tmp_path / "p.yaml")
