"""A mix's slots are those of its parts, one after the other. A row is a part's number and row."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from ...engine.compiled import Purpose
from ...engine.identity import identity
from ...engine.nesting import Nested, Part, RowUnion, split_slots
from ...engine.weights import WeightedSpace, evenly
from ...engine.wire import pack_problem
from ...extras import arrow
from ...lazy import lazy
from ...order.bits import derive
from ...order.permutation import Permutation, keyed_permutation, permute_each
from ...order.slots import (
    Array,
    Found,
    Space,
    batch_for,
    by_number,
    drop_holes,
    from_ranks,
    objects,
)
from ...order.weights import SummedWeights
from ...views.columnar import Columnar, Mixed
from ...views.view import View
from .shares import Dealer


class CompiledMix(Nested):
    why_empty: str | None = "no part has any"
    space: "MixSpace"

    def __init__(self, parts: Sequence[Part], shares: Sequence[int] | None) -> None:
        # A row holds the fields of one part, so a part that is named twice is counted once.
        fields = {id(part.compiled): part.extent.fields for part in parts}
        super().__init__([(f"part {n}", p) for n, p in enumerate(parts)], 1 + sum(fields.values()))
        self._parts, self._shares = parts, shares
        self.has_shares = shares is not None

    def _build_space(self) -> Space:
        return MixSpace(self._parts)

    def _with_twins(self, purpose: Purpose) -> "CompiledMix":
        return CompiledMix([part.twin(purpose) for part in self._parts], self._shares)

    @lazy
    def view(self) -> View:
        return _MixView(self._parts)

    @lazy
    def _counts(self) -> list[int]:
        return [part.compiled.count() for part in self._parts]

    def count(self) -> int:
        return sum(self._counts)

    def solution_at(self, rank: int) -> Any:
        for part, count in zip(self._parts, self._counts, strict=True):
            if rank < count:
                return part.solution_at(rank)
            rank -= count
        raise IndexError(rank)

    def walk(self, key: bytes) -> Callable[[Array], Found]:
        if self._shares is None:
            return super().walk(key)
        dealer = Dealer([part.size for part in self._parts], self._shares, derive(key, "rounds"))

        @cache
        def permutation(number: int) -> Permutation:
            # With one key for all, parts of equal size would move in lockstep.
            return keyed_permutation(self._parts[number].size, derive(key, "part", number))

        def locate(positions: Array) -> Found:
            numbers, within = dealer.deal(positions)
            places = dict(by_number(numbers))
            slots = permute_each([*map(permutation, places)], [*map(within.take, places.values())])
            by_part = zip(places, places.values(), slots, strict=True)
            return self.space.gather(len(positions), by_part)

        return locate

    @lazy
    def weighted(self) -> WeightedSpace:
        if not (self.has_weights or self.has_shares):
            return evenly(self.space)
        parts = [part.weighted for part in self._parts]
        factors = [1 / part.unit for part in parts]
        if self._shares:
            totals = (part.weights.total or 1 for part in parts)
            factors = list(map(Fraction, self._shares, totals))
        summed = SummedWeights([part.weights for part in parts], factors)

        def locate(points: Array) -> Found:
            split = summed.split(points)
            if self.has_weights:
                found = ((n, at, parts[n].locate(own)) for n, at, own in split)
                return self.space.join(len(points), found)
            slots = ((n, at, from_ranks(own, self._parts[n].size)) for n, at, own in split)
            return self.space.gather(len(points), slots)

        average = Fraction(summed.total or 1, self.space.size or 1)
        return WeightedSpace(summed, average if self.has_shares else summed.unit, locate)

    def content(self) -> object:
        return "mix", [part.content() for part in self._parts], self._shares

    def pack(self, values: bool) -> tuple[str, Any]:
        self.check_sendable()
        parts = [pack_problem(part.problem, values) for part in self._parts]
        return "mix", {"parts": parts, "shares": self._shares}


class MixSpace(Space):
    def __init__(self, parts: Sequence[Part]) -> None:
        self._parts = parts
        self._sizes = [part.size for part in parts]
        self._row_union = RowUnion([part.no_rows for part in parts])
        number_type = np.min_scalar_type(len(parts))
        self._dtype = np.dtype([("part", number_type), ("row", self._row_union.dtype)])
        self.size = sum(self._sizes)
        batches = (part.compiled.space.batch for part in parts)
        self.batch = min([batch_for(self._dtype.itemsize), *batches])

    def locate(self, slots: Array) -> Found:
        return self.gather(slots.shape[-1], split_slots(slots, self._sizes))

    def gather(self, count: int, by_part: Iterable[tuple[int, Array, Array]]) -> Found:
        """Locate `count` slots, given as each part's number, its places in the batch, its slots."""
        return self.join(count, ((n, at, self._parts[n].locate(own)) for n, at, own in by_part))

    def join(self, count: int, pieces: Iterable[tuple[int, Array, Found]]) -> Found:
        """Put together what each part has found at its places."""
        rows, solved, rough = np.zeros(count, self._dtype), np.zeros(count, bool), 0
        for number, chosen, found in pieces:
            hits, rough = chosen[found.hits], rough + found.rough
            solved[hits], rows["part"][hits] = True, number
            self._row_union.rows_of(rows["row"], number)[hits] = found.rows
        return drop_holes(solved, rows)._replace(rough=rough)


