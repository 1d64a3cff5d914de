"""The bounded queues between the worker tasks and the master."""

import asyncio
from abc import ABC, abstractmethod
from typing import Any

from .enumerators import Feed, Frontier
from .job import UNLIMITED, Block, Request
from .pacing import Pacer
from .picker import Demand
from .pool import WorkerPool

# Without pacing, a queue holds this many blocks for each worker that feeds it.
QUEUE_BLOCKS = 3
# With pacing it is full at these multiples of the warm-up Q, in solutions or in trials.
_QUEUE_SOLUTIONS, _QUEUE_TRIALS = 3, 64


class BlockQueue(asyncio.Queue[Any], ABC):
    """One lane's blocks. Q counts solutions and not blocks, so a paced queue has its own bound."""

    def __init__(self, demand: Demand, lane: int, pacer: Pacer | None, workers: int = 1) -> None:
        super().__init__(0 if pacer else QUEUE_BLOCKS)
        self.demand, self.lane = demand, lane
        self.warmup = max(1, pacer.warmup) * workers if pacer else 0  # the solutions to hold
        self.changed = asyncio.Event()
        self._has_ended = False  # whether all that will be needed has arrived
        self._trials = 0

    @abstractmethod
    async def fill(self, pool: WorkerPool) -> None:
        """Run the worker tasks that feed it."""

    async def next_block(self) -> Block:
        block: Block = await self.get()
        return block

    def full(self) -> bool:
        if not self.warmup or self.empty():
            return super().full()
        enough = self.demand.waiting[self.lane] >= _QUEUE_SOLUTIONS * self.warmup
        return enough or self._trials >= _QUEUE_TRIALS * self.warmup

    def put_nowait(self, item: Any) -> None:
        super().put_nowait(item)
        self._trials += item.trials
        self.changed.set()

    def get_nowait(self) -> Any:
        item = super().get_nowait()
        self._trials -= item.trials
        return item

    def end(self) -> None:
        self._has_ended = True
        self.changed.set()

    @property
    def ready(self) -> int:
        """How many of the lane's solutions can be taken without waiting."""
        return self.demand.waiting[self.lane]

    @property
    def surplus(self) -> int:
        """How many solutions can be taken before the queue holds less than it should."""
        if self._has_ended or self.ready >= self.demand.wanted:
            return UNLIMITED
        return max(self.ready - self.warmup + 1, int(self.full()))


class LaneQueue(BlockQueue, Feed):
    """The queue of a lane that has one enumerator."""

    def __init__(self, frontier: Frontier, pacer: Pacer | None) -> None:
        super().__init__(frontier.demand, frontier.lane, pacer)
        self._frontier = frontier

    async def fill(self, pool: WorkerPool) -> None:
        await pool.work(self.lane, self)
        self.end()

    async def request(self) -> Request | None:
        return self._frontier.request()

    async def put(self, block: Block) -> None:
        self._frontier.advance(block)
        await super().put(block)
