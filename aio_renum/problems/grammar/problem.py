"""The Grammar problem."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from ...compilers.grammars.notations.bnf import plain_name
from ...compilers.grammars.notations.reading import NOTATIONS, read_rules
from ...compilers.grammars.rules import NEVER, Expression, Rules, alternatives, spelt
from ...compilers.grammars.source import cleaned
from ...compilers.grammars.tokens import Spelling, Tokens
from ...compilers.regular import charset
from ...compilers.regular.strings import length_arguments, letters_of
from ...compilers.regular.syntax import Letters
from ...engine.budget import budget_argument
from ...engine.compiled import BuiltIn
from ...errors import InputError, brief, warn, whole_number
from ...files.text import Text
from ..by_length import ByLength
from ..mix.problem import Mix
from .compiled import CompiledGrammar, Limits, budget_of, compile_grammar
from .varied import budget_of as varied_budget
from .varied import compile_varied, shares_of

_FOLDS: dict[str, Callable[[str], str]] = {"abnf": str.lower, "bnf": plain_name}  # of rules' names


class Grammar(BuiltIn[str]):
    """The distinct sentences of a grammar, however many derivations each has.

    With `varied`, a sentence is as likely as its choices make it, and every rule and alternative
    comes often. That is the way to test a parser. Without it all sentences are equally likely, the
    count is exact, and `unrank` follows the order of `sorted`.

    Args:
        text: The grammar.
        notation: "lark", which needs the extra `grammars`, or "abnf", "antlr" or "bnf".
        varied: Whether to weigh the grammar's choices. It then needs no depth and no max_length,
            and has no count.
        weights: For some rules, a share for each alternative, in their written order. It implies
            `varied`.
        start: The rule to generate. By default it is Lark's `start`, BNF's `root`, ANTLR's first
            rule that ends in `EOF`, or else the first rule.
        depth: The most calls of recursive rules that may be open at once. A rule is recursive if
            it can reach itself, and a grammar with such a rule needs a depth or `varied`.
        min_length: The fewest characters in a sentence.
        max_length: The most. A grammar with infinitely many sentences needs it or `varied`.
        override: A regex for each rule or terminal that it is to replace.
        separator: What stands between tokens, except in ABNF. By default it is one space if the
            grammar ignores spaces, and else nothing.
        alphabet: What `.` and negations in regexes draw on. By default it is printable ASCII.
        printable: Whether to leave out every character that `str.isprintable` rejects.
        budget: The most bytes for the automaton, which also bound the time to build it. 1 GiB by
            default.

    Raises:
        InputError: The grammar or an argument is wrong, a rule cannot be generated, or `depth` or
            `max_length` is needed.
        BudgetExceeded: The automaton is too large. The message names the depth that fits.

    >>> import aio_renum as renum
    >>> sums = renum.Grammar('sum = "1" / sum "+" sum', notation="abnf", depth=3)
    >>> sorted(renum.iterate(sums))
    ['1', '1+1', '1+1+1', '1+1+1+1']
    >>> sums = renum.Grammar('sum = "1" / sum "+" sum', notation="abnf", varied=True)
    >>> len(set(renum.sample(sums, 10)))
    10
    """

    def __init__(
        self,
        text: str | Text,  # `read_grammar` gives a Text, so that errors name its file
        *,
        notation: str = "lark",
        varied: bool = False,
        weights: Mapping[str, Iterable[float]] | None = None,
        start: str | None = None,
        depth: int | None = None,
        min_length: int = 0,
        max_length: int | None = None,
        override: Mapping[str, str | re.Pattern[str]] | None = None,
        separator: str | None = None,
        alphabet: Iterable[str] | None = None,
        printable: bool = False,
        budget: int | None = None,
    ) -> None:
        if not isinstance(text, str | Text):
            raise InputError(f"the grammar must be a str, not {brief(text)}; see read_grammar")
        if isinstance(text, str) and re.fullmatch(r"[^\n\"=]*\.(lark|abnf|g4|[eg]?bnf)", text):
            raise InputError(f"{brief(text)} is the name of a file; read it with read_grammar")
        source = cleaned(Text("<grammar>", text) if isinstance(text, str) else text)
        if not isinstance(notation, str) or notation.lower() not in NOTATIONS:
            raise InputError(f"notation must be one of {tuple(NOTATIONS)}, not {brief(notation)}")
        notation, varied = notation.lower(), bool(varied) or weights is not None
        if varied and depth is not None:
            raise InputError("a varied grammar needs no depth; drop depth, or else drop varied")
        if separator and notation == "abnf":
            raise InputError("separator is for a lexer's tokens; ABNF spells out its own spaces")
        for name, value in (("start", start), ("separator", separator)):
            if value is not None and not isinstance(value, str):
                raise InputError(f"{name} must be a str, not {brief(value)}")
        if printable and separator and not separator.isprintable():
            raise InputError(f"the separator {brief(separator)} is not printable; drop printable")
        limits = Limits(
            None if depth is None else whole_number("depth", depth),
            *length_arguments(min_length, max_length),
            budget_argument(budget),
        )
        drawn_on = charset.PRINTABLE if alphabet is None else charset.of(letters_of(alphabet))
        letters = Letters(drawn_on, bool(printable), surrogates=not varied)
        patterns = _patterns({} if override is None else override)
        budget_for = varied_budget if varied else budget_of
        try:
            rules, lexer = read_rules(source, notation, start, patterns, budget_for(limits.budget))
            if notation == "lark" and not varied:  # the sentences are then the grammar's own
                lexer = lexer._replace(rivals={})
            between = (" " if lexer.skips_spaces else "") if separator is None else separator
            building = budget_for(limits.budget)
            rules.refuse_endless(building)
            longest = None if varied else limits.max_length
            tokens = Tokens(rules, Spelling(between, letters, lexer), longest, building)
            if notation == "antlr":
                _warn_of_unmade(source, rules, tokens)
            if varied:
                shares = shares_of(weights, rules, _FOLDS.get(notation, str))
                self.compiled = compile_varied(rules, tokens, shares, limits)
            else:
                self.compiled = compile_grammar(rules, tokens, limits, building)
        except RecursionError:
            raise source.error("its groups, terminals or imports are nested too deeply") from None
        if alphabet is not None and notation == "abnf" and not patterns:
            warn(
                "alphabet limits nothing here, as ABNF has no . and no negations; narrow a rule "
                "with override= (--override), or use printable"
            )
        self._start = rules.by_name[rules.start].name

    def __repr__(self) -> str:
        return f"<Grammar of {self._start}>"

    def by_length(self) -> Mix[str]:
        """Return the same sentences as a `Mix` in which each length has an equal share.

        Raises:
            BudgetExceeded: The tables for all lengths need more than the grammar's budget.
            InputError: The grammar is varied.

        >>> import aio_renum as renum
        >>> numbers = renum.Grammar("number = 1*3DIGIT", notation="abnf")
        >>> sorted(map(len, renum.sample(numbers.by_length(), 3, seed=1)))
        [1, 2, 3]
        """
        self.compiled.refuse_if_varied("has no by_length")
        assert isinstance(self.compiled, CompiledGrammar)
        return ByLength.of(self.compiled, budget_of(self.compiled.limit))


def _warn_of_unmade(source: Text, rules: Rules, tokens: Tokens) -> None:
    """Name the types of token to which ANTLR's lexer gives no text, unless code makes it."""

    def is_unmade(item: Expression) -> bool:
        return item in tokens.shadowed or item == replace(NEVER, name=spelt(item))

    found = (r.name for r in rules.by_name.values() if all(map(is_unmade, alternatives(r.body))))
    if unmade := list(dict.fromkeys(found)):
        warn(
            f"{source.name}: the lexer's rules never give {', '.join(unmade)} to the parser, so "
            "whatever needs such a token is left out; give each a regex with override= "
            f"(--override {unmade[0]}=PATTERN)"
        )


def _patterns(override: Any) -> dict[str, str]:
    if not isinstance(override, Mapping):
        raise InputError(f"override must map names to regexes, not {brief(override)}")
    patterns = {}
    for name, pattern in override.items():
        if isinstance(pattern, re.Pattern) and isinstance(pattern.pattern, str):
            flags = "".join(flag for flag in "imsx" if pattern.flags & re.RegexFlag[flag.upper()])
            pattern = f"(?{flags}){pattern.pattern}" if flags else pattern.pattern
        if not isinstance(name, str) or not isinstance(pattern, str):
            pair = f"{brief(name)} to {brief(pattern)}"
            raise InputError(f"override must map names to regexes, not {pair}")
        patterns[name] = pattern
    return patterns
