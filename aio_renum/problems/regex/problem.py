"""The Regex problem."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...engine.budget import Budget, budget_argument
from ...engine.columns import arrow_array, arrow_table
from ...engine.compiled import BuiltIn
from ...engine.diagram import Layer
from ...engine.lazy import lazy
from ...engine.paths import Paths
from ...engine.views import View
from ...errors import InputError, brief, whole_number
from ...order.slots import Array, objects
from . import charset
from .dfa import compile_diagram
from .nfa import Nfa
from .syntax import parse

MAX_PATTERN = 1_000_000


class Regex(BuiltIn[str]):
    """The distinct strings that `re.fullmatch` accepts under `flags | re.ASCII`.

    `.`, negated classes, `\\D`, `\\W` and `\\S` draw on `alphabet`, by default printable ASCII.
    `unrank` follows the order of `sorted`.

    >>> import aio_renum as renum
    >>> renum.count(renum.Regex("(a|ab)(c|bc)"))
    3
    """

    def __init__(
        self,
        pattern: str | re.Pattern[str],
        *,
        flags: int = 0,
        max_length: int | None = None,
        alphabet: Iterable[str] | None = None,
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
        letters = None if alphabet is None else _letters(alphabet)
        self._arguments = {
            "pattern": pattern,
            "flags": flags & ~int(re.ASCII),
            "max_length": max_length,
            "alphabet": letters,
        }
        advice = "simplify the pattern or lower max_length"
        allowance = Budget(budget_argument(budget), "the automaton of this pattern", advice)
        try:
            syntax = parse(
                pattern, flags, charset.PRINTABLE if letters is None else charset.of(letters)
            )
            nfa = Nfa(syntax, max_length, allowance)
        except RecursionError:
            raise InputError("the pattern's groups are nested too deeply") from None
        self.compiled = _CompiledRegex(compile_diagram(nfa, max_length, allowance), self._arguments)

    def __repr__(self) -> str:
        return f"Regex({brief(self._arguments['pattern'])})"


class _CompiledRegex(Paths):
    def __init__(self, layers: list[Layer] | None, arguments: dict[str, Any]) -> None:
        super().__init__(layers)
        self._arguments = arguments

    def _can_hold(self, character: str) -> bool:
        """Say whether some solution has this character."""
        label = ord(character) + 1
        return any(
            ((layer.label <= label) & (label < layer.label + layer.span)).any()
            for layer in self.layers or ()
        )

    @lazy
    def view(self) -> View:
        return TextView(self._can_hold("\0"))

    def content(self) -> object:
        return "regex", self._arguments

    def pack(self, values: bool) -> tuple[str, Any]:
        return "regex", self._arguments


class TextView(View):
    names = ("solution",)

    def __init__(self, holds_nul: bool) -> None:
        self._holds_nul = holds_nul  # numpy's strings would lose those at the end

    def solutions(self, rows: Array) -> list[Any]:
        strings: list[str] = self._strings(rows).tolist()
        if self._holds_nul:
            lengths = np.count_nonzero(rows, axis=1).tolist()
            return [text.ljust(size, "\0") for text, size in zip(strings, lengths, strict=True)]
        return strings

    def to_numpy(self, rows: Array) -> Array:
        return objects(self.solutions(rows)) if self._holds_nul else self._strings(rows)

    def to_arrow(self, rows: Array) -> Any:
        return arrow_table({"solution": arrow_array(self.solutions(rows), as_text=True)})

    @staticmethod
    def _strings(rows: Array) -> Array:
        if not rows.shape[1]:
            return np.zeros(len(rows), "U1")
        codes: Array = (rows - (rows > 0)).astype(np.uint32)
        return codes.view(f"U{rows.shape[1]}").ravel()


def _letters(alphabet: Any) -> str:
    letters = list(alphabet) if isinstance(alphabet, Iterable) else [alphabet]
    for letter in letters:
        if not isinstance(letter, str) or len(letter) != 1:
            raise InputError(f"alphabet must hold single characters, not {brief(letter)}")
    return "".join(sorted(set(letters)))
