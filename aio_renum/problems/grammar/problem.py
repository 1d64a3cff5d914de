"""The Grammar problem."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ...compilers.grammars.automaton import Spelling
from ...compilers.grammars.notations.abnf import read_abnf
from ...compilers.grammars.notations.lark_notation import read_lark
from ...compilers.grammars.source import NOTATIONS, cleaned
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


class Grammar(BuiltIn[str]):
    """The distinct sentences of a grammar, however many derivations each has.

    The count is exact, and `unrank` follows the order of `sorted`. A uniform order favours
    whatever has the most strings, so narrow a rich terminal with `override`, or use `by_length`.

    Args:
        text: The grammar.
        notation: "lark", which needs the extra `grammars`, or "abnf".
        start: The rule to generate. By default it is Lark's `start`, or ABNF's first rule.
        depth: The most calls of recursive rules that may be open at once. A rule is recursive if
            it can reach itself, and a grammar with such a rule needs a depth.
        min_length: The fewest characters in a sentence.
        max_length: The most. A grammar with infinitely many sentences needs it.
        override: A regex for each rule or terminal that it is to replace.
        separator: What stands between Lark's tokens. By default it is one space if the grammar
            ignores spaces, and else nothing.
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
    """

    compiled: CompiledGrammar

    def __init__(
        self,
        text: str | Text,  # `read_grammar` gives a Text, so that errors name its file
        *,
        notation: str = "lark",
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
        if isinstance(text, str) and re.fullmatch(r"[^\n\"=]*\.(lark|abnf)", text):
            raise InputError(f"{brief(text)} is the name of a file; read it with read_grammar")
        source = cleaned(Text("<grammar>", text) if isinstance(text, str) else text)
        if not isinstance(notation, str) or notation.lower() not in NOTATIONS:
            raise InputError(f"notation must be 'lark' or 'abnf', not {brief(notation)}")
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
        letters = charset.PRINTABLE if alphabet is None else charset.of(letters_of(alphabet))
        patterns = _patterns({} if override is None else override)
        reading = budget_of(limits.budget)
        try:
            if notation.lower() == "lark":
                rules, ignores_space = read_lark(source, start, patterns, reading)
            elif separator:
                raise InputError("separator is for Lark's tokens; ABNF spells out its own spaces")
            else:
                rules, ignores_space = read_abnf(source, start, patterns, reading), False
            if separator is None:
                separator = " " if ignores_space else ""
            spelling = Spelling(separator, Letters(letters, bool(printable)))
            self.compiled = compile_grammar(rules, spelling, limits)
            if alphabet is not None and notation.lower() == "abnf" and not patterns:
                warn(
                    "alphabet limits nothing here, as ABNF has no . and no negations; narrow a "
                    "rule with override= (--override), or use printable"
                )
        except RecursionError:
            raise source.error("its groups, terminals or imports are nested too deeply") from None
        self._start = rules.by_name[rules.start].name

    def __repr__(self) -> str:
        return f"<Grammar of {self._start}>"

    def by_length(self) -> Mix[str]:
        """Return the same sentences as a `Mix` in which each length has an equal share.

        Raises:
            BudgetExceeded: The tables for all lengths need more than the grammar's budget.

        >>> import aio_renum as renum
        >>> numbers = renum.Grammar("number = 1*3DIGIT", notation="abnf")
        >>> sorted(map(len, renum.sample(numbers.by_length(), 3, seed=1)))
        [1, 2, 3]
        """
        return ByLength.of(self.compiled, budget_of(self.compiled.limit))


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
