"""Solutions on their way from the master to the consumer, and places between them."""

from dataclasses import dataclass
from typing import NamedTuple

from ..order.slots import Array


class Place(NamedTuple):
    """How far a run has come. For `keyed`, `trials` is the position in the permutation."""

    emitted: int = 0
    trials: int = 0
    digest: int = 0  # of the solutions so far, or for `keyed` of the number of slots


@dataclass(frozen=True)
class Block:
    """Consecutive solutions of the order, with the trials and the digest after each."""

    rows: Array
    trials: Array
    digests: Array

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, part: slice) -> "Block":
        return Block(self.rows[part], self.trials[part], self.digests[part])

    def place_after(self, before: Place, count: int) -> Place:
        """Return where a run stands once `count` of these have followed `before`."""
        if not count:
            return before
        return Place(
            before.emitted + count, int(self.trials[count - 1]), int(self.digests[count - 1])
        )
