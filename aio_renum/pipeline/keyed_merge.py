"""The merge rule of `keyed`: blocks go to whichever worker is free, and come out by position."""

import heapq

import numpy as np

from ..errors import CheckpointError
from ..order.slots import NARROW
from .block import Block, Place
from .job import Job, Reply, Request, extend_digest, mark
from .merge import QUEUE_FACTOR, TRIALS_FACTOR, UNLIMITED, Merge


class KeyedMerge(Merge):
    def __init__(self, job: Job, first_size: int, wanted: int, stock: int, start: Place) -> None:
        """`stock` is for the one queue that all the workers feed."""
        super().__init__(first_size, wanted, stock)
        # Another number of slots means another permutation, and so repeats.
        self._digest = extend_digest(0, mark(job.size, 0))
        if start.digest not in (0, self._digest):
            raise CheckpointError("the problem's count has changed since the checkpoint was saved")
        index, parts = job.settings.shard
        self._end = len(range(index, min(job.size, NARROW), parts))
        self.trials = self._head = self._front = self._issued = min(start.trials, self._end)
        self._replies: dict[int, Reply] = {}  # by their first position
        self._taken = 0  # solutions already taken from the reply at the head
        self._orphans: list[Request] = []
        self._awaited: set[Request] = set()
        self._queued = 0
        self._ready = 0  # those of the queued solutions that no awaited block precedes

    def assign(self, worker: int) -> Request | None:
        size = self._sizers[worker].size
        if self._stock:
            size = min(size, max(1, self._stock // (2 * self.workers)))
        if self._orphans:
            request = self._trim(heapq.heappop(self._orphans), size)
        else:
            awaited = sum(request.trials for request in self._awaited)
            useful = self._trials_for(self.wanted - self._queued) - awaited
            size = min(size, useful, self._end - self._issued)
            if size <= 0 or self._full():
                return None
            request = Request(0, self._issued, size)
            self._issued += size
        self._awaited.add(request)
        return request

    def accept(self, worker: int, request: Request, reply: Reply, elapsed: float) -> None:
        super().accept(worker, request, reply, elapsed)
        self._awaited.remove(request)
        self._replies[request.start] = reply
        self._queued += len(reply.hits)
        if reply.error:
            self._end = self._issued  # nothing after it will be wanted
        else:
            self._trim(request, reply.trials)
        while (next_up := self._replies.get(self._front)) and next_up.trials:
            self._front += next_up.trials
            self._ready += len(next_up.hits)

    def leave(self, worker: int, unanswered: Request | None) -> None:
        super().leave(worker, unanswered)
        if unanswered:
            self._awaited.remove(unanswered)
            heapq.heappush(self._orphans, unanswered)

    def take(self, most: int) -> Block | None:
        while reply := self._replies.get(self._head):
            part = slice(self._taken, self._taken + most)
            if len(hits := reply.hits[part]):
                digests = np.broadcast_to(self._digest, hits.shape)
                block = Block(reply.rows[part], hits + (self._head + 1), digests)
                self._taken += len(hits)
                self._queued -= len(hits)
                self._ready -= len(hits)
                self.wanted -= len(hits)
                self.trials = int(block.trials[-1])
                return block
            if reply.error:
                raise reply.error
            del self._replies[self._head]
            self.trials = self._head = self._head + reply.trials
            self._taken = 0
        return None

    def surplus(self) -> int:
        finished = self._issued >= self._end and not self._awaited and not self._orphans
        if finished or self._ready >= self.wanted:
            return UNLIMITED
        clogged = self._front - self.trials >= TRIALS_FACTOR * self._stock
        return max(self._ready - self._stock + 1, int(clogged))

    @property
    def depths(self) -> tuple[int, ...]:
        return (self._queued,)

    @property
    def exhausted(self) -> bool:
        return self._head >= self._end and not self._replies

    def _full(self) -> bool:
        if self._stock:
            ahead = self._issued - self.trials
            return (
                self._queued >= QUEUE_FACTOR * self._stock or ahead >= TRIALS_FACTOR * self._stock
            )
        return len(self._replies) + len(self._awaited) >= QUEUE_FACTOR * len(self._sizers)

    def _trim(self, request: Request, size: int) -> Request:
        """Cut a request down to `size`, and leave the rest for the next free worker."""
        if size >= request.trials:
            return request
        heapq.heappush(self._orphans, Request(0, request.start + size, request.trials - size))
        return request._replace(trials=size)
