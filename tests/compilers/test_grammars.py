"""Seeded random grammars, in both notations, against brute force."""

import math
import random
from functools import cache

import pytest
from support import listed, ranked

import aio_renum as renum

NAMES = ["start", "p", "q", "r"]
TOKENS = {"a": ["a"], "b": ["b"], "ab": ["ab"], "a-c": ["a", "b", "c"], " ": [" "]}
BOUNDS = [(0, 1), (0, None), (1, None), (2, 2), (0, 2), (1, 3), (0, 0), (2, 9)]


def expression(rng, levels):
    kind = rng.choice(
        ["token", "token", "call"] + ["series", "choice", "repeat"] * 2 * bool(levels)
    )
    if kind in ("token", "call"):
        return kind, rng.choice(list(TOKENS) if kind == "token" else NAMES)
    if kind == "repeat":
        return kind, expression(rng, levels - 1), *rng.choice(BOUNDS)
    return kind, *(expression(rng, levels - 1) for _ in range(rng.randint(2, 3)))


def spelt(tree, is_lark):
    kind, first, *rest = tree
    if kind == "call":
        return first
    if kind == "token" and first == "a-c":
        return '"a".."c"' if is_lark else "%x61-63"
    if kind == "token":
        return f'"{first}"' if is_lark else f'%s"{first}"'
    if kind == "repeat":
        part, (least, most) = spelt(first, is_lark), rest
        if not is_lark:
            return f"{least}*{'' if most is None else most}({part})"
        return f"({part})" + ("*+"[least] if most is None else f" ~ {least}..{most}")
    between = " " if kind == "series" else " | " if is_lark else " / "
    return f"({between.join(spelt(part, is_lark) for part in (first, *rest))})"


def calls(tree):
    if tree[0] == "repeat":
        return set() if tree[3] == 0 else calls(tree[1])
    if tree[0] in ("token", "call"):
        return {tree[1]} & set(NAMES)
    return set().union(*map(calls, tree[1:]))


def reached(rules, name):
    found = calls(rules[name])
    for _ in rules:
        found = found.union(*(calls(rules[other]) for other in found))
    return found


def sentences(rules, depth, limit, separator):
    """Expand the rules into sets of strings."""

    def join(lefts, rights):
        joined = (a + separator + b if a and b else a + b for a in lefts for b in rights)
        return {text for text in joined if len(text) <= limit}

    @cache
    def expand(tree, left):
        kind, first, *rest = tree
        if kind == "token":
            return {text for text in TOKENS[first] if len(text) <= limit}
        if kind == "call":
            left -= first in reached(rules, first)
            return expand(rules[first], left) if left >= 0 else set()
        if kind == "choice":
            return set().union(*(expand(part, left) for part in tree[1:]))
        found, so_far = set(), {""}
        if kind == "series":
            for part in tree[1:]:
                so_far = join(so_far, expand(part, left))
            return so_far
        least, most = rest
        for turns in range((least + limit if most is None else most) + 1):
            so_far = join(so_far, expand(first, left)) if turns else so_far
            found |= so_far if turns >= least else set()
        return found

    return expand(("call", "start"), depth)


def ends(tree, ending):
    if tree[0] == "repeat":
        return tree[2] == 0 or ends(tree[1], ending)
    if tree[0] in ("token", "call"):
        return tree[0] == "token" or tree[1] in ending
    return (all if tree[0] == "series" else any)(ends(part, ending) for part in tree[1:])


def check(seed, is_lark, varied):
    """Compare one random grammar with brute force, and return its count."""
    rng = random.Random(seed)
    rules = {name: expression(rng, 2) for name in NAMES}
    text = "\n".join(f"{n} {':' if is_lark else '='} {spelt(t, is_lark)}" for n, t in rules.items())
    depth, limit = rng.choice([0, 1, 2, 3, 4, 12]), rng.randint(2, 5)
    separator = rng.choice(["", " ", "ab"]) if is_lark else ""
    options = {"depth": depth, "max_length": limit, "min_length": rng.randint(0, 2)}
    options |= {"separator": separator, "notation": "lark" if is_lark else "abnf"}
    if varied:
        depth, limit = 99, min(limit, 3)
        options |= {"depth": None, "max_length": limit, "varied": True}
    ending = set()
    for _ in rules:
        ending = {name for name in rules if ends(rules[name], ending)}
    if endless := ({"start"} | reached(rules, "start")) - ending:
        with pytest.raises(renum.InputError, match=f"rule ({'|'.join(endless)}) yields nothing"):
            renum.Grammar(text, **options)
        return 0
    wanted = sentences(rules, depth, limit, separator)
    wanted = sorted(text for text in wanted if len(text) >= options["min_length"])
    grammar = renum.Grammar(text, **options)
    assert sorted(listed(grammar)) == wanted, (text, options)
    assert varied or renum.count(grammar) == len(wanted)
    if len(wanted) < 20 and not varied:
        assert ranked(grammar) == wanted
        assert sorted(listed(grammar.by_length())) == wanted
    return len(wanted)


@pytest.mark.parametrize("is_lark", [True, False], ids=["lark", "abnf"])
def test_random_grammars(is_lark):
    assert sum(check(seed, is_lark, varied=False) > 3 for seed in range(140)) > 12


@pytest.mark.filterwarnings("ignore:only .* trials gave a solution")
@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 200), marks=pytest.mark.slow)])
def test_random_varied_grammars_end_with_the_same_sentences(seeds):
    assert sum(check(seed, is_lark=False, varied=True) for seed in seeds) > len(seeds) / 2


def test_a_length_bounds_the_work_at_any_depth():
    brackets = 's = *("(" s ")" / "[" s "]")'
    grammar = renum.Grammar(brackets, notation="abnf", depth=10**9, max_length=12, budget=1 << 26)
    assert renum.count(grammar) == sum(2**n * math.comb(2 * n, n) // (n + 1) for n in range(7))
    pairs = 's = *2(%s"ab") / 2*9s'
    grammar = renum.Grammar(pairs, notation="abnf", depth=10**9, max_length=2, budget=1 << 24)
    assert ranked(grammar) == ["", "ab"]


def test_a_long_chain_of_rules_and_a_large_repetition():
    chain = "\n".join(f"r{n} = r{n + 1}" for n in range(1500)) + "\nr1500 = *999999999BIT"
    assert renum.count(renum.Grammar(chain, notation="abnf", max_length=3)) == 15


def test_automata_are_minimal():
    ambiguous = renum.Grammar('start: ("a" | "aa" | "b" | "ab")* "c"', max_length=50)
    assert len(ambiguous.compiled.moves) == 3  # before the c, after it, and the padding
