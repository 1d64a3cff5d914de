"""Lines that are made a column at a time have the bytes of a plain writer's."""

import datetime
import random
import re
import subprocess
import sys
import types
import warnings
from decimal import Decimal
from pathlib import Path

import plain_writer
import pyarrow as pa
import pytest
from support import listed

import aio_renum as renum
from aio_renum.cli import lines, main
from aio_renum.errors import brief

FORMATS = ["csv", "tsv", "jsonl", "text"]
LETTERS = "ab1 ,;\"'\\=+-@[]\0\x1b\x7f\x85\xa0éÿ\u2028\u3000＝あ한\ud800\udfff\uffff😀"
BREAKS = "\t\r\n"
OTHERS = [
    *(None, True, False, 0, -7, 2**63, -(2**63), 10**30, -(10**4400), 0.1, -0.0, 1e22),
    *(float("nan"), float("inf"), -float("inf"), Decimal("-1.50"), b"\xff\xfe\0"),
    *(datetime.date(2020, 2, 29), datetime.datetime(2020, 1, 2, 3, 4), (), (1,), (1, "a")),
    *({}, {"solution": "=x"}, {"k": float("nan")}, "", "-12", "-1,5e3", "=1+1", "x" * 128),
    *('"' * 129, "=" + "long," * 99),
]
RANGES = [
    *(range(3), range(-9, 9, 4), range(-20_000, 20_000), range(0, 10**13, 10**8)),
    *(range(10**18), range(-(2**62) + 1, 2**62 - 1, 2**40), range(2**64), range(-(10**25), 9)),
    *(renum.Steps(-1, 1, 0.25), renum.Steps(-100, 100, 0.001)),
]


class Maker:
    """Makes awkward problems. Each comes with its columns, if they are known beforehand."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.letters = [*rng.sample(LETTERS, rng.choice([1, 3, 9])), "a", "b"]
        self.letters += rng.sample(BREAKS, rng.choice([0, 0, 1]))

    def text(self):
        return "".join(self.rng.choices(self.letters, k=self.rng.randrange(4)))

    def values(self, most=6):
        def one():
            return self.text() if self.rng.random() < 0.6 else self.rng.choice(OTHERS)

        return [one() for _ in range(self.rng.randint(1, most))]

    def keys(self):
        return list(dict.fromkeys(self.text() for _ in range(self.rng.randint(1, 4))))

    def axis(self, depth):
        if depth and self.rng.random() < 0.5:
            return self.problem(depth - 1)[0]
        return self.values() if self.rng.random() < 0.6 else self.rng.choice(RANGES)

    def problem(self, depth):
        kinds = [self.strings, self.tuples, self.single, self.join, self.mapped, self.grid]
        return self.rng.choice([*kinds, self.conditional, self.mix] if depth else kinds)(depth)

    def strings(self, depth):
        some = "".join(map(re.escape, self.letters))
        strings = renum.Regex(f"[{some}]{{{self.rng.choice(['0,3', '2', '1,9', '0'])}}}")
        return (strings.by_length(), None) if self.rng.random() < 0.3 else (strings, ["solution"])

    def tuples(self, depth):
        items = self.rng.choice([self.values(), range(-3, 3), range(9, 10**6), range(10**20)])
        if self.rng.random() < 0.5:
            return renum.Combinations(items, range(4)), None
        return renum.Permutations(items, self.rng.randint(0, min(2, len(items[:2])))), None

    def single(self, depth):
        return renum.Values(self.axis(0)), ["solution"]

    def mapped(self, depth):
        values = self.values()
        return renum.Values(range(50)).map(lambda n: values[n % len(values)]), None

    def grid(self, depth):
        axes = {key: self.axis(depth) for key in self.keys()}
        return renum.Grid(axes), list(axes)

    def conditional(self, depth):
        keys = self.keys()
        grids = [
            {key: self.axis(depth) for key in keys if self.rng.random() < 0.7} | {f"only{n}": [n]}
            for n in range(3)
        ]
        return renum.Grid(grids), list(dict.fromkeys(key for grid in grids for key in grid))

    def mix(self, depth):
        parts = [self.problem(depth - 1)[0] for _ in range(self.rng.randint(1, 3))]
        return renum.Mix(parts, shares=[1] * len(parts)), None

    def dataset(self, depth):
        columns = {key: self.axis(depth) for key in self.keys()} | {"id": range(10**5)}
        return renum.Dataset(columns, unique="id"), list(columns)

    def join(self, depth):
        def cells(pool, kind=None):
            return pa.array(self.rng.choices([*pool, *[None] * self.rng.randrange(2)], k=7), kind)

        texts = [re.sub("[\ud800-\udfff]", "", self.text()) for _ in range(5)]
        table = {
            "key": [0, 0, 0, 1, 1, 1, 1],
            "text": cells([*texts, *["=long," * 200] * self.rng.randrange(2)], pa.string()),
            "large": cells(texts, pa.large_string()),
            "int": cells([0, -1, 10**4, 2**63 - 1, -(2**63)], pa.int64()),
            "huge": cells([0, 2**64 - 1], pa.uint64()),
            "other": cells(self.rng.choice([[0.5, float("nan")], [True], [b"\xff"], [[1, 2], []]])),
        }
        columns = [f"{alias}.{name}" for alias in "ab" for name in table]
        return renum.Join({"a": table, "b": table}, [("a.key", "b.key")]), columns

    def bits(self, depth):
        """Subsets or models, within another problem so that CSV does not give them columns."""
        names = [self.text() + str(n) for n in range(self.rng.choice([1, 8, 19]))]
        names[0] *= self.rng.choice([1, 1, 200])
        knapsack = renum.Knapsack(dict.fromkeys(names, 1), self.rng.choice([1, 9]))
        bits = self.rng.choice([knapsack, renum.DNF([[1]], len(names))])
        return self.rng.choice([(renum.Mix([bits]), None), (renum.Grid({"b": bits}), ["b"])])


@pytest.fixture
def written(tmp_path, monkeypatch, capsysbinary):
    """Returns the status, the output and the messages of the command for a problem."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(problem, flags):
        words = ["custom", "given:problem"]
        monkeypatch.setitem(sys.modules, "given", types.ModuleType("given"))
        sys.modules["given"].problem = problem
        status = main([*(problem if isinstance(problem, list) else words), *flags.split()])
        out, errors = capsysbinary.readouterr()
        return status, out, errors.decode(errors="replace")

    return run


