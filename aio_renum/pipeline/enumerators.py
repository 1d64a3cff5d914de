"""Enumerators, which are async generators of blocks, and the bounded queues that they feed.

An enumerator gets each block through a call. Its progress is kept outside it, so that after the
loss of a worker it can be opened again with another call.
"""

import asyncio
from collections import deque
from collections.abc import AsyncGenerator
from dataclasses import dataclass, field
from typing import Any

from ..order.digest import extend_digest
from ..order.slots import Space
from ..problem import unwrap
from .job import UNLIMITED, Block, Call, Job, Request
from .pacing import Pacer
from .picker import Demand, InOrder, Picker

# Without pacing, a queue holds this many blocks for each worker that feeds it.
QUEUE_BLOCKS = 3
# With pacing it is full at this many times Q solutions, or at this many times Q trials.
_QUEUE_WARMUPS, _QUEUE_TRIALS = 3, 64


class Sizer:
    """Sizes one enumerator's requests by measured time.

    The first is small, so that the first solution comes at once. Later ones take about `seconds`
    in the user's code, or longer where a fixed cost (a round trip, a circuit) would dominate.
    """

    _FIRST_BATCH = 1 << 10
    _MOST_SECONDS = 0.5
    _GROWTH = 8

    def __init__(self, job: Job, pacer: Pacer | None = None) -> None:
        compiled = job.settings.compile(job.problem)
        batched = not (job.lanes or compiled.calls_user)
        self._most = compiled.space.batch if batched else Space.batch
        # A paced queue has Q solutions to draw on, so its blocks may be fewer and longer.
        self._seconds = 0.15 if pacer else 0.02
        if pacer:
            self._most = min(self._most, max(1, pacer.warmup // 2))
        known = batched and not unwrap(job.problem)[1]
        self.size = min(self._FIRST_BATCH, self._most) if known else 1

    def update(self, block: Block) -> None:
        fixed = block.round_trip - block.user_seconds
        aim = min(max(self._seconds, 10 * fixed), self._MOST_SECONDS)
        affordable = block.trials * aim / max(block.user_seconds, 1e-9)
        grown = max(self.size, block.trials * self._GROWTH)
        self.size = max(1, int(min(affordable, grown, self._most)))


class Progress:
    """How far one lane has been enumerated. It does no I/O, so `iterate` uses it too."""

    def __init__(self, job: Job, picker: Picker, lane: int, pacer: Pacer | None = None) -> None:
        self.lane = lane
        self._demand = picker.demand
        self._sizer = Sizer(job, pacer)
        self._trials, self._digest = picker.trials, 0
        self._end = picker.end if isinstance(picker, InOrder) else UNLIMITED
        self._width = job.lanes[lane].high - job.lanes[lane].low if job.lanes else 1  # unbanned
        self._failed = False

    def request(self) -> Request | None:
        """Return the next request, or None if no more of this lane will ever be needed."""
        useful = self._demand.useful_trials(self.lane)
        trials = min(self._sizer.size, useful, self._end - self._trials)
        if trials <= 0 or not self._width or self._failed:
            return None
        return Request(self.lane, self._trials, trials, self._digest)

    def advance(self, block: Block) -> None:
        self._trials += block.trials
        self._digest = extend_digest(self._digest, block.marks)
        self._width -= sum(block.widths)
        self._failed = block.error is not None
        self._sizer.update(block)
        self._demand.add(self.lane, block)


class LaneQueue(asyncio.Queue[Any]):
    """One lane's blocks, on their way to the master.

    Q counts solutions and a queue counts blocks, so a paced queue has a bound of its own.
    """

    def __init__(self, demand: Demand, lane: int, warmup: int) -> None:
        """`warmup` is how many solutions the queue should hold, or 0 if the run is not paced."""
        super().__init__(0 if warmup else QUEUE_BLOCKS)
        self.demand, self.lane, self.warmup = demand, lane, warmup
        self.ended = False  # whether all that will be needed has arrived
        self.changed = asyncio.Event()
        self._trials = 0

    def full(self) -> bool:
        if not self.warmup or self.empty():
            return super().full()
        enough = self.demand.waiting[self.lane] >= _QUEUE_WARMUPS * self.warmup
        return enough or self._trials >= _QUEUE_TRIALS * self.warmup

    def put_nowait(self, item: Any) -> None:
        super().put_nowait(item)
        self._trials += item.trials
        self.changed.set()

    def get_nowait(self) -> Any:
        item = super().get_nowait()
        self._trials -= item.trials
        return item

    async def next_block(self) -> Block:
        block: Block = await self.get()
        return block

    def end(self) -> None:
        self.ended = True
        self.changed.set()

    @property
    def ready(self) -> int:
        """How many of the lane's solutions can be taken without waiting."""
        return self.demand.waiting[self.lane]

    @property
    def surplus(self) -> int:
        """How many solutions can be taken before the queue holds less than it should."""
        if self.ended or self.ready >= self.demand.wanted:
            return UNLIMITED
        return max(self.ready - self.warmup + 1, int(self.full()))


async def enumerate_lane(progress: Progress, call: Call) -> AsyncGenerator[Block, None]:
    """Yield the blocks of one lane of ARA, AIA or AXA (Algorithm 9)."""
    while request := progress.request():
        block = await call(request)
        progress.advance(block)
        yield block


@dataclass(eq=False)
class Claim:
    """A range of a `keyed` run's positions, and the future of its block."""

    start: int
    trials: int
    block: asyncio.Future[Block] = field(default_factory=asyncio.Future)


class RangeQueue(LaneQueue):
    """The one queue of a `keyed` run. It holds claims in order, whichever worker is quickest."""

    def __init__(self, picker: InOrder, warmup: int) -> None:
        super().__init__(picker.demand, 0, warmup)
        self.workers = 0
        self._next, self._end = picker.trials, picker.end
        self._unanswered: deque[Claim] = deque()  # from the first whose block has not come
        self._claiming = asyncio.Lock()

    def full(self) -> bool:
        return super().full() if self.warmup else self.qsize() >= QUEUE_BLOCKS * self.workers

    async def claim(self, sizer: Sizer) -> Claim | None:
        """Claim the next range once the queue has room, or return None if there is none."""
        async with self._claiming:
            while (useful := self._useful_trials()) <= 0 and self._unanswered:
                self.changed.clear()
                await self.changed.wait()
            if useful <= 0:
                self.end()
                return None
            claim = Claim(self._next, min(sizer.size, useful))
            await self.put(claim)
            self._next += claim.trials
            self._unanswered.append(claim)
            return claim

    def answer(self, claim: Claim, block: Block) -> None:
        self.demand.add(0, block)
        claim.block.set_result(block)
        if block.error:
            self._end = self._next  # nothing after it will be wanted
        while self._unanswered and self._unanswered[0].block.done():
            self._unanswered.popleft()
        self.changed.set()

    async def next_block(self) -> Block:
        claim: Claim = await self.get()
        return await asyncio.shield(claim.block)

    @property
    def ready(self) -> int:
        early = (claim.block for claim in self._unanswered if claim.block.done())
        return super().ready - sum(len(block.result().hits) for block in early)

    @property
    def surplus(self) -> int:
        # Claims fill the queue before their blocks come, so being full proves nothing until then.
        return (
            0
            if self._unanswered and self.ready < min(self.warmup, self.demand.wanted)
            else super().surplus
        )

    def _useful_trials(self) -> int:
        awaited = sum(claim.trials for claim in self._unanswered if not claim.block.done())
        return min(self.demand.useful_trials(0) - awaited, self._end - self._next)


class Claimant:
    """The progress of one enumerator of a `keyed` run: the range that it still owes."""

    def __init__(self, job: Job, queue: RangeQueue, pacer: Pacer | None) -> None:
        self.queue = queue
        self.sizer = Sizer(job, pacer)
        self.claim: Claim | None = None
        queue.workers += 1

    async def owed(self) -> Claim | None:
        self.claim = self.claim or await self.queue.claim(self.sizer)
        return self.claim

    def answer(self, block: Block) -> None:
        assert self.claim is not None
        self.queue.answer(self.claim, block)
        self.claim = None


async def enumerate_keyed(claimant: Claimant, call: Call) -> AsyncGenerator[Block, None]:
    """Yield the block of each range that this enumerator claims. A lost range is tried again."""
    while claim := await claimant.owed():
        block = await call(Request(0, claim.start, claim.trials))
        claimant.sizer.update(block)
        while block.trials < claim.trials and not block.error:
            rest = Request(0, claim.start + block.trials, claim.trials - block.trials)
            block = block.followed_by(await call(rest))
        yield block
