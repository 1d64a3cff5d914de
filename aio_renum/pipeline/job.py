"""What a master and its workers say to each other, whatever carries it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..engine.compiled import Compiled
from ..engine.custom import compiled_of
from ..order.aia import split_evenly
from ..order.axa import DictionaryPartition, Entry, Key
from ..order.intervals import Partition
from ..order.slots import Array
from ..problem import Problem
from .settings import Settings

_MODULUS = (1 << 61) - 1
_MULTIPLIER = 0x1F3D5B79A1C3E5F7


class Lane(NamedTuple):
    """A range of the space, with its piece of the dictionary."""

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


@dataclass
class Reply:
    """Every trial that was made, in order. If `error` is set, it struck the next one."""

    trials: int = 0
    hits: Array = field(default_factory=lambda: np.zeros(0, np.int64))  # which held a solution
    rows: Array = field(default_factory=lambda: np.zeros(0, object))
    widths: list[int] = field(default_factory=list)  # what each trial of a lane banned
    marks: list[int] = field(default_factory=list)  # a short name for each trial of a lane
    rough: int = 0
    seconds: float = 0.0
    user_seconds: float = 0.0  # the part of `seconds` that grows with each trial
    error: Exception | None = None


def mark(low: int, width: int) -> int:
    return (low * _MULTIPLIER + width) % _MODULUS


def extend_digest(digest: int, *marks: int) -> int:
    """Return the running digest of a sequence of trials, with some more added."""
    for value in marks:
        digest = (digest * _MULTIPLIER + value + 1) % _MODULUS
    return digest


def source_for(problem: Problem[Any], settings: Settings) -> Compiled:
    return compiled_of(problem, settings.key("oracle"), settings.delta)


def partition_for(
    source: Compiled, settings: Settings, weight: int | None = None, lane: Lane | None = None
) -> Partition:
    root = source.oracle
    assert root is not None
    if settings.method == "aia":
        return Partition(root, weight)
    entries = lane.entries if lane else ()
    return DictionaryPartition(root, settings.key("oracle"), settings.delta, weight, entries)


def plan(problem: Problem[Any], settings: Settings) -> Job:
    """Build the problem's tables and divide its space (Algorithm 8, phase I). This may be slow."""
    source, parts = source_for(problem, settings), settings.lanes
    if settings.method == "keyed":
        return Job(problem, settings, source.space.size, ())
    if settings.method == "ara":
        size = source.space.size
        lanes = [Lane(size * part // parts, size * (part + 1) // parts) for part in range(parts)]
        return Job(problem, settings, size, tuple(lanes))
    partition = partition_for(source, settings)
    lanes = [Lane(*bounds) for bounds in split_evenly(partition, parts)]
    if isinstance(partition, DictionaryPartition):
        lanes = [lane._replace(entries=partition.piece(lane.low, lane.high)) for lane in lanes]
    return Job(problem, settings, partition.weight, tuple(lanes))
