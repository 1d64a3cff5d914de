"""Sentences by range coding: a point decides a derivation, and each derivation owns an interval.

Each choice cuts its interval in proportion to its weights, and the point picks a piece. Drawing
points that are not banned is then AIA without its rejection step. Every constant decides orders.
"""

from bisect import bisect_right
from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from ..lazy import PicklesWithoutLazy, lazy
from .banned import BannedSet
from .bits import RandomBits

# A text, the number of a choice, or code points of which one comes, each as likely as the next.
Item = str | int | range
Choice = Sequence[tuple[int, Sequence[Item]]]  # the weight and the items of each way to go on

WORD = 64  # bits of the point that are taken in at a time
_NARROW = 1 << 48  # the width below which more are taken in
_PRECISION = 32  # bits of a chance
# An interval is banned if it would come again within so many trials: a first number, and a
# multiple of those made so far. A narrower one costs more memory than its repeats cost time.
_FIRST_HORIZON, _HORIZON = 1 << 12, 2
_MOST_INLINED = 16  # items of a choice with one way that are copied to where it is used


class Lengths(NamedTuple):
    least: int
    most: int
    lead: str  # what a sentence loses at its start, before it is measured


class Derivations(PicklesWithoutLazy):
    """The derivations of choice 0, laid out over the points below 2**bits."""

    def __init__(self, choices: Sequence[Choice], lengths: Lengths, bits: int) -> None:
        self.choices, self.lengths, self.bits = choices, lengths, bits

    def split(self, lanes: int) -> list[tuple[int, int]]:
        """Cut the points into even ranges. A derivation may lie in two, as if it were two."""
        return list(pairwise((n << WORD) // lanes << self.bits - WORD for n in range(lanes + 1)))

    def decode(self, point: int) -> tuple[str | None, int, int]:
        """Return a point's sentence, or None if its length is wrong, and its interval's ends.

        Decoding stops as soon as the text must become too long, so that a whole prefix is one
        interval. If the bits run out, each choice that is left takes its shortest text.
        """
        (start, room), left = self._linked, self.bits - WORD
        offset, width = point >> left, 1 << WORD  # within the interval, in units of 2**left
        stack, pieces = list(start), list[str]()
        pop, emit = stack.pop, pieces.append
        while stack and room >= 0:
            if type(item := pop()) is str:
                emit(item)
                continue
            if width < _NARROW:
                if not left:
                    emit(chr(item[0]) if type(item) is range else item[2])
                    continue
                left, width = left - WORD, width << WORD
                offset = offset << WORD | point >> left & (1 << WORD) - 1
            if type(item) is range:
                index = ((offset + 1) * len(item) - 1) // width
                low = width * index // len(item)
                offset, width = offset - low, width * (index + 1) // len(item) - low
                emit(chr(item[index]))
                continue
            cuts, ways, _ = item
            index = bisect_right(cuts, ((offset + 1 << _PRECISION) - 1) // width)
            low, high, text, later, extra = ways[index]
            low = width * low >> _PRECISION
            offset, width = offset - low, (width * high >> _PRECISION) - low
            emit(text)
            stack += later
            room -= extra
        low, (least, most, lead) = (point >> left) - offset, self.lengths
        sentence = "".join(pieces).removeprefix(lead)
        fits = room >= 0 and least <= len(sentence) <= most
        return sentence if fits else None, low << left, low + width << left

    @lazy
    def _linked(self) -> tuple[list[Any], int]:
        """The first stack, and by how many characters a sentence may exceed the shortest.

        On a stack, a choice is a list of its cuts, its ways and its shortest text.
        """
        room = self.lengths.most + len(self.lengths.lead)
        shortest = shortest_ways(self.choices, room)
        linked: list[list[Any]] = [[] for _ in self.choices]
        stands_for: list[list[Any]] = [[choice] for choice in linked]

        def link(items: Sequence[Item]) -> list[Any]:
            """Return some items as a stack, with neighbouring texts joined."""
            stack: list[Any] = []
            for item in reversed(items):
                for piece in stands_for[item] if isinstance(item, int) else [item]:
                    joins = stack and type(piece) is type(stack[-1]) is str
                    stack.append(piece + stack.pop() if joins else piece)
            return stack

        def length(item: Item) -> int:
            if isinstance(item, int):
                return shortest[item][0] if item in shortest else room + 1
            return len(item) if isinstance(item, str) else 1

        texts: dict[int, str] = {}
        for number, (_, items) in shortest.items():
            plain = (chr(item[0]) if isinstance(item, range) else item for item in items)
            texts[number] = "".join(texts[i] if isinstance(i, int) else i for i in plain)
            if len(self.choices[number]) == 1 and len(stack := link(items)) <= _MOST_INLINED:
                stands_for[number] = stack
        for number, text in texts.items():
            choice, ways = self.choices[number], []
            cuts = _cuts([weight for weight, _ in choice])
            for low, high, (_, items) in zip([0, *cuts], cuts, choice, strict=False):
                later = link(items)
                first = later.pop() if later and type(later[-1]) is str else ""
                ways.append((low, high, first, later, sum(map(length, items)) - len(text)))
            linked[number] += cuts, ways, text
        return stands_for[0], room - length(0)


def _cuts(weights: Sequence[int]) -> list[int]:
    """Return where each weight's piece of 2**_PRECISION ends. No piece is empty."""
    spare, total = (1 << _PRECISION) - len(weights), sum(weights)
    return [spare * end // total + n for n, end in enumerate(accumulate(weights), start=1)]


def shortest_ways(choices: Sequence[Choice], most: int) -> dict[int, tuple[int, Sequence[Item]]]:
    """Return the length and the items of each choice's shortest way, unless that exceeds `most`.

    This is Knuth's form of Dijkstra's algorithm, so a choice comes after those that its way uses.
    """
    ways = [(number, items) for number, choice in enumerate(choices) for _, items in choice]
    users: list[list[int]] = [[] for _ in choices]
    lengths, waiting = [0] * len(ways), [0] * len(ways)
    for way, (_, items) in enumerate(ways):
        for item in items:
            if isinstance(item, int):
                users[item].append(way)
                waiting[way] += 1
            else:
                lengths[way] += len(item) if isinstance(item, str) else 1
    ready = [(lengths[way], way) for way in range(len(ways)) if not waiting[way]]
    heapify(ready)
    shortest: dict[int, tuple[int, Sequence[Item]]] = {}
    while ready and ready[0][0] <= most:
        length, way = heappop(ready)
        number, items = ways[way]
        if number not in shortest:
            shortest[number] = length, items
            for user in users[number]:
                lengths[user] += length
                waiting[user] -= 1
                if not waiting[user]:
                    heappush(ready, (lengths[user], user))
    return shortest


class DerivationSampler:
    """Draws the derivations within [low, high). One whose interval is narrow may come again."""

    def __init__(self, derivations: Derivations, low: int, high: int, bits: RandomBits) -> None:
        self._decode, self._bits, self._low, self._high = derivations.decode, bits, low, high
        self._horizon = _FIRST_HORIZON
        # The banned set counts in units of 2**shift, as large as its intervals allow.
        self._shift = derivations.bits - WORD
        self._banned = BannedSet(low >> self._shift, high >> self._shift)

    @property
    def exhausted(self) -> bool:
        return not self._banned.available

    def trial(self) -> tuple[str | None, int]:
        """Return a sentence or None, and the width that this trial banned."""
        banned, shift = self._banned, self._shift
        point = banned.draw(self._bits) << shift | self._bits.below(1 << shift)
        sentence, low, high = self._decode(point)
        low, high = max(low, self._low), min(high, self._high)  # it may reach into another lane
        self._horizon += _HORIZON
        if (high - low) * self._horizon >> shift < banned.available:
            return sentence, 0
        while (low | high) & (1 << self._shift) - 1:
            self._shift -= WORD
            banned.scale(1 << WORD)
        banned.ban(low >> self._shift, high >> self._shift)
        return sentence, high - low
