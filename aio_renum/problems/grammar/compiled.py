"""A compiled grammar, and the refusal of one that is too large."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...compilers.grammars.automaton import GrammarAutomata
from ...compilers.grammars.rules import Rules
from ...compilers.grammars.tokens import Spelling, Tokens
from ...compilers.regular.dfa import Moves
from ...compilers.regular.languages import Language
from ...compilers.regular.strings import Strings, lengths_of, why_no_length_fits
from ...engine.budget import Budget
from ...engine.diagram import Layer
from ...errors import BudgetExceeded, InputError
from ...lazy import lazy
from ...order.slots import Array

# A fingerprint has so many checksums, each modulo this prime. Changing either breaks checkpoints.
_SUMS, _PRIME = 3, (1 << 31) - 1
_VARIED = "varied=True (--varied), for sentences that reach every rule"


def budget_of(limit: int) -> Budget:
    advice = "give varied=True (--varied), lower max_length, or narrow a rule with override="
    return Budget(limit, "the automaton of this grammar", advice)


class CompiledGrammar(Strings):
    """Holds only an automaton, so no worker needs the grammar or its notation."""

    content_is_slow = True

    def content(self) -> object:
        return "grammar", self._checksums

    @lazy
    def _checksums(self) -> list[int]:
        return [] if self.layers is None else [_checksum(self.layers, n) for n in range(_SUMS)]


def _checksum(layers: Sequence[Layer], salt: int) -> int:
    """Return a number that, like the order, depends on the sentences and not on their automaton.

    It adds up, over all sentences, the product of a weight for each character and position. A
    weight is a difference of neighbouring marks, so those of a range add up to one difference.
    """
    sums = np.ones(1, np.int64)
    for position in reversed(range(len(layers))):
        layer, key = layers[position], position * _SUMS + salt
        weights = (_marks(layer.label + layer.span, key) - _marks(layer.label, key)) % _PRIME
        sums = np.add.reduceat(weights * sums[layer.child] % _PRIME, layer.first[:-1]) % _PRIME
    return int(sums[0])


def _marks(labels: Array, key: int) -> Array:
    """Scramble labels, except 0 and 1: padding weighs 1, so that its amount does not matter."""
    mixed = labels.astype(np.uint64) + np.uint64(key << 32)
    for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        mixed = (mixed ^ mixed >> np.uint64(29)) * np.uint64(factor)
    return np.where(labels < 2, labels, (mixed >> np.uint64(33)).astype(np.int64))


class Limits(NamedTuple):
    depth: int | None
    min_length: int
    max_length: int | None
    budget: int


def compile_grammar(
    rules: Rules, tokens: Tokens, limits: Limits, building: Budget
) -> CompiledGrammar:
    automata = GrammarAutomata(rules, tokens, limits.max_length, building)
    if rules.recursive and limits.depth is None:
        raise _needs_depth(rules, automata, budget_of(limits.budget))
    depth = (limits.depth or 0) if rules.recursive else 0

    def measured(language: Language, budget: Budget) -> tuple[Moves, range]:
        moves = automata.moves(language, budget)
        if (lengths := lengths_of(moves, limits.min_length, limits.max_length)) is None:
            raise InputError(
                f"the grammar has infinitely many sentences; give {_VARIED}, or else "
                "give max_length (--max-length)"
            )
        return moves, lengths

    def unrolled(language: Language) -> CompiledGrammar:
        budget = budget_of(limits.budget)
        return CompiledGrammar(*measured(language, budget), budget)

    def is_too_large(language: Language) -> bool:
        try:
            unrolled(language)
        except BudgetExceeded:
            return True
        return False

    by_depth: list[Language] = []
    try:
        for language in automata.deepening(depth):
            by_depth.append(language)
            if limits.max_length is None:  # a shallow depth may already show that it is needed
                measured(language, budget_of(limits.budget))
        if (compiled := unrolled(by_depth.pop())).layers is None:
            compiled.why_empty = _why_empty(rules, tokens.spelling, limits, automata.least_depth)
        return compiled
    except BudgetExceeded as error:
        if not rules.recursive:
            raise
        refusal = str(error)  # the error's traceback would keep all that was built
    fitting = len(by_depth) - 1
    if by_depth and is_too_large(by_depth[-1]):
        fitting = bisect_left(by_depth, True, hi=fitting, key=is_too_large) - 1
    if automata.least_depth is None or fitting < automata.least_depth:
        raise BudgetExceeded(f"{refusal}; no depth that yields a sentence fits")
    raise BudgetExceeded(f"{refusal}; the greatest depth that fits is depth={fitting}")


def _needs_depth(rules: Rules, automata: GrammarAutomata, budget: Budget) -> InputError:
    rule = next(rule for name, rule in rules.by_name.items() if name in rules.recursive)
    hint = ""
    if (least := automata.least_depth) is not None:
        hint = f"; the least that yields a sentence is depth={least}"
        if (for_all := rules.depth_for_every_rule(automata.empty, budget)) > least:
            hint += f", and the least at which every rule can appear is depth={for_all}"
    return rule.place.error(
        f"the rule {rule.name} is recursive, so the grammar needs {_VARIED}, or else "
        f"depth= (--depth), the most calls of recursive rules that may be open at once{hint}"
    )


def _why_empty(rules: Rules, spelling: Spelling, limits: Limits, least: int | None) -> str | None:
    depth = limits.depth or 0
    if least is not None and depth < least:
        return f"the least depth that yields a sentence is {least}, and depth is {depth}"

    def build(budget: Budget) -> Moves:
        automata = GrammarAutomata(rules, Tokens(rules, spelling, None, budget), None, budget)
        *_, language = automata.deepening(depth)
        return automata.moves(language, budget)

    return why_no_length_fits(build, "sentence", limits.min_length, limits.max_length)
