"""Which compiler a grid gets, projections, honest limits, and the command's new arguments."""

import asyncio
import json
import pickle
import warnings

import forms
import pytest
import stalled
from forms import alike, gift_draw, grid
from pinned import digest
from support import collect, listed, ranked, same_items

import aio_renum as renum
from aio_renum import queries
from aio_renum.cli import main
from aio_renum.compilers.grids import choice

OLD_CHECKPOINTS = json.loads(stalled.GOLDEN.read_text())
RARE = "ignore:only .* trials gave a solution"


def fingerprint(problem):
    return renum.iterate(problem, seed=1).checkpoint()["problem"]


def planner_of(axes, where, **options):
    chosen = fingerprint(grid(axes, where, "auto", **options))
    (name,) = (c for c in ("quick", "thorough") if fingerprint(grid(axes, where, c)) == chosen)
    return name


@pytest.mark.parametrize(
    ("axes", "where", "planner"),
    [
        ({"x": 9, "y": 9}, "x < y", "quick"),
        ({"x": 10**4, "y": 10**4}, "x != y", "quick"),
        ({"a": 2**32}, "a % 65536 == 0", "quick"),
        ({"x": 10**4, "y": 10**4}, ["x + y == 10000", "abs(x - y) <= 10"], "quick"),
        ({"x": 9}, "x & 1", "thorough"),
        ({"x": 9}, "x in range(3)", "thorough"),
        ({"v": 2**32}, "v in [1, 5, 9]", "thorough"),
        ({"v": 2**32}, "v % 2**24 == 1", "quick"),  # 2^24 values for each solution
        ({"v": 2**32 + 1}, "v % 2**24 == 1", "thorough"),
        ({"v": 2**32, "k": 1}, "v % 2**24 == 1", "thorough"),
        ({"v": 2**28}, "v in [1]", "quick"),  # 2^28 values in all
        ({"v": 2**28 + 1}, "v in [1]", "thorough"),
        ({"x": 2**40, "y": 2**40, "z": 2**40}, "x * y % z == 77", "quick"),
    ],
)
def test_the_default_keeps_every_order_that_was_of_use(axes, where, planner):
    assert planner_of(axes, where) == planner


def test_the_budget_refuses_a_build_but_never_chooses_its_compiler():
    axes, where = {"x": 10**9, "y": 10**9}, "abs(x - y) <= 3"
    assert planner_of(axes, where, budget=1 << 17) == "thorough"
    with pytest.raises(renum.BudgetExceeded):
        grid(axes, where, "auto", budget=2000)


def test_a_grid_stays_as_it_was_if_the_attempt_gives_up(monkeypatch):
    monkeypatch.setattr(choice, "_ATTEMPT_BYTES", 1000)
    assert planner_of({"x": 10**9, "y": 10**9}, "abs(x - y) <= 3") == "quick"


def test_only_a_slow_grid_is_told_of_the_faster_compiler():
    with pytest.warns(
        renum.RenumWarning, match='compiler="thorough".* is faster, in another order'
    ):
        renum.Grid({"a": range(2**32)}, where="a % 65536 == 0")
    with pytest.warns(renum.RenumWarning, match="streaming slows with what it rejects$"):
        renum.Grid({"a": range(2**32)}, where="a != 0")
    assert len(listed(renum.Grid({"v": range(2**32)}, where="v in [1, 5, 9]"))) == 3  # no warning


