"""The Regex problem."""

import re
import unicodedata
from collections.abc import Iterable
from functools import partial
from typing import Any

from ...compilers.regular import charset
from ...compilers.regular.dfa import START, determinise, longest_length, shortest_length
from ...compilers.regular.nfa import Nfa
from ...compilers.regular.syntax import Syntax, parse
from ...engine.budget import Budget, budget_argument
from ...engine.compiled import BuiltIn
from ...errors import BudgetExceeded, InputError, brief, whole_number
from ..mix import Mix
from .compiled import ByLength, CompiledRegex, budget_of

_EXPLAINING_BUDGET = 1 << 25
MAX_PATTERN = 1_000_000


class Regex(BuiltIn[str]):
    """The distinct strings that `re.fullmatch` accepts under `flags | re.ASCII`.

    `.`, negated classes, `\\D`, `\\W` and `\\S` draw on `alphabet`, by default printable ASCII.
    `printable` leaves out every character that `str.isprintable` rejects. `unrank` follows the
    order of `sorted`. Most strings are among the longest; `by_length` gives each length an equal
    share.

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
        if max_length is not None:
            max_length = whole_number("max_length", max_length)
        min_length = whole_number("min_length", min_length)
        if max_length is not None and min_length > max_length:
            raise InputError(f"min_length is {brief(min_length)}, which is more than max_length")
        self._pattern = pattern
        arguments = {
            "pattern": pattern,
            "flags": flags & ~int(re.ASCII),
            "max_length": max_length,
            "alphabet": None if alphabet is None else _letters(alphabet),
        }
        self.compiled = compile_regex(
            arguments, min_length, bool(printable), budget_argument(budget)
        )

    def __repr__(self) -> str:
        return f"Regex({brief(self._pattern)})"

    def by_length(self) -> Mix[str]:
        """Return the same strings as a `Mix` in which each length has an equal share."""
        compiled = self.compiled
        return ByLength(
            compiled.moves, compiled.lengths, compiled.content(), compiled.limit, compiled.why_empty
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
    longest = longest_length(moves) if moves[START] else 0
    if longest is None and max_length is None:
        raise InputError(
            "the pattern matches infinitely many strings; give max_length (--max-length)"
        )
    lengths = range(min_length, min(n for n in (longest, max_length) if n is not None) + 1)
    added = {
        "min_length": min_length,
        "printable": printable,
        "translated": parsed.is_translated,
        "corrected": parsed.was_misread,
        "unicode": parsed.uses_unicode and unicodedata.unidata_version,
    }
    added = {name: value for name, value in added.items() if value}
    travels_as_text = not added and not nfa.looks
    explain = partial(_why_empty, parsed.syntax, min_length, max_length)
    return CompiledRegex(moves, lengths, arguments | added, travels_as_text, budget, explain)


def _why_empty(syntax: Syntax, min_length: int, max_length: int | None) -> str | None:
    budget = Budget(_EXPLAINING_BUDGET, "")
    try:
        moves = determinise(Nfa(syntax, None, budget), None, budget)
    except BudgetExceeded:
        return None
    if (shortest := shortest_length(moves)) is None:
        return "the pattern matches no string"
    if max_length is not None and shortest > max_length:
        return f"the shortest match has {shortest:,} characters, and max_length is {max_length:,}"
    if (longest := longest_length(moves)) is not None and longest < min_length:
        return f"the longest match has {longest:,} characters, and min_length is {min_length:,}"
    return "no match has a length within min_length and max_length"


def _letters(alphabet: Any) -> str:
    letters = list(alphabet) if isinstance(alphabet, Iterable) else [alphabet]
    for letter in letters:
        if not isinstance(letter, str) or len(letter) != 1:
            raise InputError(f"alphabet must hold single characters, not {brief(letter)}")
    return "".join(sorted(set(letters)))
