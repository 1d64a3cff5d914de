"""Dates and times in constraints."""

import itertools
import json
import random
import warnings
from datetime import UTC, date, datetime, timedelta, timezone

import numpy as np
import pytest
from date_grids import (
    ARRAY,
    CORRECTED,
    DAYS,
    GOLDEN,
    HARD,
    HOURS,
    PAIR,
    UNCHANGED,
    WIDE,
    days,
    observe,
)
from forms import force, grid
from support import collect, listed, same_items

import aio_renum as renum
from aio_renum.cli import main
from aio_renum.problems.grid.compiled import unpack

COMPILERS = ["quick", "thorough"]
STARTS = ["2024-02-26", "2023-02-26", "1999-12-28", "2000-02-27", "1900-02-26", "1969-12-29"]
ORDERINGS = ["==", "!=", "<", "<=", ">", ">="]
OTHERS = [None, "never", 7]
PARIS = timezone(timedelta(hours=1))
ZONED = [time.replace(tzinfo=UTC) for time in HOURS]


class RandomDates:
    """Makes a constraint on a, b and n as a pair of texts: ours, and what Python needs for it."""

    def __init__(self, rng):
        self.rng, self.start = rng, date.fromisoformat(rng.choice(STARTS))

    def join(self, ours, *operands, python=None):
        texts = zip((ours, python or ours), zip(*operands, strict=True), strict=True)
        return tuple(f"({form.format(*own)})" for form, own in texts)

    def same(self, *choices):
        return (text := str(self.rng.choice(choices))), text

    def values(self):
        values = days(str(self.start), self.rng.randint(3, 6), self.rng.choice([1, 2, -1, 183]))
        return values if self.rng.random() < 0.7 else self.rng.sample(values, len(values))

    def as_given(self, values):
        return values if self.rng.random() < 0.6 else list(np.array(values, "M8[D]"))

    def text(self):
        day = self.start + timedelta(self.rng.randint(-1, 5))
        return f"'{day}'", f"date.fromisoformat('{day}')"

    def moment(self, depth):
        if not depth or self.rng.random() < 0.4:
            return self.same("a", "b")
        day, other, number = self.moment(depth - 1), self.moment(depth - 1), self.number(depth - 1)
        return self.rng.choice(
            [
                self.join("{} + {}", day, number, python="{} + timedelta({})"),
                self.join("{} + {}", number, day, python="timedelta({}) + {}"),
                self.join("{} - {}", day, number, python="{} - timedelta({})"),
                self.join(self.rng.choice(["min({}, {})", "max({}, {})"]), day, other),
                self.join("{} if n else {}", day, other),
            ]
        )

    def number(self, depth):
        if not depth or self.rng.random() < 0.2:
            return self.same("n", 1, 2, 366)
        day, other = self.moment(depth - 1), self.moment(depth - 1)
        return self.rng.choice(
            [
                self.join("{} - {}", day, other, python="({} - {}).days"),
                self.join("{} - {} + n", day, other, python="({} - {}).days + n"),
                self.join(self.rng.choice(["({} - {}).days", "abs({} - {}).days"]), day, other),
                self.join("{}." + self.rng.choice(["year % 4", "month", "day", "weekday()"]), day),
            ]
        )

    def test(self, depth):
        rng, op = self.rng, self.rng.choice(ORDERINGS)
        if depth and rng.random() < 0.3:
            form = rng.choice(["{} and {}", "{} or not {}", "{} + {} == 1"])
            return self.join(form, self.test(depth - 1), self.test(depth - 1))
        one, other, text = self.moment(depth), self.moment(depth), self.text()
        return rng.choice(
            [
                self.join(f"{{}} {op} {{}}", *rng.sample([one, text], 2)),
                self.join(f"{{}} {op} {{}}", self.number(depth + 1), self.number(depth)),
                self.join(f"{{}} {op} {{}} <= {{}}", text, one, other),
                self.join("{} not in [{}, {}, {}, None, 3]", one, text, self.text(), other),
                self.join("distinct({}, {}, {})", one, other, text),
            ]
        )


