"""When a Monte Carlo count may stop: the stopping rule of Dagum, Karp, Luby and Ross."""

import math
from collections.abc import Iterable

from .slots import Array


def hits_needed(eps: float, log_inv_delta: float) -> int:
    """Return how many hits put hits/trials within 1 ± eps, but for a chance of δ."""
    spread = 4 * (math.e - 2) * (math.log(2) + log_inv_delta) / eps / eps
    return math.ceil(min(1 + (1 + eps) * spread, 1e300))


def scale_up(size: int, needed: int, batches: Iterable[tuple[int, Array]]) -> int:
    """Estimate how many of `size` slots are hits, from batches of (trials, which of them hit).

    If the batches run out, they must have covered each slot once, and the result is exact.
    """
    trials = found = 0
    for count, hits in batches:
        if found + len(hits) >= needed:
            trials += int(hits[needed - found - 1]) + 1
            return (2 * size * needed + trials) // (2 * trials)
        trials += count
        found += len(hits)
    return found
