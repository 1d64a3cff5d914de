"""The master's decisions, without I/O. Time is an argument, so a test can run any clock."""

import math
from typing import NamedTuple

from ..activity import progress
from ..errors import CheckpointError
from ..problem import unwrap
from .block import Block, Place
from .job import Job, Reply, Request, source_for
from .keyed_merge import KeyedMerge
from .lane_merge import LaneMerge
from .merge import UNLIMITED, Merge
from .pacing import TIMER_RESOLUTION, Pace, Pacer
from .stats import Tally

_FIRST_BATCH = 1 << 10


class _Errand(NamedTuple):
    request: Request
    sent: float


class Master:
    """Joins a merge rule, the pacer, the limit and the replay that a resumed lane needs."""

    def __init__(
        self,
        job: Job,
        start: Place,
        limit: int | None,
        tally: Tally,
        workers: int = 1,
        pace: Pace | None = None,
        resolution: float = TIMER_RESOLUTION,
    ) -> None:
        self._keyed = job.settings.method == "keyed"
        self._tally = tally
        self._lanes = workers if self._keyed else len(job.lanes)
        self.pacer = pace and Pacer(pace, self._lanes, resolution)
        stock = max(1, self.pacer.warmup) if self.pacer else 0
        wanted = UNLIMITED if limit is None else min(limit, UNLIMITED)
        self._merge: Merge
        if self._keyed:
            known = not source_for(job.problem, job.settings).calls_user
            first = _FIRST_BATCH if known and not unwrap(job.problem)[1] else 1
            wanted -= start.emitted
            self._merge = KeyedMerge(job, first, wanted, stock * workers, start)
        else:
            self._merge = LaneMerge(job, 1, wanted, stock, workers)
        slotted = job.settings.method in ("keyed", "ara")
        self.slots = job.size // job.settings.shard[1] if slotted else None
        self._start = start
        self._replay = 0 if self._keyed else start.emitted
        self._errands: dict[int, _Errand] = {}
        self._asked: float | None = None
        self._flowing = False

    def join(self, worker: int) -> None:
        self._merge.join(worker)

    def leave(self, worker: int) -> None:
        errand = self._errands.pop(worker, None)
        self._merge.leave(worker, errand.request if errand else None)
        if self.pacer and self._keyed:
            self.pacer.forget(worker)

    def assign(self, worker: int, now: float) -> Request | None:
        """Return work for an idle worker, or None until more has been consumed."""
        request = None if self.done else self._merge.assign(worker)
        if request:
            self._errands[worker] = _Errand(request, now)
        return request

    def accept(self, worker: int, reply: Reply, now: float) -> None:
        request, sent = self._errands.pop(worker)
        self._merge.accept(worker, request, reply, now - sent)
        self._tally.add(reply)
        if self.pacer:
            # Lanes that share a worker each get a part of its time.
            share = 1 if self._keyed else math.ceil(self._lanes / self._merge.workers)
            lane = worker if self._keyed else request.lane
            self.pacer.record(lane, (now - sent) * share, len(reply.hits))

    def poll(self, now: float) -> Block | None:
        """Return the solutions that may go to a consumer who is waiting for them."""
        self._tally.warn_once()
        if self._asked is None:
            self._asked = now
        if self._replay and not self._catch_up():
            return None
        most = self._merge.wanted
        if self.pacer:
            most = min(most, self.pacer.allowance(now, self._merge.surplus()))
            self._report_warmup(self.pacer)
        block = self._merge.take(most) if most > 0 else None
        if block:
            self._note_release(now, now - self._asked)
        return block

    def consumer_left(self) -> None:
        """Stop counting the time as a wait."""
        self._asked = None

    @property
    def due(self) -> float:
        """When to poll again, if no reply comes first."""
        return self.pacer.due if self.pacer else math.inf

    @property
    def done(self) -> bool:
        return not self._replay and (self._merge.wanted <= 0 or self._merge.exhausted)

    @property
    def trials(self) -> int:
        return self._merge.trials

    @property
    def depths(self) -> tuple[int, ...]:
        return self._merge.depths

    def _catch_up(self) -> bool:
        """Discard what was delivered before the checkpoint, and check that it came out alike."""
        same = True
        while self._replay and (block := self._merge.take(self._replay)):
            self._replay -= len(block)
            progress("replaying", self._start.emitted - self._replay, self._start.emitted)
            same = block.place_after(Place(), len(block)).digest == self._start.digest
        if self._merge.exhausted if self._replay else not same:
            raise CheckpointError(
                "replaying the run gave other solutions than the first time, so going on could "
                "repeat some: the problem's code has changed, or it has randomness besides its rng"
            )
        return not self._replay

    def _report_warmup(self, pacer: Pacer) -> None:
        if not self._flowing:
            total = pacer.warmup * self._lanes
            each = total // len(self.depths)
            stocked = total if pacer.warm else sum(min(depth, each) for depth in self.depths)
            progress("warming up", stocked, total)

    def _note_release(self, now: float, gap: float) -> None:
        if self._flowing:
            self._tally.max_gap = max(self._tally.max_gap, gap)
        if self.pacer:
            self._tally.late += self._flowing and self.pacer.is_late(gap)
            self.pacer.release(now)
        self._flowing, self._asked = True, None
