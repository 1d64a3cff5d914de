"""What passes between the stages: a job, requests, blocks of trials and deliveries of solutions."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ..engine.compiled import Compiled
from ..engine.dispatch import compiled_of
from ..order.axa import Entry, Key
from ..order.bits import derive
from ..order.slots import Array
from ..problem import Problem

UNLIMITED = 1 << 62  # more solutions or trials than any run can reach


@dataclass(frozen=True)
class Settings:
    """With the problem and the order version, these are all that an order depends on."""

    seed: str
    method: str
    delta: float
    lanes: int
    shard: tuple[int, int]

    def key(self, *purpose: str | int) -> bytes:
        return derive("aio-renum", self.seed, self.method, *purpose)

    def compile(self, problem: Problem[Any]) -> Compiled:
        return compiled_of(problem, self.key("oracle"), self.delta)


class Lane(NamedTuple):
    """A range of the space, with the entries of AXA's dictionary that its worker needs."""

    low: int
    high: int
    entries: Sequence[tuple[Key, Entry]] = ()


@dataclass(frozen=True)
class Job:
    """All that a worker needs to produce any trial of a run."""

    problem: Problem[Any]
    settings: Settings
    size: int  # the number of slots; for aia and axa, the root's estimate in fixed point
    lanes: tuple[Lane, ...]  # none for keyed


class Request(NamedTuple):
    """Asks for `trials` trials of a lane, after the first `start`. `keyed` has one lane."""

    lane: int
    start: int
    trials: int
    digest: int = 0  # of the lane's first `start` trials, to check a replay against


def _no_numbers() -> Array:
    return np.zeros(0, np.int64)


@dataclass
class Block:
    """Consecutive trials of one lane. If `error` is set, it struck the next one."""

    trials: int = 0
    hits: Array = field(default_factory=_no_numbers)  # which of them held a solution
    rows: Array = field(default_factory=lambda: np.zeros(0, object))
    # The width that each trial banned, and its mark (see `order/digest.py`). `keyed` has neither.
    widths: list[int] = field(default_factory=list)
    marks: Array = field(default_factory=_no_numbers)
    rough: int = 0  # solutions that showed an estimate out of bounds
    seconds: float = 0.0  # that the worker took
    user_seconds: float = 0.0  # the share of `seconds` that grows with each trial
    error: Exception | None = None
    round_trip: float = 0.0  # the seconds that its call took
    turnaround: float = 0.0  # `round_trip`, and its wait for a worker that serves other lanes too
    sent: int = 0  # the bytes that it took on its way from another process
    digests: list[bytes] = field(default_factory=list)  # of each trial's varied sentence

    def width(self, start: int, stop: int) -> int:
        """Return how much of the lane some of its trials used up."""
        return sum(self.widths[start:stop]) if self.widths else stop - start

    def split(self, trials: int) -> "tuple[Block, Block]":
        """Return the first `trials` and the others, each with its share of the time."""

        def cut(start: int, stop: int) -> Block:
            first, last = self.hits.searchsorted((start, stop))
            share = (stop - start) / self.trials
            return Block(
                stop - start,
                self.hits[first:last] - start,
                self.rows[first:last],
                self.widths[start:stop],
                self.marks[start:stop],
                seconds=self.seconds * share,
                user_seconds=self.user_seconds * share,
                digests=self.digests[start:stop],
            )

        head, tail = cut(0, trials), cut(trials, self.trials)
        head.rough, tail.error = self.rough, self.error
        return head, tail

    @staticmethod
    def joined(blocks: "Sequence[Block]") -> "Block":
        """Return neighbouring blocks that have no widths as one."""
        if len(blocks) == 1:
            return blocks[0]
        starts = [0, *accumulate(block.trials for block in blocks)]
        return Block(
            starts[-1],
            np.concatenate([block.hits + at for block, at in zip(blocks, starts, strict=False)]),
            np.concatenate([block.rows for block in blocks if len(block.rows)] or [blocks[0].rows]),
            rough=sum(block.rough for block in blocks),
            seconds=sum(block.seconds for block in blocks),
            user_seconds=sum(block.user_seconds for block in blocks),
            error=blocks[-1].error,
        )


# Gets a block from a thread, a process, a websocket peer or Dask. It may hold fewer trials.
Call = Callable[[Request], Awaitable[Block]]


@dataclass(frozen=True)
class Delivery:
    """Consecutive solutions of the final order. It may hold none, if all its trials were holes."""

    rows: Array
    trials: Array  # how many trials the run had made by each solution
    end: int  # how many it had made after the holes that follow the last solution
    digest: Callable[[int], int]  # the run's digest after any of those numbers of trials
    # Set if it stands for one solution whose async call failed. It calls the user's `on_error`.
    report: Callable[[], Awaitable[None]] | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def slice(self, start: int, stop: int) -> "Delivery":
        end = self.end if stop >= len(self) else int(self.trials[stop - 1])
        return Delivery(self.rows[start:stop], self.trials[start:stop], end, self.digest)


Put = Callable[[Delivery], Awaitable[None]]


class Place(NamedTuple):
    """How far a run has come. For `keyed`, `trials` is the position in the permutation."""

    emitted: int = 0
    trials: int = 0
    digest: int = 0  # of the solutions so far, or for `keyed` of the number of slots
