"""Orders and pairings under rules: random small ones, brute force, and large ones."""

import itertools
import random
import warnings

import aio_renum as renum
from aio_renum.order.slots import to_slots


def quietly(kind, *arguments, **rules):
    with warnings.catch_warnings(action="ignore", category=renum.RenumWarning):
        return kind(*arguments, **rules)


def in_every_slot(problem):
    """Return the solutions in all of a problem's slots."""
    space, view = problem.compiled.space, problem.compiled.view
    batches = (range(space.size)[at : at + 20_000] for at in range(0, space.size, 20_000))
    return [s for b in batches for s in view.solutions(space.locate(to_slots(b, space.size)).rows)]


def values_of(order, key):
    return [item if key is None or item is None else item[key] for item in order]


def keeps(order, max_run=None, min_distance=None, allowed=None, follows=None):
    """Say whether an order keeps the rules, as the docs word them."""
    for key, most in (max_run if isinstance(max_run, dict) else {None: max_run}).items():
        runs = itertools.groupby(values_of(order, key))
        if most and any(len(list(run)) > most for value, run in runs if value not in (None, "")):
            return False
    for key, least in (
        min_distance if type(min_distance) is dict else {None: min_distance}
    ).items():
        values = values_of(order, key)
        for place, value in enumerate(values):
            if least and value not in (None, "") and value in values[place + 1 : place + least]:
                return False
    return (allowed is None or all(map(allowed, itertools.count(), order))) and (
        follows is None or all(map(follows, order, order[1:]))
    )


def orders_of(items, **rules):
    return [order for order in set(itertools.permutations(items)) if keeps(order, **rules)]


def random_order_rules(seed, longest=6):
    """Return some items, which are pairs of values or None, and rules for them."""
    rng = random.Random(seed)
    kinds = [None, *itertools.product("abc", ["x", "y", ""])]
    items = rng.choices(rng.sample(kinds, rng.randint(2, 8)), k=rng.randint(2, longest))

    def limit(low, high):
        keys = rng.sample([0, 1], rng.randint(0, 2))
        return {key: rng.randint(low, high) for key in keys} or rng.randint(low, high)

    def table(firsts, seen):
        """Return a random function that tells apart only what `seen` does."""
        share = rng.choice([0.5, 0.7, 0.9])
        cells = {(seen(a), seen(b)): rng.random() < share for a in firsts for b in kinds}
        return lambda a, b: cells[seen(a), seen(b)]

    seen = rng.choice([lambda item: item, lambda item: item[0] if type(item) is tuple else item])
    rules = {
        "max_run": limit(1, 3),
        "min_distance": limit(2, 4),
        "allowed": table(range(longest), seen),
        "follows": table(kinds, seen),
    }
    return items, dict(rng.sample(list(rules.items()), rng.choice([1, 1, 2, 2, 3])))


def pairings_of(items, allowed=lambda a, b: True, alone=None):
    if len(items) % 2:
        return [
            (*pairs, (one,))
            for one in (items if alone is None else alone)
            for pairs in pairings_of([item for item in items if item != one], allowed)
        ]
    if not items:
        return [()]
    first, *rest = items
    return [
        ((first, other), *pairs)
        for other in rest
        if allowed(first, other) and allowed(other, first)
        for pairs in pairings_of([item for item in rest if item != other], allowed)
    ]


def random_pairing_rules(seed, most=10):
    rng = random.Random(seed)
    items = rng.sample("abcdefghijklmnop", rng.randint(1, most))
    share = rng.choice([0.55, 0.7, 0.8, 0.95])
    cells = {(a, b): rng.random() < share for a in items for b in items}
    alone = rng.choice([None, rng.sample(items, rng.randint(0, len(items)))])
    return items, {"allowed": lambda a, b: cells[a, b], "alone": alone}


def after_rounds(people, rounds):
    """Return the pairings in which nobody meets a partner from so many rounds of a round robin."""
    return renum.Pairings(range(people), allowed=lambda a, b: (a + b) % people >= rounds)


STROOP = list(itertools.product("RGBY", "rgby")) * 3
# One of each form.
LARGE = {
    "an exact diagram": lambda: renum.Permutations("ab" * 80, max_run=3),
    "a diagram with holes": lambda: renum.Permutations("abc" * 60, max_run=2),
    "classes of many items": lambda: renum.Permutations(
        [(n % 2, n % 30) for n in range(50)] + [(2, n) for n in range(30)], max_run={0: 2}
    ),
    "bounds by place": lambda: renum.Permutations(range(40), allowed=lambda at, n: at % 7 != n % 9),
    "bounds by neighbour": lambda: renum.Permutations(STROOP, max_run={0: 1, 1: 1}),
    "bounds of a shuffle": lambda: renum.Permutations([*range(30)] * 2, min_distance=4),
    "pairings without rules": lambda: renum.Pairings(range(31)),
    "a diagram of pairings": lambda: after_rounds(14, 5),
    "bounds on pairings": lambda: after_rounds(65, 30),
}
