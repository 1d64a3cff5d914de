"""The Regex problem."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from ..compilers.regular import charset
from ..compilers.regular.dfa import determinise
from ..compilers.regular.nfa import Nfa
from ..compilers.regular.strings import (
    Strings,
    length_arguments,
    lengths_of,
    letters_of,
    why_no_length_fits,
)
from ..compilers.regular.syntax import Letters, parse
from ..compilers.regular.version_1_0 import was_misread
from ..engine.budget import Budget, budget_argument
from ..engine.compiled import BuiltIn
from ..errors import InputError, brief, whole_number

if TYPE_CHECKING:
    from .mix.problem import Mix

MAX_PATTERN = 1_000_000  # characters


def budget_of(limit: int) -> Budget:
    advice = "simplify the pattern or lower max_length"
    return Budget(limit, "the automaton of this pattern", advice)


class CompiledRegex(Strings):
    arguments: Mapping[str, Any] = {}  # which a worker that is sent only the automaton lacks
    travels_as_text = False  # whether every worker reads the arguments alike

    def content(self) -> object:
        return "regex", self.arguments

    def pack(self, values: bool) -> tuple[str, Any]:
        return ("regex", self.arguments) if self.travels_as_text else super().pack(values)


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
            wanted = f"a str of at most {MAX_PATTERN:,} characters"
            raise InputError(f"the pattern must be {wanted}, not {brief(pattern)}")
        min_length, max_length = length_arguments(min_length, max_length)
        self._pattern = pattern
        arguments = {
            "pattern": pattern,
            "flags": flags & ~int(re.ASCII),
            "max_length": max_length,
            "alphabet": None if alphabet is None else letters_of(alphabet),
        }
        limit = budget_argument(budget)
        self.compiled = compile_regex(arguments, limit, min_length, bool(printable))

    def __repr__(self) -> str:
        return f"Regex({brief(self._pattern)})"

    def by_length(self) -> "Mix[str]":
        """Return the same strings as a `Mix` in which each length has an equal share.

        Raises:
            BudgetExceeded: The tables for all lengths need more than the pattern's budget.

        >>> import aio_renum as renum
        >>> sorted(map(len, renum.sample(renum.Regex("[0-9]{1,3}").by_length(), 3, seed=1)))
        [1, 2, 3]
        """
        from .by_length import ByLength  # so that a plain regex need not import mixes

        return ByLength.of(self.compiled, budget_of(self.compiled.limit))


def compile_regex(
    arguments: dict[str, Any], limit: int, min_length: int, printable: bool, translate: bool = True
) -> CompiledRegex:
    """`arguments` has those of version 1.0.0. The others join them only if they are given."""
    letters, max_length, budget = arguments["alphabet"], arguments["max_length"], budget_of(limit)
    pattern, flags = arguments["pattern"], arguments["flags"]
    alphabet = charset.PRINTABLE if letters is None else charset.of(letters)
    try:
        parsed = parse(pattern, Letters(alphabet, printable), budget_of(limit), flags, translate)
        nfa = Nfa(parsed.syntax, max_length, budget)
        moves = determinise(nfa, budget)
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
        "corrected": parsed.is_translated and was_misread(pattern, flags),
        "unicode": parsed.uses_unicode and unicodedata.unidata_version,
    }
    added = {name: value for name, value in added.items() if value}
    compiled = CompiledRegex(moves, lengths, budget)
    compiled.arguments, compiled.travels_as_text = arguments | added, not added and not nfa.looks
    if compiled.layers is None:
        compiled.why_empty = why_no_length_fits(
            lambda small: determinise(Nfa(parsed.syntax, None, small), small),
            "match",
            min_length,
            max_length,
        )
    return compiled