def check(written, problem, solutions, form, raw=False, **layout):
    flags = f"--seed 1 -n {len(solutions)} --format {form} {'--raw' * raw}"
    status, out, errors = written(problem, flags)
    try:
        expected, formulas = plain_writer.write(solutions, form, raw, **layout)
    except plain_writer.Refused as refusal:
        assert status == 2
        assert refusal.args[0] in errors
        return
    assert (status, out) == (0, expected), errors
    assert errors.count("as a formula") == bool(formulas)
    assert not formulas or f"would run {brief(formulas[0])} as" in errors


KINDS = [
    *("strings", "tuples", "single", "mapped", "grid"),
    *("conditional", "mix", "dataset", "join", "bits"),
]
SEEDS = [range(2), pytest.param(range(2, 30), marks=pytest.mark.slow)]


@pytest.mark.parametrize("seeds", SEEDS, ids=["few", "many"])
@pytest.mark.parametrize("kind", KINDS)
def test_awkward_values_are_written_as_a_plain_writer_does(written, monkeypatch, kind, seeds):
    for seed in seeds:
        maker = Maker(f"{kind} {seed}")
        with warnings.catch_warnings(action="ignore", category=renum.RenumWarning):
            problem, columns = getattr(maker, kind)(2)
            solutions = listed(problem, limit=60)
        # In small slices, later rows bring new words to tables that exist.
        monkeypatch.setattr(lines, "_SLICE_BYTES", maker.rng.choice([200, 10**6]))
        for form in FORMATS:
            check(written, problem, solutions, form, maker.rng.random() < 0.3, columns=columns)


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize(
    "names",
    [["a"], ["a b", '"', "=c"], [f"n{n}" for n in range(17)], ["x" * 300, "y"], ["a\nb", "\0"]],
)
def test_bits_have_a_column_each_in_csv(written, names, form):
    bags = renum.Knapsack(dict.fromkeys(names, 1), 5)
    solutions = listed(bags, limit=50)
    if form in ("csv", "tsv"):
        solutions = [{name: int(name in bag) for name in names} for bag in solutions]
    check(written, bags, solutions, form, between="\t" if "a b" in names else " ")


