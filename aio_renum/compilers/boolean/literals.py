"""Checking lists of DIMACS literals, and sets of variables as the bits of an int."""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ...engine.budget import Budget
from ...errors import InputError, brief, whole_number
from ...files.dimacs import CLAUSE_BYTES, LITERAL_BYTES, MAX_VARIABLES
from ...order.slots import Array

Clause = tuple[int, ...]

# Past so many members, numpy beats a loop, each of whose turns copies the whole mask.
_FEW = 48
_PIECE = 256  # bits of a mask, whose union `Unions` caches by itself
_UNION_BYTES = 1 << 21  # that one `Unions` may cache


def read_literals(clauses: Any, variables: Any, noun: str, limit: int) -> tuple[list[Clause], int]:
    """Return the distinct clauses or terms, each `normalised`, and the number of variables."""
    most = MAX_VARIABLES
    if variables is not None:
        most = whole_number("variables", variables, most=MAX_VARIABLES)
    if isinstance(clauses, str | set | frozenset) or not isinstance(clauses, Iterable):
        raise InputError(f"the {noun}s must be a list of lists of literals, not {brief(clauses)}")
    kept, highest, budget = dict[Clause, None](), 0, Budget(limit, f"listing these {noun}s")
    for index, given in enumerate(clauses):
        try:
            literals = set(map(operator.index, given))
        except TypeError:
            raise InputError(f"{noun} {index} must be a list of ints, not {brief(given)}") from None
        highest = max(highest, *map(abs, literals), 0)
        if 0 in literals:
            raise InputError(f"{noun} {index} holds 0; literals are nonzero, as in DIMACS")
        if highest > most:
            raise InputError(f"{noun} {index} has variable {brief(highest)}, past {most:,}")
        if (clause := normalised(literals)) is not None and clause not in kept:
            kept[clause] = None
            budget.spend(CLAUSE_BYTES + LITERAL_BYTES * len(clause))
    return list(kept), highest if variables is None else most


def normalised(literals: Iterable[int]) -> Clause | None:
    """Return a clause or a term sorted by variable, and without repeats.

    One that has both signs of a variable changes no formula, and gives None.
    """
    distinct = set(literals)
    if len(set(map(abs, distinct))) < len(distinct):
        return None
    return tuple(sorted(distinct, key=abs))


def mask_of(variables: Iterable[int]) -> int:
    if len(listed := variables if isinstance(variables, range) else list(variables)) > _FEW:
        return _mask_of_array(np.array(listed))
    mask = 0
    for variable in listed:
        mask |= 1 << variable
    return mask


def members(mask: int) -> Iterator[int]:
    """Yield the positions of the set bits, from the highest."""
    while mask:
        position = mask.bit_length() - 1
        yield position
        mask ^= 1 << position


def ascending_members(mask: int) -> list[int]:
    """Like `members`, from the lowest, and in linear time however many there are."""
    if not mask:
        return []
    if mask.bit_count() <= _FEW:
        return [*members(mask)][::-1]
    positions: list[int] = array_of_mask(mask).tolist()
    return positions


def _mask_of_array(positions: Array) -> int:
    bits = np.zeros(int(positions.max(initial=0)) + 1, bool)
    bits[positions] = True
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def array_of_mask(mask: int) -> Array:
    data = np.frombuffer(mask.to_bytes(-(-mask.bit_length() // 8), "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(data, bitorder="little").view(bool))


class Unions(dict[int, int]):
    """For any mask, the union of the `masks` at its members.

    A search asks for much the same unions again and again, so they are cached.
    """

    def __init__(self, masks: list[int]) -> None:
        self._masks = masks
        entry_bytes = 150 + (len(masks) + max(masks, default=0).bit_length()) // 8
        self._room = _UNION_BYTES // entry_bytes

    def __missing__(self, picked: int) -> int:
        if len(self) > self._room:
            self.clear()
        union, rest = 0, picked
        while rest:
            start = (rest.bit_length() - 1) & -_PIECE
            piece = rest >> start << start
            if piece == picked:
                for member in members(piece >> start):
                    union |= self._masks[start + member]
            else:
                union |= self[piece]
            rest ^= piece
        self[picked] = union
        return union


def renumbering(numbers: Sequence[int]) -> Callable[[int], int]:
    """Return the function that replaces each member of a mask by its entry in `numbers`."""
    as_array = np.array(numbers)

    def renumber(mask: int) -> int:
        if mask.bit_count() > _FEW:
            return _mask_of_array(as_array[array_of_mask(mask)])
        return mask_of([numbers[member] for member in members(mask)])

    return renumber
