"""A problem of your own: balanced brackets.

python examples/own_problem.py
renum custom examples/own_problem.py:forty -n 5
"""

import asyncio
import math
from collections.abc import Sequence
from dataclasses import dataclass

import aio_renum as renum


@dataclass(frozen=True)
class Brackets(renum.ExactProblem):
    left: int  # characters still to write
    depth: int = 0  # brackets still open; -1 once one too many was closed

    alphabet = "()"

    def length(self) -> int:
        return self.left

    def reduce(self, symbol: str) -> "Brackets":
        step = 1 if symbol == "(" else -1
        return Brackets(self.left - 1, self.depth + step if self.depth >= 0 else -1)

    def count(self) -> int:
        opening, odd = divmod(self.left - self.depth, 2)
        if self.depth < 0 or opening < 0 or odd:
            return 0
        return math.comb(self.left, opening) * (self.depth + 1) // (self.left - opening + 1)

    def decode(self, word: Sequence[str]) -> str:
        return "".join(word)


forty = Brackets(40)


async def main() -> None:
    renum.check(Brackets(10))  # against brute force
    print(f"{renum.count(forty):,} strings; five of them:")
    async for text in renum.stream(forty, seed=1, limit=5):
        print(text)


if __name__ == "__main__":
    asyncio.run(main())
