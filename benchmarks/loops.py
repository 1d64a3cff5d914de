"""Each kind beside the loop that a user would write: draw at random, and keep a set of the draws.

Both sides build their problem and hand over Python objects, ours through `async for`. Memory is
how far a new process grows while it does the work, after the package and numpy are imported. The
target is never to be slower, so a loss shows as a missed target.
"""

import itertools
import math
import random
import string
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from functools import partial
from typing import Any, NamedTuple

import aio_renum as renum

from .harness import Benchmark, Result, best, one_by_one, rate
from .isolated import isolated, peak_megabytes
from .weights import SKEW, skewed

# A draw is a solution in a form that a set can hold, or None if the loop rejects it.
Draw = Callable[[], Hashable | None]

WORD = string.ascii_letters + string.digits + "_-"
AXES = {name: range(100) for name in "abcdef"}
WEIGHTS = random.Random(1).choices(range(1, 1000), k=60)
TERMS = [
    [variable * rng.choice((-1, 1)) for variable in rng.sample(range(1, 61), 10)]
    for rng in map(random.Random, range(30))
]
CLAUSES = [term[:3] for term in TERMS[:10]]
STREETS = sorted(
    [(corner, corner + 1) for corner in range(25) if corner % 5 < 4]
    + [(corner, corner + 5) for corner in range(20)]
)
POPULARITY = [1 / rank for rank in range(1, 100_001)]
ORDERS = {"order": list(range(20_000)), "shop": [n % 50 for n in range(20_000)]}
STOCK = {"item": list(range(20_000)), "shop": [math.isqrt(n) % 50 for n in range(20_000)]}


def hex_ids(digits: int, rng: random.Random) -> Draw:
    size = digits // 2
    return lambda: rng.randbytes(size).hex()


def plates(rng: random.Random) -> Draw:
    return lambda: "".join(rng.choices(string.ascii_uppercase, k=3)) + f"-{rng.randrange(10**6):06}"


def words(longest: int, rng: random.Random) -> Draw:
    return lambda: "".join(rng.choices(WORD, k=rng.randint(1, longest)))


def choices(n: int, k: int, rng: random.Random) -> Draw:
    return lambda: tuple(sorted(rng.sample(range(n), k)))


def orderings(n: int, rng: random.Random) -> Draw:
    return lambda: tuple(rng.sample(range(n), n))


def points(rng: random.Random) -> Draw:
    def draw() -> Hashable | None:
        a, b, c, *_ = point = tuple(map(rng.choice, AXES.values()))
        return point if a + b <= c + 50 else None

    return draw


def far_points(rng: random.Random) -> Draw:
    return lambda: (rng.randrange(10**9), rng.randrange(10**9), rng.randrange(10**9))


def records(rng: random.Random) -> Draw:
    return lambda: (
        "".join(rng.choices(string.ascii_lowercase, k=8)) + "@example.org",
        f"{rng.randrange(10**6):06}",
        rng.randrange(18, 100),
    )


def packings(rng: random.Random) -> Draw:
    capacity = sum(WEIGHTS) // 2

    def draw() -> Hashable | None:
        bits = rng.getrandbits(len(WEIGHTS))
        items = tuple([item for item in range(len(WEIGHTS)) if bits >> item & 1])
        return items if sum(map(WEIGHTS.__getitem__, items)) <= capacity else None

    return draw


def masks_of(literals: list[int]) -> tuple[int, int]:
    """Return the bits of their variables, and of those that are true."""
    return sum(1 << abs(v) for v in literals), sum(1 << v for v in literals if v > 0)


def cnf_models(rng: random.Random) -> Draw:
    masks = list(map(masks_of, CLAUSES))

    def draw() -> Hashable | None:
        bits = rng.getrandbits(61)
        if any(~bits & mask == true for mask, true in masks):
            return None
        return tuple([v if bits >> v & 1 else -v for v in range(1, 61)])

    return draw


def dnf_models(rng: random.Random) -> Draw:
    """Karp and Luby's draw: satisfy a term, and reject if an earlier one is satisfied too."""
    masks = list(map(masks_of, TERMS))

    def draw() -> Hashable | None:
        fixed, true = masks[number := rng.randrange(len(masks))]
        bits = rng.getrandbits(61) & ~fixed | true
        if any(bits & mask == wanted for mask, wanted in masks[:number]):
            return None
        return tuple([v if bits >> v & 1 else -v for v in range(1, 61)])

    return draw