def sudoku(**options):
    givens = "53..7....6..195....98....6.8...6...34..8.3..17...2...6.6....28....419..5....8..79"
    axes = {f"c{n}": range(1, 10) if c == "." else [int(c)] for n, c in enumerate(givens)}
    units = [lambda n: n // 9, lambda n: n % 9, lambda n: n // 27 * 3 + n % 9 // 3]
    cells = [[f"c{n}" for n in range(81) if unit(n) == at] for unit in units for at in range(9)]
    return renum.Grid(axes, where=[f"distinct({', '.join(own)})" for own in cells], **options)


@pytest.mark.slow
def test_a_sudoku_is_told_of_the_thorough_compiler_while_it_is_built():
    with pytest.raises(renum.RenumWarning, match='slow on this grid; compiler="thorough"'):
        sudoku()
    assert renum.count(sudoku(compiler="thorough")) == 1


def test_a_slow_build_warns_only_if_the_thorough_compiler_is_far_quicker(monkeypatch):
    monkeypatch.setattr(choice, "_SLOW_WORK", 10**6)
    axes = dict.fromkeys("xy", range(1100))
    with pytest.warns(renum.RenumWarning, match="slow on this grid") as caught:
        slow = renum.Grid(axes, where="x != y")
    assert len(caught) == 1
    assert fingerprint(slow) == fingerprint(renum.Grid(axes, where="x != y", compiler="quick"))
    renum.Grid(dict.fromkeys("xy", range(1000)), where="x * y % 7 == 1")
    renum.Grid(axes, where=["x != y", lambda x: x > 1])


def test_counts_and_ranks_come_from_the_thorough_compiler_also_when_nested():
    inner = grid({"a": 2**32}, "a % 2**22 == 1", "auto")
    record = grid({"g": inner.map(str), "b": 2**27}, "b % 2**20 == 0", "auto")
    nested = pickle.loads(pickle.dumps(renum.Mix([inner, record])))
    assert renum.count(nested) == renum.estimate(nested) == 1024 + 1024 * 128
    assert renum.unrank(nested, 2) == {"a": 2**23 + 1}
    assert renum.unrank(nested, 1025) == {"g": "{'a': 1}", "b": 2**20}
    for uncounted in (grid({"a": 2**32}, "a != 1", "quick"), nested.filter(bool)):
        with pytest.raises(renum.CountUnavailable):
            renum.count(uncounted)


def test_a_function_is_not_called_again_for_the_second_compiler():
    calls = []
    problem = grid({"v": 2**32, "k": 5}, ["v in [1, 5]", lambda k: calls.append(k) or k], "auto")
    assert (renum.count(problem), calls) == (8, [0, 1, 2, 3, 4])


@pytest.mark.slow
@pytest.mark.filterwarnings(RARE)
@pytest.mark.parametrize("case", stalled.CASES)
def test_a_released_checkpoint_of_a_stalled_grid_goes_on_in_its_order(case):
    problem, pinned = stalled.CASES[case](), OLD_CHECKPOINTS[case]
    old = stalled.CASES[case](compiler="quick")
    assert fingerprint(problem) != fingerprint(old)
    solutions = renum.iterate(problem, resume=pinned["checkpoint"], limit=2)
    assert solutions.checkpoint()["problem"] == fingerprint(old)
    again = renum.iterate(problem, resume=solutions.checkpoint(), limit=2)
    assert digest(again) == pinned["rest"]
    with pytest.raises(renum.CheckpointError, match="another problem"):
        next(renum.iterate(problem.map(repr), resume=pinned["checkpoint"]))


async def test_a_released_checkpoint_resumes_on_remote_workers(urls):
    pinned = OLD_CHECKPOINTS["in a mix in a record"]
    problem = stalled.CASES["in a mix in a record"]()
    rest = renum.stream(problem, resume=pinned["checkpoint"], limit=2, workers=urls)
    assert digest([solution async for solution in rest]) == pinned["rest"]


def test_a_fingerprint_covers_the_hidden_axes_and_the_strides():
    problems = [grid({"x": 9, "h": size}, "x < h", project="x") for size in (4, 5)]
    problems += [grid({"x": 99}, f"x % 7 == {rest}") for rest in (1, 2)]
    assert len(set(map(fingerprint, problems))) == 4


@pytest.mark.parametrize("workers", ["processes", "websockets"])
async def test_every_form_runs_on_workers(request, workers):
    workers = 1 if workers == "processes" else request.getfixturevalue("urls")
    problem = forms.every_form()
    assert await collect(problem, limit=30, workers=workers) == listed(problem, limit=30)


@pytest.mark.parametrize("where", ["x0 ^ x1 < 9", "distinct(each)"])
def test_shards_and_a_true_shuffle_cover_a_grid_once(monkeypatch, where):
    forms.force(monkeypatch, "permutation" if "distinct" in where else "interleaved digits")
    problem = alike(2, 20, where, "x0 != 3")
    shards = [point for index in range(3) for point in listed(problem, shard=(index, 3))]
    assert same_items(shards, listed(problem, method="ara"))
    assert same_items(shards, ranked(alike(2, 20, where, "x0 != 3", compiler="quick")))


def test_only_what_a_released_worker_cannot_run_has_a_new_kind():
    def kind(problem):
        return problem.compiled.pack(False)[0]

    assert kind(forms.CASES["digits"]()) == "grid with expressions"
    assert kind(forms.CASES["a projection of layers"]()) == "grid"
    assert kind(forms.CASES["digits and a filter"]()) == kind(gift_draw(24, 2)) == "thorough grid"
    record = grid({"x": 2**40, "y": 2**40, "r": renum.Regex("a")}, "x * y & 1")
    assert kind(record) == "thorough records"


def test_a_projection_of_grids_that_overlap_gives_each_point_once():
    grids = [
        {"x": range(6), "h": range(3), "opt": ["a"]},
        {"x": range(2, 12), "h": [4, 9]},
        {"x": range(8, 14)},
        {"x": range(20), "g": [1]},
        {"g": [1, 2]},
    ]
    points = listed(renum.Grid(grids, where=["x <= h", "x != 13", "g > 1"], project="x"))
    assert same_items(points, [{}, *({"x": x} for x in range(13))])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"project": ["z"]}, "'z', which is no axis"),
        ({"project": []}, "names no axis"),
        ({"project": 3}, "must be a list of names"),
        ({"project": "x"}, "'r', which is a problem"),
        ({"project": ["x", "r"], "where": "x * y % 77 == 5"}, "cannot leave out 'y'"),
        ({"project": "x", "compiler": "quick"}, "needs the thorough compiler"),
        ({"compiler": "fast"}, "compiler must be"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(renum.InputError, match=message):
        renum.Grid({"x": range(2**40), "y": range(2**40), "r": renum.Regex("a")}, **options)


def test_a_projection_says_so_if_it_leaves_a_filter():
    axes = {"x": range(2**40), "y": range(2**40), "h": range(9)}
    with pytest.warns(
        renum.RenumWarning, match="'x . y & 1' .* filter; the grid has no exact count"
    ):
        problem = renum.Grid(axes, where=["x * y & 1", "x > h"], project=["x", "y"])
    assert all(point["x"] * point["y"] % 2 for point in listed(problem, limit=20))


async def first_warning(problem):
    with warnings.catch_warnings(record=True, action="always") as caught:
        task = asyncio.ensure_future(collect(problem))
        while not caught and not task.done():
            await asyncio.sleep(0.01)
        task.cancel()
        await asyncio.wait([task])
    return str(caught[0].message)


async def test_rare_solutions_get_a_warning_with_advice_that_applies():
    hopeless = grid({"x": 2**30, "y": 2**30, "z": 2**30}, "x * y % z == 12345", "auto")
    message = await first_warning(renum.Mix([hopeless]))
    assert message.startswith("only 0 of ")
    assert "in part 0, the constraint 'x * y % z == 12345'" in message
    assert "no compiler can do more" in message and "into the problem" not in message
    slow = await first_warning(grid({"a": 2**32}, "a % 2**20 == 0", "auto"))
    assert 'compiler="thorough"' in slow
    filtered = await first_warning(renum.Regex("[0-9]{9}").filter(str.isalpha))
    assert "move its condition into the problem" in filtered


@pytest.mark.filterwarnings(RARE)
def test_estimate_gives_up_on_a_latin_square(monkeypatch):
    monkeypatch.setattr(queries, "_MOST_TRIALS", 1 << 24)  # so that it gives up sooner
    monkeypatch.setattr("aio_renum.compilers.grids.layering.MAX_NODES", 1 << 10)
    lines = [range(6 * n, 6 * n + 6) for n in range(6)] + [range(n, 36, 6) for n in range(6)]
    where = [f"distinct({', '.join(f'x{cell}' for cell in line)})" for line in lines]
    with pytest.raises(renum.CountUnavailable, match=r"gave up, as only \d+ of .* 'distinct\(x"):
        renum.estimate(alike(36, 6, *where, compiler="auto"), seed=1)


def printed(capsys, *arguments):
    assert main(["grid", *map(str, arguments), "--seed", "1"]) == 0
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0x00..0xFF", range(256)),
        ("0x10..40:0x8", range(16, 41, 8)),
        ("-2**3..(1<<2)-1", range(-8, 4)),
        ("2**70-1..2**70", [2**70 - 1, 2**70]),
        ("2020-02-28..2020-03-01", ["2020-02-28", "2020-02-29", "2020-03-01"]),
        ("2021-01-15..2021-01-01:-7", ["2021-01-01", "2021-01-08", "2021-01-15"]),
        ("2024-10..2024-12", ["2024-10..2024-12"]),
        ("'0x00..0xFF'", ["0x00..0xFF"]),
        ("0x0..0x1,a", ["0x0..0x1", "a"]),
        ("**..**", ["**..**"]),
    ],
)
def test_the_commands_ranges(capsys, text, values):
    assert sorted(point["a"] for point in printed(capsys, f"a={text}")) == list(values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2021-02-01..2021-02-30", "day"),
        ("0001-01-01..9999-01-01", "more than the limit"),
        ("0..9**9**9", "past the limit"),
        ("0..0xF:0", "step is 0"),
    ],
)
def test_bad_ranges_are_refused(capsys, text, message):
    assert main(["grid", f"a={text}"]) == 2
    assert message in capsys.readouterr().err


def test_a_file_takes_more_axes_a_projection_and_a_compiler(capsys, tmp_path):
    (path := tmp_path / "grid.json").write_text('{"axes": {"x": [0, 1, 2, 3]}, "where": "x > 0"}')
    more = [path, "h=0..3", "k=a,b", "--where", "x < h"]
    assert same_items(printed(capsys, "--project", "x", *more), [{"x": 1}, {"x": 2}])
    assert len(printed(capsys, *more, "--project", "k,h", "--compiler", "thorough")) == 4
    assert main(["grid", str(path), "x=1", "h=2"]) == 2
    assert "'x' is in the file" in capsys.readouterr().err
    path.write_text('{"x": [1, 2], "y": [3, 4]}')
    assert renum.count(renum.read_grid(path, project="y", compiler="thorough")) == 2
