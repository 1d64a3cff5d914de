"""The arguments that decide an order, checked and with their defaults filled in."""

import secrets
from typing import Any, NamedTuple

from ..engine.dispatch import compiled_of
from ..errors import CheckpointError, InputError, brief, digits, proper_fraction, whole_number
from ..problem import Problem
from .job import Settings
from .methods import METHODS, choose_method

DEFAULT_DELTA = 1e-9
MAX_LANES = 1024
MAX_SHARDS = 1 << 32


class Asked(NamedTuple):
    """The arguments that decide an order, as the caller gave them."""

    seed: Any = None
    method: Any = "auto"
    delta: Any = DEFAULT_DELTA
    lanes: Any = None
    shard: Any = None


def choose_settings(problem: Problem[Any], asked: Asked, workers: int = 1) -> Settings:
    """Check a run's arguments against each other and against the problem."""
    seed, method, delta, lanes, shard = asked
    chosen = choose_method(problem, method)
    lanes = whole_number("lanes", workers if lanes is None else lanes, 1, MAX_LANES)
    if shard is not None:
        compiled_of(problem).refuse_if_varied("has no shards")
        chosen.require_random_access("shard")
        if seed is None:
            raise InputError("shard needs a seed, the same for all shards, or they would overlap")
    return Settings(
        seed=_seed_text(secrets.randbits(128) if seed is None else seed),
        method=chosen.name,
        delta=proper_fraction("delta", delta),
        lanes=chosen.lanes_for(lanes),
        shard=(0, 1) if shard is None else _shard_argument(shard),
    )


def refuse_conflicts(saved: Settings, asked: Asked) -> None:
    """Refuse an argument that differs from the one that a checkpoint brings."""
    seed, method, delta, lanes, shard = asked
    given = {
        "seed": None if seed is None else _seed_text(seed),
        "method": None if method == "auto" else method,
        "delta": None if delta == DEFAULT_DELTA else delta,
        "lanes": None if lanes is None else METHODS[saved.method].lanes_for(lanes),
        "shard": None if shard is None else _shard_argument(shard),
    }
    for name, value in given.items():
        if value is not None and value != getattr(saved, name):
            raise CheckpointError(
                f"{name} is {brief(value)}, but the checkpoint's is {brief(getattr(saved, name))}; "
                "leave it out, or start a new run"
            )


def _seed_text(seed: Any) -> str:
    if isinstance(seed, str):
        return seed
    if isinstance(seed, bool) or not hasattr(seed, "__index__"):
        raise InputError(f"seed must be an int or a str, not {brief(seed)}")
    return digits(int(seed))


def _shard_argument(shard: Any) -> tuple[int, int]:
    if not isinstance(shard, tuple | list) or len(shard) != 2:
        raise InputError(f"shard must be a pair (i, n), not {brief(shard)}")
    shards = whole_number("the number of shards", shard[1], 1, MAX_SHARDS)
    return whole_number("the shard's index", shard[0], 0, shards - 1), shards