def pairs(rng: random.Random) -> Draw:
    """Olken's draw: an order, and a place among the most matches that any order has."""
    stock = defaultdict(list)
    for item, shop in zip(STOCK["item"], STOCK["shop"], strict=True):
        stock[shop].append(item)
    orders = list(zip(ORDERS["order"], ORDERS["shop"], strict=True))
    most = max(map(len, stock.values()))

    def draw() -> Hashable | None:
        (order, shop), place = rng.choice(orders), rng.randrange(most)
        return (order, shop, stock[shop][place]) if place < len(stock[shop]) else None

    return draw


def sums(rng: random.Random) -> Draw:
    return lambda: "+".join([str(rng.randrange(100, 1000)) for _ in range(8)])


def throws(rng: random.Random) -> Draw:
    return lambda: tuple(faces) if sum(faces := rng.choices(range(1, 7), k=20)) >= 70 else None


def high_throws() -> renum.Automaton:
    def moves(_: int, total: int) -> list[tuple[int, int]]:
        return [(face, total + face) for face in range(1, 7)]

    return renum.Automaton(0, moves, 20, accept=lambda total: total >= 70)


def streets(rng: random.Random) -> Draw:
    corners = [sum(1 << n for n, ends in enumerate(STREETS) if at in ends) for at in range(25)]
    crossings = [mask for mask in corners if mask.bit_count() == 4]

    def draw() -> Hashable | None:
        bits = rng.getrandbits(len(STREETS))
        if any(bits & mask == mask for mask in crossings):
            return None
        return tuple([street for n, street in enumerate(STREETS) if bits >> n & 1])

    return draw


def streets_without_crossings() -> renum.Subgraphs:
    from graphillion import GraphSet

    GraphSet.set_universe(STREETS)
    return renum.Subgraphs(GraphSet.graphs(degree_constraints=dict.fromkeys(range(25), range(4))))


def mixed(rng: random.Random) -> Draw:
    rare, common = hex_ids(32, rng), plates(rng)
    return lambda: rare() if rng.random() < 0.25 else common()


def likely(weights: list[Any], axes: int, rng: random.Random) -> Draw:
    values, sums = range(len(weights)), list(itertools.accumulate(weights))
    return lambda: tuple(rng.choices(values, cum_weights=sums, k=axes))


def accounts(rng: random.Random) -> Draw:
    """Only the id must be unique, so the loop keeps nothing else of a row."""
    new_id = plates(rng)

    def draw() -> Hashable:
        plan = "pro" if rng.random() < 0.1 else "free"
        row = {"id": new_id(), "plan": plan, "age": rng.randrange(18, 100)}
        return row["id"]

    return draw


class Race(NamedTuple):
    solutions: int
    problem: Callable[[], renum.Problem[Any]]
    loop: Callable[[random.Random], Draw]
    target: float = 1


