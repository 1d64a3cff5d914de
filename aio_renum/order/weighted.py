"""The weighted order: AIA without its rejection step, a round of draws at a time.

Each draw is a uniform point of what is not banned. One whose interval has come before is dropped,
so the next interval comes in proportion to its width among those that are left. All that has come
is banned at once when it is half of what was free, so at least every second draw is new.
"""

from itertools import filterfalse, pairwise

import numpy as np

from .bits import derive, points_below
from .slots import Array, integers
from .weights import ListedWeights, Weights, leading_bits

# A round has twice as many draws as the last one kept, within these bounds on its draws and on
# the bits of all its points. Changing any of them changes orders.
_FEWEST_DRAWS, _MOST_DRAWS, _ROUND_BITS = 32, 1 << 13, 1 << 24


class WeightedSampler:
    """Draws the intervals within [low, high), each once. No request's size changes their order."""

    def __init__(self, weights: Weights, low: int, high: int, key: bytes) -> None:
        self._weights, self._key = weights, key
        self._rounds, self._draws = 0, _FEWEST_DRAWS
        self._most = min(_MOST_DRAWS, _ROUND_BITS // max(1, weights.total.bit_length()))
        self._set_free(integers([low], weights.total), integers([high - low], weights.total))
        self._seen: set[int] = set()  # the starts of what has come since the last ban
        self._found: list[tuple[Array, Array]] = []  # those starts again, with their widths
        self._found_width = 0
        self._ready = self._banned_before[:0], self._banned_before[:0]

    def draw(self, count: int) -> tuple[Array, Array]:
        """Return the starts and widths of the next `count` intervals, or of those that are left."""
        rounds, held = [self._ready], len(self._ready[0])
        while held < count and self._free.total:
            rounds.append(self._round())
            held += len(rounds[-1][0])
        starts, widths = map(np.concatenate, zip(*rounds, strict=True)) if rounds[1:] else rounds[0]
        self._ready = starts[count:], widths[count:]
        return starts[:count], widths[:count]

    def _round(self) -> tuple[Array, Array]:
        drawn = points_below(derive(self._key, self._rounds), self._free.total, self._draws)
        points = self._banned_before[self._free.indices(drawn)] + drawn
        starts, widths = self._weights.find(points)
        places = dict(zip(starts.tolist(), range(len(starts)), strict=True))
        new = [places[start] for start in filterfalse(self._seen.__contains__, places)]
        starts, widths = starts[new], widths[new]
        self._seen.update(places)
        self._found.append((starts, widths))
        self._found_width += int(widths.sum())
        self._rounds += 1
        self._draws = max(_FEWEST_DRAWS, min(2 * len(new), self._most))
        if 2 * self._found_width >= self._free.total:
            self._ban()
        return starts, widths

    def _ban(self) -> None:
        """Cut what has come out of the free runs. Sorted apart, starts and ends pair up again."""
        starts, widths = map(np.concatenate, zip(*self._found, strict=True))
        self._seen, self._found, self._found_width = set(), [], 0
        # The merges below are quick, as they find their input nearly sorted.
        order = leading_bits(starts, self._weights.total).argsort()
        starts, widths = starts[order], widths[order]
        lows = np.concatenate([self._banned_before + self._free.starts[:-1], starts + widths])
        highs = np.concatenate([self._banned_before + self._free.starts[1:], starts])
        lows.sort(kind="stable")
        highs.sort(kind="stable")
        kept = lows < highs
        self._set_free(lows[kept], highs[kept] - lows[kept])

    def _set_free(self, lows: Array, widths: Array) -> None:
        """Note the runs that are not banned. A draw numbers only the points of these runs."""
        self._free = ListedWeights(widths)
        self._banned_before = lows - self._free.starts[:-1]


def split_weights(weights: Weights, lanes: int) -> list[tuple[int, int]]:
    """Cut the total into a range for each lane, which share no interval. Some may be empty."""
    if not (total := weights.total):
        return [(0, 0)] * lanes
    cuts = weights.find(integers([total * lane // lanes for lane in range(lanes)], total))[0]
    return list(pairwise([*cuts.tolist(), total]))
