"""A grid whose count is quick to find, and whose order is not planned until it is needed."""

from collections.abc import Callable
from typing import Any

from ...engine.compiled import Compiled, Purpose
from ...lazy import lazy
from ...order.slots import Space
from ...views.view import View


class DeferredGrid(Compiled):
    """It has no weights, and no axis that is a problem, and it calls no function."""

    content_is_slow = True

    def __init__(self, counted: Compiled, plan: Callable[[], Compiled]) -> None:
        """`counted` has the same solutions as what `plan` returns, in other slots."""
        self._counted, self._plan = counted, plan
        self.why_empty = counted.why_empty

    @lazy
    def _planned(self) -> Compiled:
        return self._plan()

    def count(self) -> int:
        return self._counted.count()

    def solution_at(self, rank: int) -> Any:
        return self._planned.solution_at(rank)

    @lazy
    def space(self) -> Space:
        return self._planned.space

    @lazy
    def view(self) -> View:
        return self._planned.view

    @lazy
    def why_uncounted(self) -> str | None:
        return self._planned.why_uncounted

    @lazy
    def why_holes(self) -> str | None:
        return self._planned.why_holes

    @lazy
    def why_rare(self) -> str | None:
        return self._planned.why_rare

    def has_twin(self, purpose: Purpose) -> bool:
        return purpose == "counted" or self._planned.has_twin(purpose)

    def twin(self, purpose: Purpose) -> Compiled:
        return self._counted_twin if purpose == "counted" else self._planned.twin(purpose)

    @lazy
    def _counted_twin(self) -> Compiled:
        twin = DeferredGrid(self._counted, lambda: self._planned.twin("counted"))
        twin.why_uncounted = None
        return twin

    def content(self) -> object:
        return self._planned.content()

    def pack(self, values: bool) -> tuple[str, Any]:
        return self._planned.pack(values)
