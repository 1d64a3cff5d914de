"""A compiled pattern."""

from collections.abc import Callable
from typing import Any

from ...compilers.regular.dfa import Moves
from ...compilers.regular.strings import Strings
from ...engine.budget import Budget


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
