"""A varied grammar, compiled to weighted choices."""

import contextlib
import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cache, partial
from hashlib import blake2b
from typing import Any

import numpy as np

from ...activity import stop_point
from ...compilers.grammars import names
from ...compilers.grammars.automaton import GrammarAutomata
from ...compilers.grammars.choices import Choices, Shares, without_dead_ends
from ...compilers.grammars.rules import NEVER, Rules, alternatives, spelt
from ...compilers.grammars.tokens import Tokens
from ...compilers.regular.strings import lengths_of
from ...engine.budget import Budget
from ...engine.compiled import BuiltIn, Compiled
from ...engine.weights import read_weight
from ...errors import BudgetExceeded, InputError, brief
from ...lazy import lazy
from ...order.derivations import WORD, Derivations, Lengths, shortest_ways
from ...order.slots import Array, Found, Space, objects, to_ranks
from ...views.columns import arrow_array
from ...views.view import ColumnView
from .compiled import CompiledGrammar, Limits

MAX_SENTENCE = 1_000_000  # characters
# A point has so many bits, and so many more for each character that the lengths or the shortest
# sentence ask for, up to the last number. They decide orders.
_BITS, _CHARACTER_BITS, _MOST_BITS = 4096, 8, 1 << 16
# The budget for counting the sentences: so much for each trial that was in vain, up to a limit.
_COUNTING_BYTES, _MOST_COUNTING_BYTES = 1 << 13, 1 << 27


def budget_of(limit: int) -> Budget:
    return Budget(limit, "the table of this grammar's choices", "narrow a rule with override=")


class CompiledVaried(Compiled):
    """Holds only choices, so no worker needs the grammar or its notation."""

    has_weights = content_is_slow = True
    why_uncounted = "it is a varied grammar"
    why_holes = "min_length or max_length rejects its sentences"
    why_rare = (
        "min_length or max_length rejects the other sentences, or they have come before, as the "
        "grammar derives each in many ways; widen the lengths, or drop varied (--varied)"
    )
    derivations: Derivations
    counter: Callable[[int], int | None] | None = None  # within a budget; no worker needs it

    def __init__(self, derivations: Derivations) -> None:
        self.derivations, self.view = derivations, _SentenceView()
        self.space = _Points(derivations)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"counter": None}

    def count_within(self, effort: int) -> int | None:
        limit = min(effort * _COUNTING_BYTES, _MOST_COUNTING_BYTES)
        return self.counter(limit) if self.counter else None

    def can_hold(self, character: str) -> bool:
        items = {item for ways in self.derivations.choices for _, own in ways for item in own}
        in_text = any(character in item for item in items if isinstance(item, str))
        return in_text or any(ord(character) in item for item in items if isinstance(item, range))

    def content(self) -> object:
        return "varied grammar", self._digest

    @lazy
    def _digest(self) -> str:
        return blake2b(ascii(self.pack(values=False)).encode(), digest_size=16).hexdigest()

    def pack(self, values: bool) -> tuple[str, Any]:
        own = self.derivations
        return "varied grammar", {
            "choices": own.choices,
            "lengths": [*own.lengths],
            "bits": own.bits,
        }


def unpack(data: dict[str, Any], budget: int) -> BuiltIn[str]:
    choices, lengths, bits = data["choices"], Lengths(*data["lengths"]), data["bits"]
    weights = (weight for choice in choices for weight, _ in choice)
    is_sound = bits in range(WORD, _MOST_BITS + 1, WORD) and 0 <= lengths.most <= MAX_SENTENCE
    if not is_sound or not all(type(weight) is int and weight > 0 for weight in weights):
        raise ValueError("the choices are malformed")
    _shortest_length(choices, lengths.most + len(lengths.lead), budget_of(budget))
    return BuiltIn(CompiledVaried(Derivations(choices, lengths, bits)))


class _Points(Space):
    """A sentence owns all the points of its derivations. A column of a dataset draws from these."""

    batch = 1 << 10

    def __init__(self, derivations: Derivations) -> None:
        self._derivations, self.size = derivations, 1 << derivations.bits

    def locate(self, slots: Array) -> Found:
        stop_point()
        sentences = [self._derivations.decode(point)[0] for point in to_ranks(slots).tolist()]
        hits = np.flatnonzero([sentence is not None for sentence in sentences])
        return Found(hits, objects(sentences)[hits])


