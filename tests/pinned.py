"""The runs whose orders and checkpoints are pinned in `golden/`.

A released order never changes. To pin a new case, add it here and run this file: it adds what is
missing, and leaves every existing entry alone.
"""

import functools
import hashlib
import itertools
import json
import operator
import warnings
from pathlib import Path

import numpy as np
from oracles import NoAdjacentOnes, Noisy, Permutations, Skewed, Wrapped, even, shorter_than, wide

import aio_renum as renum

GOLDEN = Path(__file__).parent / "golden" / "format_2_order_1.json"
STOP, LENGTH = 7, 300


def numbers(count, top, salt=""):
    digests = (hashlib.sha256(f"{salt}{index}".encode()).digest() for index in range(count))
    return [int.from_bytes(digest) % top + 1 for digest in digests]


def knapsack(items, top, share):
    weights = numbers(items, top)
    return renum.Knapsack(weights, sum(weights) // share)


def groups(count, variables, width):
    literals = [
        n if n <= variables else variables - n for n in numbers(count * width, 2 * variables)
    ]
    return [literals[at : at + width] for at in range(0, len(literals), width)]


def join(aliases, rows=400, keys=12):
    table = {
        "src": numbers(rows, keys),
        "dst": numbers(rows, keys, "d"),
        "name": ["é", None] * (rows // 2),
    }
    on = [(f"{a}.dst", f"{b}.src") for a, b in itertools.pairwise(aliases)]
    return renum.Join(dict.fromkeys(aliases, table), on)


def filtered_grid():
    with warnings.catch_warnings(action="ignore"):
        return renum.Grid(dict.fromkeys("abc", range(500)), where=[wide])


def filtered_expression():
    with warnings.catch_warnings(action="ignore"):
        return renum.Grid(dict.fromkeys("ab", range(1, 10**12)), where="a * b % 3 == 1")


def steps_up_or_down(position, level):
    return [("up", level + 1), ("down", level - 1)] if level else [("up", 1), ("stay", 0)]


def paths_across_a_lattice(side=5):
    from graphillion import GraphSet, Universe

    pairs = [(n, n + 1) for n in range(side**2) if (n + 1) % side]
    pairs += [(n, n + side) for n in range(side**2 - side)]
    Universe.set_universe(pairs, traversal="as-is")
    return renum.Subgraphs(GraphSet.paths(0, side**2 - 1))


KEYED, SLOTS, ALL = ("keyed",), ("keyed", "ara"), ("keyed", "ara", "aia", "axa")
PROBLEMS = {
    "knapsack of 10": (lambda: knapsack(10, 50, 2), ALL),
    "knapsack of 24": (lambda: knapsack(24, 10**6, 2), ALL),
    "knapsack of 100": (lambda: knapsack(100, 10**9, 10), SLOTS),
    "knapsack of 40 long weights": (lambda: knapsack(40, 10**40, 3), SLOTS),
    "knapsack of 200": (lambda: knapsack(200, 10**9, 4), SLOTS),
    "knapsack of 520": (lambda: knapsack(520, 100, 50), SLOTS),
    "filtered knapsack": (lambda: knapsack(16, 50, 2).filter(even).map(sum), ALL),
    "short regex": (lambda: renum.Regex(r"(?i)[a-f]{2,3}\d?|é"), SLOTS),
    "long regex": (lambda: renum.Regex(r"(\w|\.-){5,40}"), SLOTS),
    "grid": (
        lambda: renum.Grid(
            {"a": range(90), "c": {"x", "y", "z"}, "b": range(90)}, where=[lambda a, b: a < b]
        ),
        SLOTS,
    ),
    "grids": (
        lambda: renum.Grid([{"a": range(10**30)}, {"a": range(9, 10**31)}, {"b": [0.5, None]}]),
        SLOTS,
    ),
    "filtered grid": (filtered_grid, SLOTS),
    "join": (lambda: join("abc"), SLOTS),
    "long join": (lambda: join("abcdefghijklmn"), SLOTS),
    "cyclic join": (lambda: join("abca"), SLOTS),
    "cnf": (lambda: renum.CNF(groups(55, 36, 3), 130), SLOTS),
    "projected cnf": (lambda: renum.CNF(groups(70, 40, 3), project=range(1, 41, 2)), SLOTS),
    "dnf": (lambda: renum.DNF(groups(9, 10, 3)), (*SLOTS, "axa")),
    "long dnf": (lambda: renum.DNF(groups(60, 200, 5)), SLOTS),
    "exact": (lambda: NoAdjacentOnes(14), ALL),
    "alphabets": (lambda: Permutations(tuple("abcdef")), ALL),
    "fptas": (lambda: Skewed(NoAdjacentOnes(9)), ("keyed", "aia", "axa")),
    "fpras": (lambda: Noisy(NoAdjacentOnes(9)), ("keyed", "axa")),
    "grid of days": (
        lambda: renum.Grid({"day": np.arange("2024-01", "2024-03", dtype="datetime64[D]")}),
        ("keyed",),
    ),
    "grid of durations": (
        lambda: renum.Grid({"wait": np.arange(40, dtype="timedelta64[h]")}).map(str),
        ("keyed",),
    ),
    "grid of numpy's numbers": (
        lambda: renum.Grid([{"a": list(np.arange(20))}, {"a": list(np.arange(10, 30))}]).map(
            operator.itemgetter("a")
        ),
        ("keyed",),
    ),
    "partial": (
        lambda: knapsack(10, 50, 2).filter(functools.partial(shorter_than, 5)),
        ("keyed",),
    ),
    "wrapped knapsack": (lambda: Wrapped(knapsack(10, 50, 2)), ("aia",)),
    "expressions": (
        lambda: renum.Grid(
            {"a": range(40), "kind": ["x", None], "b": renum.Steps(0, 4, 0.1), "c": range(1, 30)},
            where=["a * b <= 2 * c or kind == 'x'", "a % c == 0", "c > 2"],
        ),
        SLOTS,
    ),
    "digits": (
        lambda: renum.Grid(
            {
                "a": range(10**9),
                "kind": ["x", "y"],
                "b": range(5, 10**9),
                "c": renum.Steps(0, 1e6, 0.5),
            },
            where=["a + b + 2 * c == 10**9", "a < b"],
        ),
        SLOTS,
    ),
    "filtered expression": (filtered_expression, SLOTS),
    "automaton": (
        lambda: renum.Automaton(0, steps_up_or_down, range(5, 90), accept=lambda level: not level),
        SLOTS,
    ),
    "named knapsack": (
        lambda: renum.Knapsack(dict(zip("abcdefghij", numbers(10, 50), strict=True)), 99),
        SLOTS,
    ),
    "filtered named knapsack": (
        lambda: problem_for("named knapsack").filter(functools.partial(shorter_than, 5)),
        KEYED,
    ),
    "combinations": (lambda: renum.Combinations(range(1, 50), range(5, 7)), SLOTS),
    "combinations of a million": (lambda: renum.Combinations(range(10**6), 5, repeat=True), KEYED),
    "dense combinations": (lambda: renum.Combinations(range(90), 45), KEYED),
    "combinations with a copy": (lambda: renum.Combinations([*range(300), 7], 3), KEYED),
    "permutations": (lambda: renum.Permutations("abcdefghijkl"), SLOTS),
    "long permutations": (lambda: renum.Permutations(range(260)), KEYED),
    "anagrams": (lambda: renum.Permutations("mississippi", 9), KEYED),
    "decks": (lambda: renum.Permutations([*range(13)] * 4), KEYED),
    "permutations with a copy": (lambda: renum.Permutations([*range(40), 7]), KEYED),
    "subgraphs": (paths_across_a_lattice, SLOTS),
    "few subgraphs": (lambda: paths_across_a_lattice(3), KEYED),
    "records": (
        lambda: renum.Grid(
            {
                "id": renum.Regex("[a-z]{20}"),
                "n": range(9),
                "bag": knapsack(10, 50, 2).filter(even),
            },
            where="n % 2",
        ),
        SLOTS,
    ),
    "mix": (lambda: renum.Mix([renum.Regex("[a-z]{2}"), NoAdjacentOnes(12)]), SLOTS),
    "shares": (
        lambda: renum.Mix([renum.Regex("[a-z]"), renum.Permutations(range(30))], shares=[1, 3]),
        KEYED,
    ),
    "long rounds": (
        lambda: renum.Mix([renum.Regex("[a-z]{3}"), renum.Regex(r"\d{3}")], shares=[99, 100]),
        KEYED,
    ),
    "lookarounds": (
        lambda: renum.Regex(r"(?=.*\d)[[:alnum:]\s]{4,14}(?<!0)", min_length=6, printable=True),
        SLOTS,
    ),
    "by length": (lambda: renum.Regex(r"\w{0,20}").by_length(), KEYED),
}
CASES = {
    f"{name}, {method}{suffix}": (name, {"method": method, **options})
    for name, (_, methods) in PROBLEMS.items()
    for method in methods
    for suffix, options in (
        ("", {}),
        (", split", {"shard": (1, 3)} if method == "keyed" else {"lanes": 3}),
    )
}


@functools.cache
def problem_for(name):
    return PROBLEMS[name][0]()


def digest(solutions):
    text = json.dumps(list(solutions), default=str).replace("numpy.", "np.")  # as numpy 2 prints
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def observe_run(problem, length, **options):
    """Return digests of the order before and after STOP, and the checkpoint there."""
    solutions = renum.iterate(problem, seed="golden", limit=length, **options)
    head, checkpoint = digest(itertools.islice(solutions, STOP)), solutions.checkpoint()
    return {"head": head, "rest": digest(solutions), "checkpoint": checkpoint}


def observe(case):
    name, options = CASES[case]
    return observe_run(problem_for(name), LENGTH, **options)


def add_missing(path, cases, record):
    """Add to a golden file the cases that it lacks."""
    pinned = json.loads(path.read_text()) if path.exists() else {}
    pinned |= {case: record(case) for case in cases if case not in pinned}
    lines = (f"{json.dumps(case)}: {json.dumps(entry)}" for case, entry in pinned.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    add_missing(GOLDEN, CASES, observe)
