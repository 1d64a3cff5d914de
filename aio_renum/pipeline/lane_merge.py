"""The paper's merge rule (Algorithm 8, phase II): dequeue by remaining weight.

The master picks a lane in proportion to the width it has left, and takes one *trial* from it,
which may be a rejection. That is exactly the sequential algorithm. Taking one *solution*, as the
paper prints it, is not uniform: a lane's width is only roughly in proportion to its solutions.
"""

from collections import Counter, deque
from typing import Any

import numpy as np

from ..order.bits import RandomBits
from ..order.slots import objects
from .block import Block
from .job import Job, Lane, Reply, Request, extend_digest
from .merge import QUEUE_FACTOR, TRIALS_FACTOR, UNLIMITED, Merge

_MISS = object()
# The most solutions to merge in one go. In a paced run, merging must not itself open a gap.
_MOST_ROWS, _MOST_PACED_ROWS = 256, 32


class _Queue:
    """One lane, as the master sees it."""

    def __init__(self, index: int, lane: Lane) -> None:
        self.index = index
        self.trials: deque[tuple[int, int, Any]] = deque()  # width, mark, and row or _MISS
        self.solutions = 0
        self.weight = lane.high - lane.low  # the paper's L_i: not yet dequeued
        self.unreported = self.weight
        self.received = self.digest = 0
        self.error: Exception | None = None
        self.owner: int | None = None
        self.busy = False

    @property
    def ended(self) -> bool:
        return not self.unreported or self.error is not None


class LaneMerge(Merge):
    def __init__(self, job: Job, first_size: int, wanted: int, stock: int, workers: int) -> None:
        super().__init__(first_size, wanted, stock)
        self._queues = [_Queue(index, lane) for index, lane in enumerate(job.lanes)]
        for queue in self._queues:
            queue.owner = queue.index % workers
        self._weight = sum(queue.weight for queue in self._queues)
        self._bits = RandomBits(job.settings.key("master"))
        self._picked: _Queue | None = None
        self._digest = 0
        self._boxed = False

    def assign(self, worker: int) -> Request | None:
        self._adopt(worker)
        size = self._sizers[worker].size
        own = [queue for queue in self._queues if queue.owner == worker and not queue.ended]
        for queue in sorted(own, key=lambda queue: len(queue.trials)):
            if not queue.busy and (room := self._room(queue, size)) > 0:
                queue.busy = True
                return Request(queue.index, queue.received, min(size, room), queue.digest)
        return None

    def accept(self, worker: int, request: Request, reply: Reply, elapsed: float) -> None:
        super().accept(worker, request, reply, elapsed)
        queue = self._queues[request.lane]
        rows = [_MISS] * reply.trials
        for index, row in zip(reply.hits.tolist(), reply.rows, strict=True):
            rows[index] = row
        if len(reply.hits):
            self._boxed = reply.rows.dtype == object and reply.rows.ndim == 1
        queue.trials.extend(zip(reply.widths, reply.marks, rows, strict=True))
        queue.solutions += len(reply.hits)
        queue.unreported -= sum(reply.widths)
        queue.received += reply.trials
        queue.digest = extend_digest(queue.digest, *reply.marks)
        queue.error, queue.busy = reply.error, False

    def leave(self, worker: int, unanswered: Request | None) -> None:
        super().leave(worker, unanswered)
        for queue in self._queues:
            if queue.owner == worker:
                queue.owner, queue.busy = None, False

    def take(self, most: int) -> Block | None:
        rows: list[Any] = []
        trials, digests = [], []
        most = min(most, _MOST_PACED_ROWS if self._stock else _MOST_ROWS)
        while self._weight and len(rows) < most:
            # The pick stands until its trial arrives, so that timing cannot change the order.
            queue = self._picked = self._picked or self._pick()
            if not queue.trials:
                if queue.error and not rows:
                    raise queue.error
                break
            width, mark, row = queue.trials.popleft()
            queue.weight -= width
            self._weight -= width
            self._picked = None
            self.trials += 1
            if row is not _MISS:
                queue.solutions -= 1
                self._digest = extend_digest(self._digest, mark)
                rows.append(row)
                trials.append(self.trials)
                digests.append(self._digest)
        if not rows:
            return None
        self.wanted -= len(rows)
        stacked = objects(rows) if self._boxed else np.array(rows)
        return Block(stacked, np.array(trials), np.array(digests))

    def surplus(self) -> int:
        return min(map(self._surplus, self._queues))

    @property
    def depths(self) -> tuple[int, ...]:
        return tuple(queue.solutions for queue in self._queues)

    @property
    def exhausted(self) -> bool:
        return not self._weight

    def _pick(self) -> _Queue:
        """Return lane i with probability L_i / ΣL (line 14)."""
        point = self._bits.below(self._weight) if len(self._queues) > 1 else 0
        for queue in self._queues:
            point -= queue.weight
            if point < 0:
                return queue
        raise AssertionError("the weights do not add up")

    def _room(self, queue: _Queue, size: int) -> int:
        """Return how many more trials may be asked for a queue."""
        useful = self._trials_for(self.wanted - queue.solutions)
        if not self._stock:
            return useful if len(queue.trials) <= (QUEUE_FACTOR - 1) * size else 0
        for_solutions = QUEUE_FACTOR * self._stock - queue.solutions
        for_trials = TRIALS_FACTOR * self._stock - len(queue.trials)
        return min(useful, max(1, self._stock // 2), for_solutions, for_trials)

    def _surplus(self, queue: _Queue) -> int:
        if queue.ended or queue.solutions >= self.wanted:
            return UNLIMITED
        clogged = len(queue.trials) >= TRIALS_FACTOR * self._stock
        return max(queue.solutions - self._stock + 1, int(clogged))

    def _adopt(self, worker: int) -> None:
        """Take over lanes without an owner, and lanes of a worker that has two more than this.

        A lane that moves must be replayed, so otherwise each stays where it is.
        """
        running = [queue for queue in self._queues if not queue.ended]
        load = Counter(queue.owner for queue in running)
        for queue in running:
            if queue.owner is None:
                moves = load[worker] <= min(load[other] for other in self._sizers)
            else:
                moves = not queue.busy and load[queue.owner] > load[worker] + 1
                moves &= len(running) == len(self._queues)  # near the end it would not pay
            if moves:
                load[queue.owner] -= 1
                load[worker] += 1
                queue.owner = worker