RACES = {
    "ids of 32 hex digits": Race(
        200_000, lambda: renum.Regex("[0-9a-f]{32}"), partial(hex_ids, 32), 1.5
    ),
    "ids of 64 hex digits": Race(
        200_000, lambda: renum.Regex("[0-9a-f]{64}"), partial(hex_ids, 64)
    ),
    r"of `[A-Z]{3}-\d{6}`": Race(200_000, lambda: renum.Regex(r"[A-Z]{3}-\d{6}"), plates),
    r"of `[\w-]{1,70}` by length": Race(
        100_000, lambda: renum.Regex(r"[\w-]{1,70}").by_length(), partial(words, 70), 3
    ),
    r"of `[\w-]{1,255}` by length": Race(
        100_000, lambda: renum.Regex(r"[\w-]{1,255}").by_length(), partial(words, 255), 3
    ),
    "sums of eight numbers, by a grammar": Race(
        100_000, lambda: renum.Grammar('start: N ("+" N)~7\nN: /[1-9][0-9]{2}/'), sums
    ),
    "choices of 6 of 49": Race(
        100_000, lambda: renum.Combinations(range(49), 6), partial(choices, 49, 6)
    ),
    "choices of 500 of 1,000": Race(
        10_000, lambda: renum.Combinations(range(1000), 500), partial(choices, 1000, 500), 2
    ),
    "choices of 5 of 10⁶": Race(
        100_000, lambda: renum.Combinations(range(10**6), 5), partial(choices, 10**6, 5), 3
    ),
    "choices of 50 of 10⁵": Race(
        10_000, lambda: renum.Combinations(range(10**5), 50), partial(choices, 10**5, 50)
    ),
    "choices of 1,000 of 10⁴": Race(
        200, lambda: renum.Combinations(range(10**4), 1000), partial(choices, 10**4, 1000)
    ),
    "permutations of 52": Race(
        50_000, lambda: renum.Permutations(range(52)), partial(orderings, 52)
    ),
    "permutations of 1,000": Race(
        5_000, lambda: renum.Permutations(range(1000)), partial(orderings, 1000)
    ),
    "points of a grid with a constraint": Race(
        100_000, lambda: renum.Grid(AXES, where="a + b <= c + 50"), points
    ),
    "points of three axes of 10⁹": Race(
        100_000, lambda: renum.Grid(dict.fromkeys("xyz", range(10**9))), far_points
    ),
    "records of two regexes and a range": Race(
        100_000,
        lambda: renum.Grid(
            {
                "mail": renum.Regex(r"[a-z]{8}@example\.org"),
                "pin": renum.Regex(r"\d{6}"),
                "age": range(18, 100),
            }
        ),
        records,
    ),
    "packings of 60 items": Race(
        100_000, lambda: renum.Knapsack(WEIGHTS, sum(WEIGHTS) // 2), packings
    ),
    "models of a DNF of 30 terms": Race(100_000, lambda: renum.DNF(TERMS, 60), dnf_models),
    "models of a CNF of 10 clauses": Race(100_000, lambda: renum.CNF(CLAUSES, 60), cnf_models),
    "throws of 20 dice, by an automaton": Race(100_000, high_throws, throws),
    "subgraphs of 5 × 5 vertices": Race(100_000, streets_without_crossings, streets),
    "strings of a mix with shares": Race(
        200_000,
        lambda: renum.Mix(map(renum.Regex, ["[0-9a-f]{32}", r"[A-Z]{3}-\d{6}"]), shares=[1, 3]),
        mixed,
    ),
    "of 10⁵ values with Zipf's weights": Race(
        50_000,
        lambda: renum.Values(range(len(POPULARITY)), weights=POPULARITY),
        partial(likely, POPULARITY, 1),
    ),
    "records of nine skewed axes": Race(200_000, partial(skewed, 9), partial(likely, SKEW, 9)),
    "rows of a dataset": Race(
        200_000,
        lambda: renum.Dataset(
            {
                "id": renum.Regex(r"[A-Z]{3}-\d{6}"),
                "plan": renum.Values({"free": 90, "pro": 10}),
                "age": range(18, 100),
            },
            unique="id",
        ),
        accounts,
    ),
    "rows of a join": Race(
        200_000,
        lambda: renum.Join({"orders": ORDERS, "stock": STOCK}, [("orders.shop", "stock.shop")]),
        pairs,
    ),
}


def ours(name: str, count: int) -> None:
    assert one_by_one(RACES[name].problem(), limit=count).emitted == count


def by_hand(name: str, count: int) -> None:
    draw, seen = RACES[name].loop(random.Random(1)), set[Hashable]()
    while len(seen) < count:
        if (solution := draw()) is not None and solution not in seen:
            seen.add(solution)


def growth(side: str, name: str, count: int) -> float:
    """Return the megabytes that one side adds to a process, with any extra that it imports."""
    work = {"ours": ours, "by hand": by_hand}[side]
    one_by_one(renum.Regex("warm|up"))
    before = peak_megabytes()
    work(name, count)
    return peak_megabytes() - before


def against_loops(quick: bool) -> Iterator[Result]:
    for name, race in RACES.items():
        count = race.solutions // (20 if quick else 1)
        mine, other = best(partial(ours, name, count), partial(by_hand, name, count))
        held, kept = (isolated(growth, side, name, count) for side in ("ours", "by hand"))
        measured = (
            f"{rate(count, mine)} in {held:.0f} MB; the loop {rate(count, other)} in {kept:.0f} MB"
        )
        yield Result(f"{count:,} {name}", measured, other / mine, at_least=race.target)


def first_by_length(quick: bool) -> Iterator[Result]:
    name = r"of `[\w-]{1,255}` by length"
    (elapsed,) = best(partial(ours, name, 1))
    yield Result(f"The first {name}", "building included", elapsed, at_most=0.2, unit=" s")


BENCHMARKS: list[Benchmark] = [against_loops, first_by_length]
