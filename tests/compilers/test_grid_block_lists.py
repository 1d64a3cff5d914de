"""Many comparisons of one axis with constants are merged for a count, and keep their order."""

import pickle
import random

import pytest
from pinned import digest
from support import collect, listed, ranked, same_items

import aio_renum as renum
from aio_renum.compilers.grids import block_lists
from aio_renum.compilers.grids.thorough import logic
from aio_renum.expressions.conditions import Scope


def blocks(count):
    rng = random.Random(1)
    starts = [rng.randrange(2**32 - 2**21) for _ in range(count)]
    return [range(start, start + rng.randrange(1, 2**21)) for start in starts]


def outside(spans):
    return [f"a not in {span}" for span in spans]


def left_by(spans, multiples_of=1):
    blocked = reached = 0
    for span in sorted(spans, key=lambda span: span.start):
        first = -(-max(span.start, reached) // multiples_of) * multiples_of
        blocked += len(range(first, span.stop, multiples_of))
        reached = max(reached, span.stop)
    return 2**32 // multiples_of - blocked


@pytest.fixture
def resolved(monkeypatch):
    """The expressions that a planner has looked at."""
    seen, conditions = [], Scope.conditions
    monkeypatch.setattr(Scope, "conditions", lambda *a: seen.append(a[1]) or conditions(*a))
    return seen


@pytest.mark.parametrize(
    "spell",
    [
        outside,
        lambda spans: [f"a < {span.start} or {span.stop} <= a" for span in spans],
        lambda spans: " and ".join(f"not {s.start} <= a < {s.start} + {len(s)}" for s in spans),
    ],
)
def test_a_count_plans_no_constraint_of_a_block_list(resolved, spell):
    spans = blocks(2000 if spell is outside else 200)
    assert renum.count(renum.Grid({"a": range(2**32)}, where=spell(spans))) == left_by(spans)
    assert not resolved


def test_a_block_list_is_counted_together_with_other_constraints(resolved):
    spans = blocks(1500)
    where = [*outside(spans), "a % 4096 == 0", "b == a + 1"]
    problem = renum.Grid({"a": range(2**32), "b": range(2**33)}, where=where)
    assert renum.count(problem) == renum.estimate(problem) == left_by(spans, multiples_of=4096)
    assert len(resolved) < 20


@pytest.mark.parametrize("seed", range(25))
def test_merged_intervals_agree_with_python(monkeypatch, seed):
    monkeypatch.setattr(block_lists, "_MANY", 1)
    rng = random.Random(seed)

    def test(depth):
        low, high = sorted(rng.randrange(-70, 70) for _ in range(2))
        if depth and rng.random() < 0.7:
            form = rng.choice(["not ({})", "({}) or ({})", "({}) and ({})", "any([{}, {}])"])
            return form.format(test(depth - 1), test(depth - 1))
        op = rng.choice(["<", "<=", ">", ">=", "==", "!="])
        tests = [f"a {op} {low}", f"{high} {op} a", f"a not in [{low}, {high}]", f"a < {low}.5"]
        return rng.choice([*tests, f"a not in range({low}, {high})", f"a in range({low}, 99, 2)"])

    values = range(-60, 60, rng.choice([1, 1, 7]))[:: rng.choice([1, -1])]
    where = [test(2), test(2), f"a != {values[3]}"]
    expected = [{"a": a} for a in values if all(eval(text, {"a": a}) for text in where)]
    problem = renum.Grid({"a": values}, where=where)
    assert renum.count(problem) == len(expected)
    assert same_items(listed(problem), expected)


@pytest.mark.parametrize("compiler", ["auto", "thorough"])
def test_merging_changes_no_order_rank_or_checkpoint(monkeypatch, compiler):
    def observed(least):
        monkeypatch.setattr(block_lists, "_MANY", least)
        where = ["a != 7", "a < 20 or a > 30", "a != 50", "a != b"]
        problem = renum.Grid({"b": range(3), "a": range(60)}, where=where, compiler=compiler)
        copy = pickle.loads(pickle.dumps(problem))
        table = renum.Dataset({"point": copy}, unique="point")
        problems = problem, renum.Mix([problem, renum.Regex("a")]), table
        return [
            (listed(p), ranked(problem), renum.iterate(p, seed=1).checkpoint()) for p in problems
        ]

    assert observed(least=1) == observed(least=1000)


@pytest.mark.parametrize(
    "others", [{}, {"r": renum.Regex("a")}, {"w": renum.Values({"x": 3})}], ids=str
)
def test_a_list_that_is_too_long_for_the_order_has_a_count_and_a_short_warning(monkeypatch, others):
    monkeypatch.setattr(logic, "_TOTAL_WORK", 2000)
    monkeypatch.setattr(block_lists, "_MANY", 10)
    spans = blocks(20)
    with pytest.warns(renum.RenumWarning, match="one of 20 that together need too large") as caught:
        problem = renum.Grid({"a": range(2**32), **others}, where=outside(spans))
        points = listed(problem, limit=50)
    (message,) = (str(warning.message) for warning in caught)
    assert message.count("not in range") == 3 and "no exact count" not in message
    assert not any(point["a"] in span for point in points for span in spans)
    assert renum.count(problem) == left_by(spans)
    assert renum.unrank(problem, 5)["a"] == 5


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the constraint")
@pytest.mark.parametrize(
    ("count", "order"), [(150, "cc130566607e2500"), (2000, "1c5c8e0c0cfc3a52")]
)
async def test_a_block_list_keeps_the_order_of_version_1_1(count, order):
    problem = renum.Grid({"a": range(2**32)}, where=outside(blocks(count)))
    assert digest(await collect(problem, limit=50, workers=1)) == order