class RandomTimes(RandomDates):
    def __init__(self, rng):
        super().__init__(rng)
        self.zones = rng.choice([[None], [None], [UTC, PARIS, timezone(-timedelta(hours=3.5))]])
        self.unit = rng.choice([None, "h", "m", "s", "ms", "us", "ns"])

    def time(self):
        hours = timedelta(days=self.rng.randint(0, 4), hours=self.rng.choice([0, 0, 1, 23]))
        return datetime(*self.start.timetuple()[:3], tzinfo=self.rng.choice(self.zones)) + hours

    def values(self):
        return list(dict.fromkeys(self.time() for _ in range(6)))

    def as_given(self, values):
        is_python = self.zones[0] or not self.unit
        return values if is_python else list(np.array(values, f"M8[{self.unit}]"))

    def text(self):
        time = self.time() + timedelta(microseconds=self.rng.choice([0, 0, 0, 500]))
        text = self.rng.choice([str(time), time.isoformat(), time.isoformat("T", "minutes")])
        text = text.removesuffix("T00:00").replace("+00:00", "Z")
        return f"'{text}'", f"datetime.fromisoformat('{text}')"

    def moment(self, depth):
        return self.same("a", "b", "(a if n else b)")

    def number(self, depth):
        return self.same("n", "a.hour", "b.hour", "a.day", "b.weekday()", "a.month", "b.year % 2")


def random_case(rng, kind):
    """Return axes, constraints, and the points at which Python finds that those hold."""
    maker = kind(rng)
    plain = {"a": maker.values(), "b": maker.values()}
    given = {name: maker.as_given(values) for name, values in plain.items()}
    tests = [maker.test(2) for _ in range(rng.randint(1, 2))]
    if others := rng.sample(OTHERS, rng.choice([0, 0, 1, 3])):
        plain["b"], given["b"] = [*others, *plain["b"]], [*others, *given["b"]]
        tests = [tuple(f"b in {others} or {text}" for text in test) for test in tests]
    plain["n"] = given["n"] = range(-1, 2)
    code = compile(" and ".join(f"({python})" for _, python in tests), "", "eval")
    names = {"date": date, "datetime": datetime, "timedelta": timedelta}
    names["distinct"] = lambda *values: len(set(values)) == len(values)
    both = (itertools.product(*axes.values()) for axes in (plain, given))
    points = [
        dict(zip(given, point, strict=True))
        for values, point in zip(*both, strict=True)
        if eval(code, names | dict(zip(plain, values, strict=True)))
    ]
    return given, [ours for ours, _ in tests], points


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 200), marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", [RandomDates, RandomTimes])
@pytest.mark.parametrize("form", [*COMPILERS, "interleaved digits"])
@pytest.mark.filterwarnings("ignore::aio_renum.RenumWarning")
def test_random_constraints_mean_what_python_means(monkeypatch, form, kind, seeds):
    if form not in COMPILERS:
        force(monkeypatch, form)
    for seed in seeds:
        axes, where, points = random_case(random.Random(seed), kind)
        problem = grid(axes, where, "quick" if form == "quick" else "thorough")
        assert same_items(listed(problem), points), (seed, where)


@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize(
    ("a", "where", "places"),
    [
        ([DAYS[0], 3, DAYS[5], 9], "a + 1 in ['2024-12-02', 10]", [0, 3]),
        (
            [DAYS[0], "x", "y"],
            "a + 1 == '2024-12-02' if a not in ['x', 'y'] else a + a == 'yy'",
            [0, 2],
        ),
        ([DAYS[23], HOURS[0], HOURS[1], "2024-12-24"], "a == '2024-12-24'", [0, 1, 3]),
        ([DAYS[23], HOURS[0], "2024-12-24"], "a == '2024-12-24T00:00'", [1]),
        ([DAYS[0], DAYS[9], "1st", "later"], "a > '2024-12-05'", [1, 3]),
        ([DAYS[0], None], "a and a.day == 1", [0]),
        ([np.datetime64("NaT"), ARRAY[0]], "a != '2024-12-01'", [0]),
        (np.array([0, 1, 2], "M8[ns]"), "a > '1970-01-01T00:00:00.000000001'", [2]),
        (np.array(["-0400-02-29", "12000-02-29"], "M8[D]"), "a.day + a.year == 12029", [1]),
        (np.array([1, 2], "M8[12h]"), "a.hour == 12", [0]),
        ([date.min, date.max], "a - 1 >= '9999-12-30'", [1]),
    ],
)
def test_each_value_follows_the_rules_of_its_own_type(a, where, places, compiler):
    assert same_items(listed(grid({"a": a}, where, compiler)), [{"a": a[at]} for at in places])


