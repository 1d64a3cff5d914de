"""Enumerators, which are async generators of blocks, and how they know what to ask for."""

from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator

from ..order.digest import extend_digest
from ..order.slots import Space
from ..problem import unwrap
from .job import Block, Call, Job, Request
from .pacing import Pacer
from .picker import Picker


class Feed(ABC):
    """One enumerator's way into a queue.

    It keeps the enumerator's place, so that the enumerator can start anew if its worker is lost.
    """

    @abstractmethod
    async def request(self) -> Request | None:
        """Return what to ask for next, or None if no more will ever be needed."""

    @abstractmethod
    async def put(self, block: Block) -> None:
        """Take the answer to that request, and wait until the queue has room for it."""


async def enumerate_blocks(feed: Feed, call: Call) -> AsyncGenerator[Block, None]:
    """Yield blocks for as long as they are needed (Algorithm 9)."""
    while request := await feed.request():
        yield await call(request)


class Sizer:
    """Sizes one enumerator's requests by the time and the bytes that its blocks take.

    The first is small, so that the first solution comes at once. Later ones take a set time in
    the user's code, or longer where a fixed cost (a round trip, a circuit) would dominate. No size
    decides an order.
    """

    _FIRST_TRIALS = 1 << 10  # if they run no code of the user's
    _MOST_SECONDS, _MOST_BYTES = 0.5, 1 << 23  # of one block
    _GROWTH = 8  # the most by which one request multiplies the last

    def __init__(self, job: Job, batched: bool, pacer: Pacer | None) -> None:
        self._most = job.settings.compile(job.problem).space.batch if batched else Space.batch
        # A paced queue has Q solutions to draw on, so its blocks may be fewer and longer.
        self._seconds = 0.15 if pacer else 0.02
        if pacer:
            self._most = min(self._most, max(1, pacer.warmup // 2))
        is_quick = batched and not pacer and not unwrap(job.problem)[1]
        self.size = min(self._FIRST_TRIALS, self._most) if is_quick else 1

    def update(self, block: Block) -> None:
        fixed = block.round_trip - block.user_seconds
        aim = min(max(self._seconds, 10 * fixed), self._MOST_SECONDS)
        growth = min(aim / max(block.user_seconds, 1e-9), self._MOST_BYTES / max(block.sent, 1))
        grown = max(self.size, block.trials * self._GROWTH)
        self.size = max(1, int(min(block.trials * growth, grown, self._most)))


class Frontier:
    """How far one lane has been enumerated. It does no I/O, so `iterate` uses it too."""

    def __init__(self, picker: Picker, lane: int, sizer: Sizer) -> None:
        self.lane, self.demand, self._sizer = lane, picker.demand, sizer
        self._trials, self._digest = picker.trials, 0
        self._width = picker.widths[lane]  # what is left of the lane

    def request(self) -> Request | None:
        trials = min(self._sizer.size, self.demand.useful_trials(self.lane), self._width)
        return Request(self.lane, self._trials, trials, self._digest) if trials > 0 else None

    def advance(self, block: Block) -> None:
        self._trials += block.trials
        self._digest = extend_digest(self._digest, block.marks)
        self._width = 0 if block.error else self._width - block.width(0, block.trials)
        self._sizer.update(block)
        self.demand.add(self.lane, block)
