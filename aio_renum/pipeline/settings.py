"""The arguments that decide an order, checked and with their defaults filled in."""

import secrets
from dataclasses import dataclass
from typing import Any

from ..engine.custom import Custom, compiled_of
from ..errors import InputError, brief, digits, proper_fraction, whole_number
from ..order.bits import derive
from ..problem import ExactProblem, FptasProblem, Problem

METHODS = ("keyed", "ara", "aia", "axa")
DEFAULT_DELTA = 1e-9
MAX_LANES = 1024
MAX_SHARDS = 1 << 32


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


def settle(
    problem: Problem[Any], *, seed: Any, method: Any, delta: Any, lanes: Any, shard: Any
) -> Settings:
    """Check a run's arguments against each other and against the problem."""
    method = choose_method(problem, method)
    lanes = whole_number("lanes", lanes, 1, MAX_LANES)
    if shard is not None and method != "keyed":
        raise InputError(f"shard needs method='keyed', and this run's method is {method!r}")
    if shard is not None and seed is None:
        raise InputError("shard needs a seed, the same for every part, or the parts would overlap")
    return Settings(
        seed=seed_text(secrets.randbits(128) if seed is None else seed),
        method=method,
        delta=proper_fraction("delta", delta),
        lanes=1 if method == "keyed" else lanes,
        shard=(0, 1) if shard is None else shard_argument(shard),
    )


def seed_text(seed: Any) -> str:
    if isinstance(seed, str):
        return seed
    if isinstance(seed, bool) or not hasattr(seed, "__index__"):
        raise InputError(f"seed must be an int or a str, not {brief(seed)}")
    return digits(int(seed))


def shard_argument(shard: Any) -> tuple[int, int]:
    if not isinstance(shard, tuple | list) or len(shard) != 2:
        raise InputError(f"shard must be a pair (i, n), not {brief(shard)}")
    parts = whole_number("the number of shards", shard[1], 1, MAX_SHARDS)
    return whole_number("the shard's index", shard[0], 0, parts - 1), parts


def choose_method(problem: Problem[Any], method: Any) -> str:
    """Resolve "auto", and refuse a method that does not fit the problem."""
    source = compiled_of(problem)
    oracle = source.oracle
    name = type(oracle or problem).__name__
    approximate = isinstance(source, Custom) and not isinstance(oracle, ExactProblem)
    deterministic = isinstance(oracle, FptasProblem)
    if method == "auto":
        return "keyed" if not approximate else "aia" if deterministic else "axa"
    if method not in METHODS:
        raise InputError(f"method must be 'auto' or one of {METHODS}, not {brief(method)}")
    if method == "ara" and approximate:
        better = "aia" if deterministic else "axa"
        raise InputError(f"method 'ara' needs exact counts, which {name} lacks; use {better!r}")
    if method in ("aia", "axa") and oracle is None:
        raise InputError(
            f"method {method!r} needs a counting oracle for prefixes, which {name} does not offer; "
            "use 'keyed' or 'ara'"
        )
    if method == "aia" and not deterministic:
        raise InputError(f"method 'aia' needs an FPTAS, and {name}'s oracle is random; use 'axa'")
    return str(method)
