"""Each form of a problem with rules resumes, shards, nests, and runs on each kind of worker."""

import itertools
import json

import pytest
from ruled import LARGE, after_rounds, orders_of
from support import collect, listed, same_items

import aio_renum as renum
from aio_renum.problems.permutations import diagram

QUICK = "bounds by place", "a diagram of pairings"
each_form = pytest.mark.parametrize(
    "name",
    [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in LARGE],
)


@each_form
async def test_no_batch_or_resume_changes_the_order(name):
    order = listed(LARGE[name](), limit=30)
    assert len(set(order)) == 30
    begun = renum.iterate(LARGE[name](), seed=1, limit=11)
    assert [*itertools.chain(*begun.batches(4))] == order[:11]
    resume = json.loads(json.dumps(begun.checkpoint()))
    assert await collect(LARGE[name](), resume=resume, limit=30) == order[11:]


def test_shards_and_the_other_methods_give_each_solution_once(monkeypatch):
    monkeypatch.setattr(diagram, "DIAGRAM_EDGES", 0)
    problem, expected = renum.Permutations("aabbcc", max_run=1), orders_of("aabbcc", max_run=1)
    assert same_items([s for n in range(3) for s in listed(problem, shard=(n, 3))], expected)
    for method in ("ara", "weighted"):
        assert same_items(listed(problem, method=method, lanes=2), expected)


def test_they_are_parts_of_other_problems(monkeypatch):
    pairs, counted = after_rounds(6, 2), renum.Permutations("aabb", max_run=1)
    assert renum.count(renum.Mix([pairs, counted], shares=[1, 2])) == renum.count(pairs) + 2
    monkeypatch.setattr(diagram, "DIAGRAM_EDGES", 0)
    orders = renum.Permutations("aabc", max_run=1)
    expected = [{"order": o, "pairs": p} for o in listed(orders) for p in listed(pairs)]
    records = renum.Grid({"order": orders, "pairs": pairs})
    assert same_items(listed(records), expected)
    assert same_items(listed(renum.Mix([orders, pairs])), listed(orders) + listed(pairs))
    table = renum.Dataset({"id": range(50), "order": orders, "pairs": pairs}, unique="id")
    assert {row["order"] for row in listed(table)} == set(listed(orders))
    assert renum.sample(table, 5).to_arrow().num_rows == len(renum.sample(records, 5).to_numpy())
    with pytest.raises(renum.InputError, match="cannot keep to a share"):
        renum.Mix([orders, pairs], shares=[1, 1])


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["tasks", "processes", "websockets"])
async def test_workers_give_the_same_order(kind, urls):
    workers = {"tasks": renum.Tasks(2), "processes": 2, "websockets": urls}[kind]
    columns = {name: make() for name, make in LARGE.items()}
    table = renum.Dataset({"id": range(6), **columns}, unique="id")
    assert await collect(table, workers=workers) == listed(table)
    for name in ("bounds by neighbour", "bounds on pairings"):
        assert await collect(columns[name], workers=workers, limit=9) == listed(
            columns[name], limit=9
        )
