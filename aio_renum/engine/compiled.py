"""What the pipeline needs from a problem. Built-ins provide it; a user's problem is adapted."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Generic, Self, TypeVar

from ..order.ara import Word
from ..order.slots import Array, Space, to_slots
from ..problem import FprasProblem, Problem
from .views import View

T = TypeVar("T")


class lazy(Generic[T]):
    """An attribute that is built on first use, and left out of pickles.

    `functools.cached_property` takes one lock for all instances on Python 3.11, so that a long
    build in one thread would hold up every other.
    """

    def __init__(self, build: Callable[[Any], T]) -> None:
        self._build = build

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self._name] = self._build(instance)
        return value


class Rebuilt:
    """Pickles without its lazy attributes: it is cheaper to build them again than to send them."""

    def __getstate__(self) -> dict[str, Any]:
        kind = type(self)
        return {k: v for k, v in vars(self).items() if not isinstance(getattr(kind, k, None), lazy)}


class Source(Problem[T], Rebuilt, ABC):
    """A problem with slots. Its hooks are private to this package."""

    @abstractmethod
    def _lay_out(self) -> Space:
        """Build the slots. This may be slow."""

    @abstractmethod
    def _make_view(self) -> View:
        """Return what turns rows into solutions."""

    @abstractmethod
    def _content(self) -> object:
        """Return what a checkpoint's fingerprint covers. Its form is part of the format."""

    @lazy
    def _space(self) -> Space:
        return self._lay_out()

    @lazy
    def _view(self) -> View:
        return self._make_view()

    @property
    def _calls_user(self) -> bool:
        """Whether the space runs a user's code, whose speed is unknown."""
        return False

    @property
    def _oracle(self) -> FprasProblem | None:
        """The problem as the paper sees it, if it is self-reducible."""
        return self if isinstance(self, FprasProblem) else None

    def _rows(self, words: Sequence[Word]) -> Array:
        """Return the rows for words of `_oracle`."""
        raise NotImplementedError

    def _why_uncounted(self) -> str | None:
        """Say why the problem has no exact count, if it has none."""
        return None

    def _exact_count(self) -> int:
        """Return the count, unless `_why_uncounted` objects. By default, slots are ranks."""
        return self._space.size

    def _unrank(self, rank: int) -> Array:
        """Return the one row at a rank below the count."""
        return self._space.locate(to_slots([rank], self._space.size)).rows

    def _pack(self, values: bool) -> dict[str, Any]:
        """Return the problem as data, for a remote worker.

        Without `values` the worker only finds rows, so what the view needs may be left out.
        """
        raise NotImplementedError

    @classmethod
    def _unpack(cls, data: dict[str, Any], budget: int) -> Self:
        """Rebuild a problem from `_pack`, under the worker's budget."""
        return cls(**data, budget=budget)  # type: ignore[call-arg]
