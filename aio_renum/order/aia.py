"""The loop of AIA and AXA (Algorithms 3 and 6), which is also a worker's (Algorithm 9)."""

from itertools import pairwise
from typing import NamedTuple

from .ara import Word
from .banned import BannedSet, Overlap
from .bits import RandomBits
from .intervals import Partition
from .oracle import blame


class Trial(NamedTuple):
    """One descent: a solution, a rejection (width 0), or a dead prefix (no word)."""

    word: Word | None
    low: int
    width: int  # how much it banned
    rough: bool = False  # whether its width showed that an estimate was out of bounds


class IntervalSampler:
    """Draws the solutions within [low, high) of a partition, each once, in uniform order."""

    def __init__(self, partition: Partition, low: int, high: int, bits: RandomBits) -> None:
        self._partition = partition
        self._banned = BannedSet(low, high)
        self._bits = bits

    @property
    def exhausted(self) -> bool:
        return not self._banned.available

    def trial(self) -> Trial:
        """Make one descent. About 1.3 are needed for each solution."""
        partition = self._partition
        word, low, high = partition.locate(self._banned.draw(self._bits))
        # A width out of bounds cannot be corrected for, so that solution is emitted as it is.
        rough = word is not None and partition.is_rough(high - low)
        if word is not None and not rough and self._bits.below(high - low) >= partition.narrowest:
            return Trial(word=None, low=low, width=0)
        try:
            partition.forget(*self._banned.ban(low, high))
        except Overlap:
            fault = "the oracle changed an earlier answer; if it is random, use FprasProblem"
            raise blame(word or (), fault) from None
        return Trial(word, low, high - low, rough)


def split_evenly(partition: Partition, lanes: int) -> list[tuple[int, int]]:
    """Cut the space into ranges that share no solution (Algorithm 8, lines 2 to 4).

    Each range ends where the leaf at the cut *starts*. Some may be empty.
    """
    total = partition.total
    cuts = [partition.locate(total * lane // lanes).low if total else 0 for lane in range(1, lanes)]
    return list(pairwise([0, *cuts, total]))
