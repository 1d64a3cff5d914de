"""Attributes that are built on first use."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

T = TypeVar("T")


class _Lazy:
    """Like `functools.cached_property`, without its lock.

    On Python 3.11 all instances share that lock, so a long build in one thread would hold up every
    other thread.
    """

    def __init__(self, build: Callable[[Any], Any]) -> None:
        self._build = build
        self.__doc__ = build.__doc__

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        if instance is None:
            return self
        value = instance.__dict__[self._name] = self._build(instance)
        return value


if TYPE_CHECKING:

    def lazy(build: Callable[[Any], T]) -> T: ...

else:
    lazy = _Lazy


class PicklesWithoutLazy:
    """Leaves lazy attributes out of pickles: building them again is cheaper than sending them."""

    def __getstate__(self) -> dict[str, Any]:
        kind = type(self)
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(kind, name, None), _Lazy)
        }
