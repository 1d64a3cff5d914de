"""`keyed`: trial p is the slot at position p of a keyed permutation, and a shard is a stride.

There is one lane. Any enumerator may claim its next range of positions.
"""

import asyncio
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import count

import numpy as np

from ...engine.compiled import Compiled
from ...errors import CheckpointError
from ...order.digest import extend_digest, mark
from ...order.slots import NARROW
from ..enumerators import Feed, Sizer
from ..job import UNLIMITED, Block, Delivery, Job, Lane, Place, Request, Settings
from ..pacing import Pacer
from ..picker import Picker
from ..pool import WorkerPool
from ..queues import QUEUE_BLOCKS, BlockQueue
from .base import Method, Trials, block_of, check_size, has_estimated_slots


class Keyed(Method):
    name = "keyed"

    def is_safe(self, compiled: Compiled) -> bool:
        return super().is_safe(compiled) and not has_estimated_slots(compiled)

    def divide(self, compiled: Compiled, settings: Settings) -> tuple[int, list[Lane]]:
        return compiled.space.size, []

    def trials(self, job: Job, compiled: Compiled, lane: int) -> Trials:
        return _Walk(job, compiled)

    def picker(self, job: Job, start: Place, limit: int) -> Picker:
        return _InOrder(job, start, limit)

    def queues(
        self, job: Job, picker: Picker, pacer: Pacer | None, workers: int
    ) -> list[BlockQueue]:
        return [_ClaimQueue(picker, pacer, workers, partial(self.sizer, job, pacer))]


class _Walk(Trials):
    """Looks at any positions. It keeps no state, so Dask's threads can share one walk."""

    def __init__(self, job: Job, compiled: Compiled) -> None:
        self._compiled, self._shard = compiled, job.settings.shard
        check_size(job, compiled.space.size)
        self._batch = compiled.space.batch
        self._walk = compiled.walk(job.settings.key("permutation"))
        # glibc hands a batch's temporaries back to the system each time, and faults them in
        # again, until it has seen a larger block freed. This is that block, never touched.
        np.empty(min(job.size << 8, 1 << 24), np.uint8)

    def make(self, request: Request) -> Block:
        index, shards = self._shard
        offsets = np.arange(min(request.trials, self._batch), dtype=np.int64)
        positions = offsets * shards + (request.start * shards + index)
        return block_of(self._walk, positions, self._compiled)


class _InOrder(Picker):
    """Takes the blocks as they come. Resuming is a jump to the checkpoint's position."""

    def __init__(self, job: Job, start: Place, limit: int) -> None:
        # Another number of slots means another permutation, and so repeats.
        digest = extend_digest(0, np.array([mark(job.size, 0)]))
        if start.digest not in (0, digest):
            raise CheckpointError("the problem's count has changed since the checkpoint was saved")
        self._digest = lambda trials: digest
        index, shards = job.settings.shard
        end = len(range(index, min(job.size, NARROW), shards))
        trials = min(start.trials, end)
        super().__init__(wanted=limit - start.emitted, widths=[end - trials], trials=trials)

    def take(self, most: int = UNLIMITED) -> Delivery:
        before = self.trials
        trials, hits, rows = self.pop(lane=0, trials=UNLIMITED, most=min(most, self.demand.wanted))
        self.trials += trials
        return Delivery(rows, hits + (before + 1), self.trials, self._digest)

    def _pick(self) -> int:
        return 0


@dataclass(eq=False)
class _Claim:
    """A range of positions, and the future of its block."""

    start: int
    trials: int
    block: asyncio.Future[Block] = field(default_factory=asyncio.Future)


class _ClaimQueue(BlockQueue):
    """Holds claims, so that blocks leave in order whichever worker is quickest."""

    def __init__(
        self, picker: Picker, pacer: Pacer | None, workers: int, sizer: Callable[[], Sizer]
    ) -> None:
        super().__init__(picker.demand, lane=0, pacer=pacer, workers=workers)
        self._new_sizer, self._claimants = sizer, 0
        self._next, self._end = picker.trials, picker.trials + picker.widths[0]
        self._unanswered: deque[_Claim] = deque()  # from the first whose block has not come
        self._claiming = asyncio.Lock()

    async def fill(self, pool: WorkerPool) -> None:
        """Start a worker task for each connection, as the transport adds them."""
        import anyio

        async with anyio.create_task_group() as group:
            for index in count():
                self._claimants += 1
                group.start_soon(pool.work, index, _Claimant(self, self._new_sizer()))
                await pool.wait_for_more_than(self._claimants)

    def full(self) -> bool:
        return super().full() if self.warmup else self.qsize() >= QUEUE_BLOCKS * self._claimants

    async def claim(self, sizer: Sizer) -> _Claim | None:
        """Claim the next range once the queue has room, or return None if there is none."""
        async with self._claiming:
            while (useful := self._useful_trials()) <= 0 and self._unanswered:
                self.changed.clear()
                await self.changed.wait()
            if useful <= 0:
                self.end()
                return None
            claim = _Claim(self._next, min(sizer.size, useful))
            await self.put(claim)
            self._next += claim.trials
            self._unanswered.append(claim)
            return claim

    def answer(self, claim: _Claim, block: Block) -> None:
        self.demand.add(0, block)
        claim.block.set_result(block)
        if block.error:
            self._end = self._next  # nothing after it will be wanted
        while self._unanswered and self._unanswered[0].block.done():
            self._unanswered.popleft()
        self.changed.set()

    async def next_block(self) -> Block:
        claim: _Claim = await self.get()
        return await asyncio.shield(claim.block)

    @property
    def ready(self) -> int:
        early = (claim.block for claim in self._unanswered if claim.block.done())
        return super().ready - sum(len(block.result().hits) for block in early)

    @property
    def surplus(self) -> int:
        # Claims fill the queue before their blocks come, so being full proves nothing until then.
        if self._unanswered and self.ready < min(self.warmup, self.demand.wanted):
            return 0
        return super().surplus

    def _useful_trials(self) -> int:
        awaited = sum(claim.trials for claim in self._unanswered if not claim.block.done())
        return min(self.demand.useful_trials(0) - awaited, self._end - self._next)


class _Claimant(Feed):
    """Keeps a claim until all of it has come, so a lost range is tried again."""

    def __init__(self, queue: _ClaimQueue, sizer: Sizer) -> None:
        self._queue, self._sizer = queue, sizer
        self._claim: _Claim | None = None
        self._blocks: list[Block] = []

    async def request(self) -> Request | None:
        if not (claim := self._claim or await self._queue.claim(self._sizer)):
            return None
        self._claim, made = claim, sum(block.trials for block in self._blocks)
        return Request(0, claim.start + made, min(claim.trials - made, self._sizer.size))

    async def put(self, block: Block) -> None:
        assert self._claim is not None
        self._sizer.update(block)
        self._blocks.append(block)
        if block.error or sum(block.trials for block in self._blocks) == self._claim.trials:
            self._queue.answer(self._claim, Block.joined(self._blocks))
            self._claim, self._blocks = None, []