class _MixView(View):
    """Arrays and tables stay columnar if all the parts have the same columns, types and legend."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self._parts = parts

    @lazy
    def _row_union(self) -> RowUnion:
        return RowUnion([part.no_rows for part in self._parts])

    def _split(self, rows: Array) -> Iterator[tuple[View, Array, Array]]:
        for number, chosen in by_number(rows["part"]):
            own = self._row_union.rows_of(rows["row"], number)[chosen]
            yield self._parts[number].view, chosen, own

    def _objects(self, rows: Array) -> Array:
        solutions = np.empty(len(rows), object)
        for view, chosen, own in self._split(rows):
            solutions[chosen] = objects(view.solutions(own))
        return solutions

    def solutions(self, rows: Array) -> list[Any]:
        return super().solutions(self._objects(rows))

    def columnar(self, rows: Array) -> Columnar:
        groups = [(chosen, view.columnar(own)) for view, chosen, own in self._split(rows)]
        return Mixed(groups, len(rows))

    def to_numpy(self, rows: Array) -> Array:
        if self._common_array is None:
            return super().to_numpy(self._objects(rows))
        array = np.empty((len(rows), *self._common_array.shape[1:]), self._common_array.dtype)
        for view, chosen, own in self._split(rows):
            array[chosen] = view.to_numpy(own)
        return array

    def to_arrow(self, rows: Array) -> Any:
        if not self._has_common_schema or not len(rows):
            return super().to_arrow(self._objects(rows))
        pieces = [(view.to_arrow(own), chosen) for view, chosen, own in self._split(rows)]
        tables, places = zip(*pieces, strict=True)
        table = arrow.concat_tables(tables)
        return table.take(np.concatenate(places).argsort())

    def has_columns(self, rows: Array) -> bool:
        if not self._has_common_schema or not len(rows):
            return super().has_columns(self._objects(rows))
        return all(part.view.has_columns(part.no_rows) for part in self._typed_parts)

    def legend(self) -> object:
        return None if self._common_array is None else self._legends[0]

    @lazy
    def _legends(self) -> list[object]:
        return [part.view.legend() for part in self._typed_parts]

    @lazy
    def _typed_parts(self) -> list[Part]:
        """The parts that have solutions, or none if the type of one depends on its values."""
        parts = [part for part in self._parts if part.size]
        is_mapped = any(part.no_rows.dtype.hasobject and part.calls_user for part in parts)
        return [] if is_mapped else parts

    @lazy
    def _common_array(self) -> Array | None:
        arrays = [part.view.to_numpy(part.no_rows) for part in self._typed_parts]
        forms = {(a.shape, "text" if a.dtype.kind == "U" else a.dtype) for a in arrays}
        agree = len(forms) == 1 and len(set(map(identity, self._legends))) == 1
        return np.concatenate(arrays) if agree else None

    @lazy
    def _has_common_schema(self) -> bool:
        return len({part.view.to_arrow(part.no_rows).schema for part in self._typed_parts}) == 1
