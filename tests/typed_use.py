"""Uses that must pass `mypy --strict`. `test_package.py` runs this too."""

import contextlib
from fractions import Fraction
from typing import Self

import aio_renum as renum


class Nothing(renum.FptasProblem):
    def length(self) -> int:
        return 0

    def reduce(self, symbol: int) -> Self:
        return self

    def approximate(self, eps: float) -> Fraction:
        return Fraction(1)


async def size(text: str) -> int:
    return len(text)


async def sizes() -> list[int]:
    solutions: renum.Solutions[object] = renum.iterate(Nothing())
    found = [len(list(solutions))]
    async with contextlib.aclosing(renum.stream(renum.Regex("ab").amap(size)).batches()) as batches:
        async for batch in batches:
            found += batch
    return found
