"""The trials and the picker of `weighted` for a varied grammar, whose sentences can come twice.

Two derivations may spell one sentence, in different lanes too. So each trial brings a digest of its
sentence, from before any map, and the master takes a repeat for a hole.
"""

from collections.abc import Callable
from hashlib import blake2b

import numpy as np

from ...activity import stop_point
from ...order.derivations import Derivations, DerivationSampler
from ...order.digest import MODULUS
from ...order.slots import Array, objects
from ..job import Block, Job, Place
from ..picker import Demand
from .lanes import ByWeight, LaneTrials

DIGEST_BYTES = 16
_BLOCK_CHARACTERS = 1 << 22  # at which a block ends early; it decides no order
_FEWEST_USEFUL = 256  # trials that a lane may always be asked for
# After so many trials in a row without a new sentence, the master asks whether all have come. It
# asks again whenever that number has doubled. This decides only how soon a stream ends.
_PATIENCE = 1 << 11


class Sentences(LaneTrials):
    def __init__(self, job: Job, derivations: Derivations, lane: int) -> None:
        super().__init__(job, lane)
        own = job.lanes[lane]
        self._sampler = DerivationSampler(derivations, own.low, own.high, self._bits)

    def _advance(self, count: int) -> Block:
        block, hits, sentences, size = Block(), [], [], 0
        while block.trials < count and size < _BLOCK_CHARACTERS and not self._sampler.exhausted:
            stop_point()
            sentence, width = self._sampler.trial()
            digest = bytes(DIGEST_BYTES)
            if sentence is not None:
                hits.append(block.trials)
                sentences.append(sentence)
                size += len(sentence)
                digest = blake2b(sentence.encode(), digest_size=DIGEST_BYTES).digest()
            block.trials += 1
            block.widths.append(width)
            block.digests.append(digest)
        block.hits, block.rows = np.array(hits, np.int64), objects(sentences)
        block.marks = (np.frombuffer(b"".join(block.digests), "<u8")[::2] % MODULUS).astype(
            np.int64
        )
        return block


class _OpenDemand(Demand):
    """A solution that waits may turn out to be a repeat, so no lane has ever made enough."""

    def useful_trials(self, lane: int) -> int:
        return max(2 * self.wanted, _FEWEST_USEFUL)


class WithoutRepeats(ByWeight):
    def __init__(
        self, job: Job, start: Place, limit: int, count_within: Callable[[int], int | None]
    ) -> None:
        """`count_within` returns the number of sentences, if an effort suffices to find it."""
        super().__init__(job, start, limit)
        self.demand = _OpenDemand(self.demand.wanted, len(job.lanes))
        self._count_within = count_within
        self._seen = {bytes(DIGEST_BYTES)}  # that digest stands for a trial without a sentence
        self._last_new, self._patience = 0, _PATIENCE

    def load(self, lane: int, block: Block) -> None:
        """Make holes of the block's known repeats, and pair each other row with its digest."""
        hits = block.hits.tolist()
        own = [block.digests[hit] for hit in hits]
        fresh = [n for n, digest in enumerate(own) if digest not in self._seen]
        if filtered := set(block.digests).difference(own, self._seen):
            self._seen |= filtered
            self._last_new = self.trials + block.trials
        self.demand.waiting[lane] -= len(hits) - len(fresh)
        block.hits, block.rows = (
            block.hits[fresh],
            objects([(own[n], block.rows[n]) for n in fresh]),
        )
        super().load(lane, block)

    def _take_trials(self, most: int, trials: int) -> tuple[int, Array, Array, Array]:
        count, hits, pairs, marks = super()._take_trials(most, trials)
        fresh, rows = [], []
        for number, (digest, row) in enumerate(pairs.tolist()):
            if digest not in self._seen:
                self._seen.add(digest)
                fresh.append(number)
                rows.append(row)
        self.demand.wanted += len(hits) - len(fresh)
        if fresh:
            self._last_new, self._patience = self.trials + count, _PATIENCE
        elif (
            idle := self.trials + count - self._last_new
        ) >= self._patience and not self.replaying:
            self._patience *= 2
            if self._count_within(idle) == len(self._seen) - 1:
                self.width = 0  # an ambiguous grammar may have endless derivations left
        return count, hits[fresh], objects(rows), marks[fresh]