class _SentenceView(ColumnView):
    def to_arrow_column(self, rows: Array) -> Any:
        return arrow_array(rows.tolist(), as_text=True)


def compile_varied(rules: Rules, tokens: Tokens, shares: Shares, limits: Limits) -> CompiledVaried:
    budget, lead = budget_of(limits.budget), tokens.spelling.lead
    rules = without_dead_ends(rules, tokens, shares, budget)
    choices = Choices(rules, tokens, shares, _MOST_BITS, budget).choices
    most = MAX_SENTENCE if limits.max_length is None else min(limits.max_length, MAX_SENTENCE)
    shortest = _shortest_length(choices, MAX_SENTENCE + len(lead), budget)
    asked = max(shortest or 0, limits.min_length, limits.max_length or 0)
    bits = min(_BITS + math.ceil(asked * _CHARACTER_BITS / WORD) * WORD, _MOST_BITS)
    compiled = CompiledVaried(Derivations(choices, Lengths(limits.min_length, most, lead), bits))
    if rules.by_name[rules.start].body == NEVER:
        compiled.why_empty = "a share of 0, or a token without a text, rules out every sentence"
    elif shortest is None or limits.min_length > MAX_SENTENCE:
        raise InputError(f"every sentence would pass the limit of {MAX_SENTENCE:,} characters")
    elif (shortest := shortest - len(lead)) > most:
        compiled.why_empty = (
            f"the shortest sentence has {shortest:,} characters, and max_length is {most:,}"
        )
    else:
        compiled.why_empty = "no sentence has a length within min_length and max_length"
    compiled.counter = cache(partial(_count, rules, tokens, limits))
    return compiled


def _shortest_length(choices: Any, most: int, budget: Budget) -> int | None:
    """Return the length of the shortest text, and charge for that of each choice."""
    shortest = shortest_ways(choices, most)
    budget.spend(8 * sum(length for length, _ in shortest.values()))
    return shortest[0][0] if 0 in shortest else None


def _count(rules: Rules, tokens: Tokens, limits: Limits, limit: int) -> int | None:
    """Return the number of sentences, if it is finite and their automaton fits a small budget."""
    budget = Budget(limit, "")
    with contextlib.suppress(BudgetExceeded, RecursionError):
        automata = GrammarAutomata(rules, tokens, limits.max_length, budget)
        *_, language = automata.deepening(limit)
        moves = automata.moves(language, budget)
        if (lengths := lengths_of(moves, limits.min_length, limits.max_length)) is not None:
            return CompiledGrammar(moves, lengths, budget).count()
    return None


def shares_of(weights: Any, rules: Rules, fold: Callable[[str], str]) -> Shares:
    """Return the argument `weights`, checked against the rules. `fold` gives a name's one form."""
    if not isinstance(weights, Mapping | None):
        raise InputError(f"weights must map rules to lists of shares, not {brief(weights)}")
    by_name = {fold(rule.name): rule for rule in rules.by_name.values()}
    shares = {}
    for name, given in (weights or {}).items():
        if (rule := by_name.get(fold(str(name)))) is None:
            raise names.nothing_to_weigh(name, (rule.name for rule in by_name.values()))
        if not isinstance(given, Iterable) or isinstance(given, str | Mapping | set):
            raise InputError(f"weights must give {name} a list of shares, not {brief(given)}")
        try:
            own = shares[rule.name] = [Fraction(read_weight(share)) for share in given]
        except ValueError as error:
            raise InputError(f"weights gives {name} {error}") from None
        if len(own) != len(written := alternatives(rule.body)):
            listed = "".join(f"\n  {n}. {spelt(item)}" for n, item in enumerate(written, start=1))
            raise rule.place.error(
                f"weights gives {name} a list of {len(own)}, and needs a share for each of its "
                f"alternatives:{listed}"
            )
        if not any(own):
            raise InputError(f"weights gives {name} only shares of 0; at least one must be more")
    return shares
