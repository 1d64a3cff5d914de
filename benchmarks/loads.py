"""Oracles and maps with a known cost. Websocket workers are started with this module."""

import time
from dataclasses import dataclass
from typing import Self

import aio_renum as renum


def burn(value: object, rounds: int = 30_000) -> object:
    """Spend about a millisecond in the interpreter."""
    total = 0
    for number in range(rounds):
        total += number
    return value


@dataclass(frozen=True)
class Below(renum.FptasProblem):
    """The binary numbers below `bound`. Each descent sleeps for `pause`, and burns `rounds`."""

    bound: int
    bits: int
    pause: float = 0.0
    rounds: int = 0

    def length(self) -> int:
        return self.bits

    def reduce(self, symbol: int) -> Self:
        half = 1 << (self.bits - 1)
        bound = max(0, self.bound - half) if symbol else min(self.bound, half)
        if symbol and self.bits == 1:  # once in each descent
            time.sleep(self.pause)
            burn(None, self.rounds)
        return type(self)(bound, self.bits - 1, self.pause, self.rounds)

    def approximate(self, eps: float) -> int:
        return self.bound