def test_equal_times_in_two_zones_keep_their_own_hours():
    axes = {"a": ZONED, "b": [time.astimezone(PARIS) for time in ZONED]}
    assert renum.count(grid(axes, "a == b and b.hour == (a.hour + 1) % 24")) == len(ZONED)


def test_a_day_of_numpy_still_equals_its_midnight():
    axes = {"a": ARRAY, "b": np.array(HOURS, "M8[s]")}
    assert renum.count(grid(axes, "a <= b <= a and b.hour == 0")) == 2
    assert renum.count(grid(axes, "a == b and b.hour == 0")) == renum.count(grid(axes, "a == b"))


YEARS = days("2020-01-01", 1827)


@pytest.mark.parametrize(
    ("axes", "where", "count"),
    [
        (dict.fromkeys("ab", YEARS), "0 <= b - a <= 5", 6 * 1827 - 15),
        ({"a": YEARS, "b": [None, *YEARS]}, "b == None or b - a == 1", 2 * 1827 - 1),
        (dict.fromkeys("abc", YEARS), ["a < b < c", "c - a <= 3"], 1825 + 2 * 1824),
        ({"a": YEARS, "n": range(10**9)}, "a + n <= '2024-12-31'", 1827 * 1828 // 2),
        (dict.fromkeys("ab", days("1950-01-01", 20_000)), "b - a >= 18_000", 2000 * 2001 // 2),
    ],
)
@pytest.mark.slow
def test_years_of_days_are_compiled(axes, where, count):
    with warnings.catch_warnings(action="error"):
        assert renum.count(renum.Grid(axes, where=where)) == count


def test_dates_mix_with_weights_projections_and_other_grids():
    weighted = grid({"a": renum.Values(dict.fromkeys(DAYS, 2)), "b": DAYS}, "b - a == 38")
    assert sorted(point["a"] for point in listed(weighted)) == DAYS[:2]
    assert same_items(listed(grid(PAIR, "b - a >= 38", project="a")), [{"a": a} for a in DAYS[:2]])
    grids = [{"a": DAYS[:30]}, {"a": DAYS[20:]}, {"n": [1]}]
    assert renum.count(renum.Grid(grids, where="a.weekday() == 0")) == 6 + 1


@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize(
    ("a", "where", "message"),
    [
        (DAYS, "a != 2024-12-25", 'column 6: a date without quotes .* write "2024-12-25"'),
        (ARRAY, "2024-1-5 < a", 'write "2024-01-05"'),
        (DAYS, "a >= 2024-01-05", 'column 6: .* write "2024-01-05"'),
        ([7, *DAYS], "a not in [7, 2024-12-25]", "without quotes"),
        (DAYS, "a + 1 == 2024 - 12 - 25", "without quotes"),
        (HOURS, "a < 2024-12-25T10:30", 'write "2024-12-25T10:30"'),
        (DAYS, "a < '25/12/2024'", 'types do not fit.*text such as "2024-12-25"'),
        (DAYS, "'2024-02-30' > a", "types do not fit.*a date compares with text"),
        (DAYS, "a < '2024-12-25T10:30'", "types do not fit"),
        (DAYS, "a + 1 < 5", "types do not fit"),
        ([None, *DAYS], "a < '2024-12-25'", "cannot take None and '2024-12-25'"),
        (DAYS, "a + a > a", "a date plus or minus a whole number"),
        (DAYS, "a + 0.5 > a", "a date plus or minus a whole number"),
        (DAYS, "1 - a > a", "a date plus or minus a whole number"),
        (DAYS, "a * 2 > a", "types do not fit"),
        (HOURS, "a + 1 > a", "types do not fit"),
        (DAYS, "(a + 10**30).year", "outside the years 1 to 9999"),
        (DAYS, "a.hour == 0", r"\.hour needs a time"),
        (DAYS, "a.days == 0", r"\.days needs the difference of two dates"),
        (range(3), "a.days == 0", r"\.days needs the difference of two dates, not a number"),
        ([None, *DAYS], "a.year", r"\.year needs a date or a time, not None"),
        (["2024-12-25"], "a.year", "not the text '2024-12-25'"),
        (HOURS, "a.minute == 0", "an attribute is not supported, except for .year"),
        (DAYS, "a.weekday < 5", r"except for .*\.weekday\(\)"),
        (DAYS, "a.year() < 5", "an attribute is not supported"),
        (ZONED, "a != '2024-12-25'", "has a zone cannot be compared with one that has none"),
        (ZONED, "a < '2024-12-25T10:30'", "has a zone"),
        (HOURS, "a in ['2024-12-25T10:30Z']", "has a zone"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(a, where, message, compiler):
    with pytest.raises(renum.InputError, match=message):
        grid({"a": a}, where, compiler)


@pytest.mark.parametrize(
    ("a", "text", "advice"),
    [
        (DAYS, "2023-12-25", "check the axis's dates"),
        (DAYS, "2024-12-25T00:00", "check the axis's dates"),
        (HOURS, "25/12/2024", "a date compares with text such as"),
        ([*DAYS, "never"], "Never", "the nearest is 'never'"),
    ],
)
def test_text_that_equals_no_date_brings_a_warning(a, text, advice):
    with pytest.warns(renum.RenumWarning, match=f"no value of 'a' is '{text}'; {advice}"):
        renum.Grid({"a": a}, where=f"a != '{text}'")


@pytest.mark.parametrize("a", [DAYS, ARRAY, HOURS, [None, *DAYS]])
def test_text_that_equals_a_date_brings_none(a):
    with warnings.catch_warnings(action="error"):
        assert renum.count(renum.Grid({"a": a}, where="a == '2024-12-25'")) == 1


def test_the_command_and_a_problem_file_take_dates(tmp_path, capsys):
    where = "day.weekday() < 5 and day not in ['2024-12-25', '2024-12-26']"
    path = tmp_path / "days.yaml"
    path.write_text(f"grid:\n  day: {{dates: [2024-01-01, 2024-12-31]}}\nwhere: {where}\n")
    for arguments in (["grid", "day=2024-01-01..2024-12-31", "--where", where], ["run", str(path)]):
        assert main([*arguments, "--count"]) == 0
        assert capsys.readouterr() == ("260\n", "")


@pytest.mark.parametrize("case", CORRECTED)
@pytest.mark.filterwarnings("ignore::aio_renum.RenumWarning")
def test_the_checkpoint_of_a_grid_that_had_other_points_is_refused(case):
    old = json.loads(GOLDEN.read_text())[case]["checkpoint"]
    with pytest.raises(renum.CheckpointError, match=r"misread.*compares a date with text"):
        listed(CORRECTED[case](), seed="golden", resume=old, limit=20)


@pytest.mark.parametrize("case", UNCHANGED)
@pytest.mark.filterwarnings("ignore::aio_renum.RenumWarning")
def test_a_grid_that_was_right_keeps_its_order_its_checkpoint_and_its_wire_form(case):
    assert observe(UNCHANGED[case]()) == json.loads(GOLDEN.read_text())[case]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("more", "kind"), [({}, "grid with dates"), ({"r": renum.Regex("a|b")}, "records with dates")]
)
@pytest.mark.parametrize(
    ("test", "compiler"),
    [
        ("a == '2024-12-25'", "quick"),
        ("a.day == 25", "quick"),
        ("a + 1 == '2024-12-26'", "thorough"),
    ],
)
@pytest.mark.filterwarnings("ignore::aio_renum.RenumWarning")
async def test_a_filter_with_dates_travels_under_a_kind_of_its_own(
    urls, test, compiler, more, kind
):
    problem = grid(WIDE | more, f"{test} or not {HARD}", compiler)
    assert problem.compiled.pack(False)[0] == kind
    points = await collect(problem, workers=urls[0], limit=200)
    assert points == listed(problem, limit=200)
    assert {point["a"] for point in points if point["x"] * point["y"] % 7 != 1} == {DAYS[24]}


@pytest.mark.filterwarnings("ignore::aio_renum.RenumWarning")
def test_a_worker_reads_the_filter_of_an_earlier_master_without_the_rules_for_dates():
    where = f"a == '2024-12-25' or not {HARD}"
    _, data = grid(WIDE, where, "quick").compiled.pack(False)
    data["parts"][0][2][:] = [where]
    assert all(p["x"] * p["y"] % 7 == 1 for p in listed(unpack(data, 1 << 30), limit=200))
