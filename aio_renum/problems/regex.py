"""The Regex problem."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from ..compilers.regular import charset
from ..compilers.regular.dfa import Moves, determinise
from ..compilers.regular.nfa import Nfa
from ..compilers.regular.strings import (
    Strings,
    length_arguments,
    lengths_of,
    letters_of,
    why_no_length_fits,
)
from ..compilers.regular.syntax import parse
from ..engine.budget import Budget, budget_argument
from ..engine.compiled import BuiltIn
from ..errors import InputError, brief, whole_number
from .by_length import ByLength
from .mix.problem import Mix

MAX_PATTERN = 1_000_000


def budget_of(limit: int) -> Budget:
    return Budget(
        limit, "the automaton of this pattern", "simplify the pattern or lower max_length"
    )


class CompiledRegex(Strings):
    def __init__(
        self,
        moves: Moves,
        lengths: range,
        arguments: dict[str, Any],
        travels_as_text: bool,
        budget: Budget,
        explain_empty: Callable[[], str | None] = lambda: None,
    ) -> None:
        """A pattern that every worker reads alike `travels_as_text`, in its `arguments`."""
        super().__init__(moves, lengths, budget, explain_empty)
        self._arguments, self._travels_as_text = arguments, travels_as_text

    def content(self) -> object:
        return "regex", self._arguments

    def pack(self, values: bool) -> tuple[str, Any]:
        return ("regex", self._arguments) if self._travels_as_text else super().pack(values)


class Regex(BuiltIn[str]):
    """The distinct strings that `re.fullmatch` accepts under `flags | re.ASCII`.

    `unrank` follows the order of `sorted`. Most strings are among the longest; `by_length` gives
    each length an equal share.

    Args:
        pattern: The regular expression. A compiled one brings its flags.
        flags: Any of `re.IGNORECASE`, `re.MULTILINE`, `re.DOTALL` and `re.VERBOSE`.
        min_length: The fewest characters in a string.
        max_length: The most. A pattern that matches infinitely many strings needs it.
        alphabet: What `.`, negated classes, `\\D`, `\\W` and `\\S` draw on. By default it is
            printable ASCII.
        printable: Whether to leave out every character that `str.isprintable` rejects.
        budget: The most bytes for the automaton, which also bound the time to build it. 1 GiB by
            default.

    Raises:
        InputError: The pattern is not valid, is not supported, or needs `max_length`.
        BudgetExceeded: The automaton is too large.

    >>> import aio_renum as renum
    >>> renum.count(renum.Regex("(a|ab)(c|bc)"))
    3
    """

    compiled: CompiledRegex

    def __init__(
        self,
        pattern: str | re.Pattern[str],
        *,
        flags: int = 0,
        min_length: int = 0,
        max_length: int | None = None,
        alphabet: Iterable[str] | None = None,
        printable: bool = False,
        budget: int | None = None,
    ) -> None:
        flags = whole_number("flags", flags, most=(1 << 31) - 1)
        if isinstance(pattern, re.Pattern):
            flags |= pattern.flags & ~int(re.UNICODE)
            pattern = pattern.pattern
        if not isinstance(pattern, str) or len(pattern) > MAX_PATTERN:
            limit = f"a str of at most {MAX_PATTERN:,} characters"
            raise InputError(f"the pattern must be {limit}, not {brief(pattern)}")
        min_length, max_length = length_arguments(min_length, max_length)
        self._pattern = pattern
        arguments = {
            "pattern": pattern,
            "flags": flags & ~int(re.ASCII),
            "max_length": max_length,
            "alphabet": None if alphabet is None else letters_of(alphabet),
        }
        self.compiled = compile_regex(
            arguments, min_length, bool(printable), budget_argument(budget)
        )

    def __repr__(self) -> str:
        return f"Regex({brief(self._pattern)})"

    def by_length(self) -> Mix[str]:
        """Return the same strings as a `Mix` in which each length has an equal share.

        Raises:
            BudgetExceeded: The tables for all lengths need more than the pattern's budget.

        >>> import aio_renum as renum
        >>> sorted(map(len, renum.sample(renum.Regex("[0-9]{1,3}").by_length(), 3, seed=1)))
        [1, 2, 3]
        """
        compiled = self.compiled
        return ByLength(
            compiled.moves,
            compiled.lengths,
            compiled.content(),
            budget_of(compiled.limit),
            compiled.why_empty,
        )


def compile_regex(
    arguments: dict[str, Any], min_length: int, printable: bool, limit: int, translate: bool = True
) -> CompiledRegex:
    """`arguments` are what wire protocol 1 and the fingerprint hold."""
    letters, max_length, budget = arguments["alphabet"], arguments["max_length"], budget_of(limit)
    pattern, flags = arguments["pattern"], arguments["flags"]
    alphabet = charset.PRINTABLE if letters is None else charset.of(letters)
    try:
        parsed = parse(pattern, flags, alphabet, printable, budget_of(limit), translate)
        nfa = Nfa(parsed.syntax, max_length, budget)
        moves = determinise(nfa, max_length, budget)
    except RecursionError:
        raise InputError("the pattern's groups are nested too deeply") from None
    if (lengths := lengths_of(moves, min_length, max_length)) is None:
        raise InputError(
            "the pattern matches infinitely many strings; give max_length (--max-length)"
        )
    added = {
        "min_length": min_length,
        "printable": printable,
        "translated": parsed.is_translated,
        "corrected": parsed.was_misread,
        "unicode": parsed.uses_unicode and unicodedata.unidata_version,
    }
    added = {name: value for name, value in added.items() if value}
    travels_as_text = not added and not nfa.looks
    explain = partial(
        why_no_length_fits,
        lambda small: determinise(Nfa(parsed.syntax, None, small), None, small),
        "match",
        "the pattern matches no string",
        min_length,
        max_length,
    )
    return CompiledRegex(moves, lengths, arguments | added, travels_as_text, budget, explain)
