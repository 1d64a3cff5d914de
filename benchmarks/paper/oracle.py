"""The paper's kind of oracle: exact counts, plus noise that is fixed for each prefix."""

import time
from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

import numpy as np

import aio_renum as renum


class NoisyKnapsack(renum.FptasProblem):
    """Each descent sleeps for `pause`, standing in for a costly oracle on another machine."""

    __slots__ = ("_left", "_pause", "_prefix", "_room", "_tables")

    def __init__(self, tables: Any, pause: float, left: int, room: int, prefix: int) -> None:
        self._tables, self._pause = tables, pause
        self._left, self._room, self._prefix = left, room, prefix

    @classmethod
    def of(cls, weights: Sequence[Any], capacity: Any, pause: float = 0.0) -> "NoisyKnapsack":
        tables, sums = {}, np.zeros(1, np.int64)
        for left, weight in enumerate([*reversed(weights), 0]):
            tables[left] = weight, sums.data  # the next item, and the sorted sums of those after it
            sums = np.sort(np.concatenate([sums, sums + weight]))
        return cls(tables, pause, len(weights), capacity, 1)

    def length(self) -> int:
        return self._left

    def reduce(self, symbol: int) -> "NoisyKnapsack":
        left = self._left - 1
        if self._pause and symbol and not left:
            time.sleep(self._pause)
        room = self._room - self._tables[left][0] if symbol else self._room
        return NoisyKnapsack(self._tables, self._pause, left, room, 2 * self._prefix + symbol)

    def exact(self) -> int:
        return bisect_right(self._tables[self._left][1], self._room)

    def approximate(self, eps: float) -> float:
        noise = self._prefix * self._prefix * 2654435761 % 2001 / 1000 - 1
        return self.exact() * (1 + eps * noise)