@pytest.mark.parametrize("form", FORMATS)
def test_each_place_of_a_tuple_may_have_a_column(written, form):
    items, places = ["a,b", "=c", 'd"', "e"], ["item_1", "item_2", "item_3"]
    subsets = listed(renum.Combinations(items, range(4)))
    solutions = [dict(zip(places, [*own, None, None, None], strict=False)) for own in subsets]
    check(written, ["combinations", *items, "-k", "0..3", "--columns"], solutions, form)


@pytest.mark.parametrize("form", FORMATS)
def test_numbers_on_both_sides_of_each_power_of_ten(written, form):
    numbers = [sign * (10**power + by) for power in range(19) for by in (-1, 0) for sign in (1, -1)]
    join = renum.Join({"t": {"n": [*numbers, 2**63 - 1, -(2**63)]}}, [])
    check(written, join, listed(join), form)


def test_every_character_is_written_alone_and_first_as_a_plain_writer_does(written):
    spaces = "".join(filter(str.isspace, map(chr, range(0x10000))))
    for pattern in (r"[\x00-\xff\u07ff\u0800\ud7ff\ue000\U00010000\U0010ffff]", f"[{spaces}]=?"):
        strings = renum.Regex(pattern)
        for form in FORMATS:
            check(written, strings, listed(strings), form, raw=form == "text")


def test_a_point_without_axes_is_an_empty_line(written):
    for form in FORMATS:
        check(written, renum.Grid({}), [{}], form)


@pytest.mark.parametrize("form", FORMATS)
def test_a_run_that_is_extended_has_the_bytes_of_an_unbroken_one(written, form):
    grids = [renum.Grid(dict.fromkeys(keys, ("=a", 'b"', None))) for keys in ("xy", "yx")]
    mix = renum.Mix(grids)
    for limit in (1, 7, 18):
        assert written(mix, f"--seed 1 -n {limit} --format {form} -o out --checkpoint run")[0] == 0
    assert Path("out").read_bytes() == plain_writer.write(listed(mix), form)[0]


def test_a_refusal_names_the_solution_and_not_only_its_value(written):
    _, out, errors = written(renum.Grid({"a": ["first"], "b": ["x\ty"]}), "--format text")
    assert (out, r"'first\tx\ty'" in errors) == (b"", True)


def test_a_value_that_never_comes_brings_no_warning_and_no_refusal(written):
    grid = renum.Grid({"a": ["=1", "x\n", "y"]}, where="a == 'y'")
    for form in ("csv", "text"):
        check(written, grid, [{"a": "y"}], form)


def test_deeply_nested_records_are_written(written):
    problem = renum.Regex("[ab]")
    for _ in range(139):
        problem = renum.Grid({"in": problem})
    assert written(problem, "--seed 1")[1].decode().splitlines() == [
        '{"in":' * 139 + f'"{letter}"' + "}" * 139 for letter in listed(renum.Regex("[ab]"))
    ]


LONG_VALUE = """
import sys, aio_renum as renum
from aio_renum.cli import main
values = ["x" * 2**20, *map(str, range(8000))]
axis = renum.Grid({"v": values, "n": [1]})
repeated = renum.Grid({"v": values[:2], "n": range(300)})
tuples = renum.Permutations(values, 1)
joined = lambda: renum.Join({"t": {"v": values}}, [])
assert main(["custom", f"__main__:{sys.argv[1]}", "--format", sys.argv[2], "-o", "/dev/null"]) == 0
print(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])
"""


@pytest.mark.slow
@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="it reads Linux's peak memory")
@pytest.mark.parametrize("form", ["csv", "jsonl"])
@pytest.mark.parametrize("name", ["axis", "repeated", "tuples", "joined"])
def test_a_value_of_a_megabyte_does_not_widen_its_batch(name, form):
    kilobytes = subprocess.check_output([sys.executable, "-c", LONG_VALUE, name, form])
    assert int(kilobytes) * 1024 < 200e6
