"""The rules of an order, as data. Items are known by their numbers."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...order.slots import Array

EXEMPT = -1  # in place of a value's number


class Limit(NamedTuple):
    """At most `most` of any `window` places in a row may have one value.

    That is a limit on runs if `window` is `most` + 1, and a least distance if `most` is 1.
    """

    values: Array  # the number of each item's value
    window: int
    most: int
    # For messages, the limit's name and the value of each number.
    name: str = "a limit"
    shown: Sequence[Any] = ()


class Rules(NamedTuple):
    copies: Array  # of each item
    limits: list[Limit]
    allowed: Array | None  # [place, item]
    follows: Array | None  # [before, after]

    @property
    def length(self) -> int:
        return int(self.copies.sum())

    @property
    def names(self) -> list[str]:
        tables = {"allowed": self.allowed, "follows": self.follows}
        stated = [name for name, table in tables.items() if table is not None]
        return [limit.name for limit in self.limits] + stated

    def broken_at(self, orders: Array, place: int) -> Iterator[tuple[str, Array]]:
        """Yield each rule's name, and which of the orders break it with the item at this place."""
        item = orders[:, place]
        for values, window, most, name, _ in self.limits:
            value, earlier = values.take(item), orders[:, max(0, place + 1 - window) : place]
            repeats = (values.take(earlier.T) == value).sum(axis=0)
            yield name, (repeats >= most) & (value != EXEMPT)
        if self.allowed is not None:
            yield "allowed", ~self.allowed[place].take(item)
        if self.follows is not None and place:
            yield "follows", ~self.follows[orders[:, place - 1], item]

    def neighbours(self) -> Array | None:
        """Return which item may come right after which by all the rules, unless any may."""
        matrices = [] if self.follows is None else [self.follows]
        for values, _, most, *_ in self.limits:
            if most == 1:
                matrices.append((values[:, None] != values) | (values == EXEMPT))
        return np.logical_and.reduce(matrices) if matrices else None

    def by_class(self) -> tuple[list[list[int]], "Rules"]:
        """Return the *classes*, the groups of items that no rule tells apart, and their rules."""
        rules = self
        if self.follows is not None:
            # An item that comes once never follows itself, so that cell may be either. It was True,
            # which suits a class whose items may follow each other. False suits any other.
            signatures, follows = self._signatures(), self.follows.copy()
            sizes = Counter(signatures)
            alone = np.flatnonzero((self.copies == 1) & [sizes[own] == 1 for own in signatures])
            follows[alone, alone] = False
            rules = self._replace(follows=follows)
        groups: dict[bytes, list[int]] = {}
        for item, signature in enumerate(rules._signatures()):
            groups.setdefault(signature, []).append(item)
        classes = list(groups.values())
        firsts = [members[0] for members in classes]
        return classes, Rules(
            np.array([rules.copies[members].sum() for members in classes]),
            [limit._replace(values=limit.values[firsts]) for limit in rules.limits],
            None if rules.allowed is None else rules.allowed.take(firsts, axis=1),
            None if rules.follows is None else rules.follows[np.ix_(firsts, firsts)],
        )

    def _signatures(self) -> list[bytes]:
        """Return all that the rules say of each item."""
        tables = [limit.values for limit in self.limits]
        tables += [] if self.allowed is None else [self.allowed.T]
        tables += [] if self.follows is None else [self.follows, self.follows.T]
        return [b"".join(row.tobytes() for row in rows) for rows in zip(*tables, strict=True)]
