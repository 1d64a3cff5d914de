"""Consecutive solutions, kept compact until they are asked for."""

import operator
from collections.abc import Callable, Iterator
from typing import Any, Generic, SupportsIndex, TypeVar, overload

from ..errors import brief
from ..order.slots import Array, objects
from .view import EmptyView, View

T = TypeVar("T")

_SHOWN = 3  # solutions in a batch's repr
_ROWS, _COLUMNS, _CHARACTERS = 10, 20, 80  # the most in a notebook's table, and in one value


class Batch(Generic[T]):
    """Some consecutive solutions of a stream. Iterating gives them as Python objects.

    >>> import aio_renum as renum
    >>> batch = renum.sample(renum.Regex("[a-e]"), 9)
    >>> len(batch), len(batch[:2]), min(batch)
    (5, 2, 'a')
    """

    def __init__(self, rows: Array, view: View, seed: int | str) -> None:
        self.rows = rows
        self.view = view
        self._seed = seed

    @property
    def seed(self) -> int | str:
        """The seed of the run that this batch is from, which repeats that run's order."""
        return self._seed

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[T]:
        return self.view.iterate(self.rows)

    @overload
    def __getitem__(self, index: SupportsIndex) -> T: ...

    @overload
    def __getitem__(self, index: slice) -> "Batch[T]": ...

    def __getitem__(self, index: SupportsIndex | slice) -> "T | Batch[T]":
        if isinstance(index, slice):
            rows = self.rows[index].copy()
            if not len(rows):
                return empty_batch(self.view, self.seed)
            return Batch(rows, self.view, self.seed)
        if not -len(self) <= (place := operator.index(index)) < len(self):
            raise IndexError(f"a batch of {len(self):,} solutions has none at {place}")
        solution: T = self.view.solutions(self.rows[[place]])[0]
        return solution

    def __repr__(self) -> str:
        shown = [_shown(solution, repr) for solution in self[:_SHOWN]]
        if len(self) > _SHOWN:
            shown.append("...")
        return f"<Batch of {len(self):,} solutions{': ' if shown else ''}{', '.join(shown)}>"

    def _repr_html_(self) -> str:
        """Return the first solutions as a table, for a notebook."""
        points = [s if isinstance(s, dict) else {"solution": s} for s in self[:_ROWS]]
        names = list(dict.fromkeys(name for point in points for name in point))
        kept = names[:_COLUMNS]
        rows = [_html_row("td", [point.get(name, "") for name in kept]) for point in points]
        caption = f"{len(points)} of {len(self):,} solutions"
        caption += f", and {len(kept)} of {len(names):,} columns" if kept != names else ""
        return f"<table><caption>{caption}</caption>{_html_row('th', kept)}{''.join(rows)}</table>"

    def to_numpy(self) -> Array:
        """Return an array with a row for each solution.

        >>> import aio_renum as renum
        >>> renum.sample(renum.Permutations(range(4)), 10).to_numpy().shape
        (10, 4)
        """
        return self.view.to_numpy(self.rows)

    def to_arrow(self) -> Any:
        """Return a `pyarrow.Table` with a row for each solution.

        Raises:
            InputError: If the extra `tables` is not installed.

        >>> import aio_renum as renum
        >>> renum.sample(renum.Grid({"x": range(9), "y": [1, 2]}), 5).to_arrow().column_names
        ['x', 'y']
        """
        return self.view.to_arrow(self.rows)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """Let any library that reads Arrow's C streams take the columns of `to_arrow`."""
        return self.to_arrow().__arrow_c_stream__(requested_schema)


def empty_batch(view: View, seed: int | str = "") -> Batch[Any]:
    return Batch(objects([]), EmptyView(view.names), seed)


def _shown(value: object, spell: Callable[[object], str]) -> str:
    try:
        text = spell(value)
    except ValueError:  # it holds an int that is too long for Python to print
        text = brief(value)
    return text if len(text) <= _CHARACTERS else text[: _CHARACTERS - 3] + "..."


def _html_row(tag: str, cells: list[Any]) -> str:
    import html  # only a notebook needs it

    texts = (html.escape(_shown(cell, str)) for cell in cells)
    return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"
