"""The thorough planner: it narrows the axes, groups them, and gives each group its best form."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ....axes.axis import Axes
from ....engine.budget import Budget
from ....engine.diagram import EDGE_BYTES, count_paths
from ....errors import InputError
from ....expressions.conditions import Condition
from ....expressions.operators import COMPARISONS
from ....expressions.syntax import Expression
from ..constraints import (
    MAX_TABLE,
    BlockList,
    Constraint,
    Outside,
    Predicate,
)
from ..domains import Domains, indices_of, size_of
from ..lookups import Box, TruthTable
from ..plan import Layout, NoPoint, Plan
from ..planner import CELL_BYTES, TOO_MANY_CELLS, Planner
from .binary import as_binary
from .distinct import Pool, as_permutations, pools_of
from .encoding import Encoding, alignment, wide_axes
from .group import MAX_EDGES, Group, Piece, Rule
from .layered import as_layers
from .logic import MAX_KEPT
from .narrowing import narrow, with_day_lattices, with_strides
from .ordering import Estimate, best_order
from .rewriting import may_rewrite

# These four decide orders. Layers are tried before a binary diagram if they surely need only so
# many pairs of a node and a value, or if no axis has more than so many values.
_FEW_PAIRS, _SHORT = 1 << 20, 32
_FEW_DISTINCT = 6  # the most axes of a `distinct` that a binary diagram can keep apart
_WORST_DRAW = 1 << 16  # slots for each point, up to which a permutation is the only form tried
_COLUMN_BYTES = 48  # of each argument of each call, while a function is called on narrowed axes


class ThoroughPlanner(Planner):
    """Plans one sub-grid.

    `shown` has the axes of a projection, in its order. Each axis in `unsplit` stays one layer whose
    labels are the indices of its values, and its group never becomes a permutation. A plan
    `for_count` may compile more, in an order that no stream has.
    """

    def __init__(
        self,
        axes: Axes,
        budget: Budget,
        shown: Sequence[str] | None = None,
        unsplit: Collection[str] = (),
        for_count: bool = False,
    ) -> None:
        super().__init__(axes, budget)
        self.is_corrected = False  # whether version 1.1.0 gave the grid other points
        self.may_gain_count = False  # whether a plan for the count may have fewer filters
        self._for_count = for_count
        self._shown = list(axes) if shown is None else shown
        self._hidden, self._unsplit = frozenset(axes).difference(self._shown), frozenset(unsplit)
        self._left: dict[Rule, str] = {}  # the rules that must become filters, and why

    def _plan(
        self, expressions: list[Expression], others: list[Constraint], boxes: Sequence[Box]
    ) -> Plan:
        if not all(boxes):
            raise NoPoint("an earlier grid has all its points")
        functions = [self._as_data(c) for c in others if not isinstance(c, BlockList)]
        overlaps = [*map(Outside, boxes), *(c for c in others if isinstance(c, BlockList))]
        by_index = self._unsplit.union(*(rule.names for rule in (*functions, *overlaps)))
        self._strided = with_strides(self.axes, expressions, by_index, self.budget)
        self.axes = with_day_lattices(self._strided, expressions)
        self.domains = Domains(self.axes, self.budget)
        conditions = narrow(self.axes, self.domains, expressions, self.budget)
        pieces = []
        for group in self._groups(conditions, self._tabulate(functions), overlaps):
            pieces.append(piece := self._piece(group))
            self.is_corrected |= piece.is_corrected
            self.budget.spend(EDGE_BYTES * sum(len(layer.child) for layer in piece.layers))
            self._left |= piece.left
        return self._joined(pieces)

    def _piece(self, group: Group) -> Piece:
        piece = _best_piece(replace(group, is_rewritten=self._for_count), self.budget)
        hard = (rule.tree for rule in piece.left if isinstance(rule, Condition))
        if not self._for_count and any(map(may_rewrite, hard)):
            if _cannot_filter(piece, group):  # it would be refused, so it has no order to keep
                piece = _best_piece(replace(group, is_rewritten=True), self.budget)
            self.may_gain_count |= bool(piece.left)
        return piece

    def _as_data(self, constraint: Constraint) -> Constraint:
        """Return a function's table over its whole axes, unless that would be too large."""
        if not isinstance(constraint, Predicate) or constraint.cells(self.axes) > MAX_TABLE:
            return constraint
        self.budget.spend(constraint.cells(self.axes))
        self.call(constraint)
        return self.called[constraint]

    def _tabulate(self, functions: Sequence[Constraint]) -> dict[Constraint, TruthTable]:
        """Return each function's table over the narrowed domains, unless that is too large."""
        tables, domains = {}, self.domains
        for function in functions:
            shape = [size_of(domains[name]) for name in function.names]
            if (cells := math.prod(shape)) > MAX_TABLE:
                self._left[function] = TOO_MANY_CELLS
                continue
            self.budget.spend(CELL_BYTES * cells)
            columns = np.ix_(*(indices_of(domains[name]) for name in function.names))
            if isinstance(function, Predicate):
                self.budget.afford(_COLUMN_BYTES * cells * len(shape))
                columns = tuple(np.broadcast_to(column, shape).ravel() for column in columns)
            points = dict(zip(function.names, columns, strict=True))
            truth = np.reshape(function.holds(self.axes, points), shape)
            self.tables.append(table := TruthTable(function.names, truth))
            if not truth.any():
                raise NoPoint(f"{function} never holds")
            if function.names:
                tables[function] = table
        return tables

    def _groups(
        self,
        conditions: Sequence[Condition],
        tables: Mapping[Constraint, TruthTable],
        overlaps: Sequence[Outside],
    ) -> list[Group]:
        tied = {name: [name] for name in self.axes}  # axes that rules tie together share one list
        rules: list[Rule] = [*conditions, *tables, *overlaps]
        for rule in rules:
            largest = max((tied[name] for name in rule.names), key=len)
            for name in rule.names:
                if (others := tied[name]) is not largest:
                    largest += others
                    tied |= dict.fromkeys(others, largest)
        groups: dict[str, Group] = {}
        for name, names in tied.items():
            if names[0] not in groups:
                hidden = self._hidden.intersection(names)
                unsplit = self._unsplit.intersection(names) - hidden
                groups[names[0]] = Group(self.axes, self.domains, hidden, unsplit)
            groups[names[0]].names.append(name)
        for rule in rules:
            group = groups[tied[rule.names[0]][0]]
            if isinstance(rule, Condition):
                group.conditions.append(rule)
            elif isinstance(rule, Outside):
                group.overlaps.append(rule)
            else:
                group.tables[rule] = tables[rule]
        return list(groups.values())

    def _joined(self, pieces: Sequence[Piece]) -> Plan:
        for rule, why in self._left.items():
            self.make_filter(rule, why)
        for constraint, why in self.filters.values():
            for name in filter(self._hidden.__contains__, constraint.names):
                raise InputError(
                    f"project cannot leave out {name!r}, as {constraint} {why}, and a filter needs "
                    f"all its axes; add {name!r} to project, or narrow that constraint's axes"
                )
        filters, reasons = self.filters_and_reasons()
        draws = {condition: draw for piece in pieces for condition, draw in piece.draws.items()}
        reasons += [
            f"the constraint {condition.expression} became a permutation, in which the values that "
            "each axis may have are a filter"
            for condition, draw in draws.items()
            if draw.has_holes
        ]
        layout = Layout(
            axes={name: self._strided[name] for name in self._shown},
            decides=[decided for piece in pieces for decided in piece.decides],
            filters=filters,
            offsets={name: offset for piece in pieces for name, offset in piece.offsets.items()},
            draws=list(draws.values()),
        )
        return Plan(layout, [layer for piece in pieces for layer in piece.layers], reasons=reasons)


def _cannot_filter(piece: Piece, group: Group) -> bool:
    """Say whether a rule that the piece leaves has an axis that the projection hides."""
    return any(not group.hidden.isdisjoint(rule.names) for rule in piece.left)


def _best_piece(group: Group, budget: Budget) -> Piece:
    """Return the first form that is exact, or else the one with the fewest slots."""
    best, least = None, None
    for piece in _pieces(group, budget):
        if piece.is_exact:
            return piece
        cost = _cannot_filter(piece, group), count_paths(piece.layers)
        if least is None or cost < least:
            best, least = piece, cost
    assert best
    return best


def _pieces(group: Group, budget: Budget) -> Iterator[Piece]:
    """Yield the forms that are worth trying, the most promising first."""
    if all(isinstance(rule, BlockList) for rule in group.rules):
        yield as_layers(group, {}, group.names, budget.for_attempt())
        return
    pools = pools_of(group, budget)
    estimate = best_order(group, pools)
    is_small, is_short = estimate.pairs <= _FEW_PAIRS, max(map(group.size, group.names)) <= _SHORT
    if not is_small and (drawn := _permutations(group, pools, budget)):
        yield drawn
        if _has_no_rival(drawn, group, pools):
            return
    # A layer for each date streams much faster than a layer for each of its digits.
    has_days = any(group.axes[name].lattice and group.axes[name].has_dates for name in group.names)
    if layers_first := is_small or is_short or has_days:
        yield as_layers(group, pools, estimate.order, budget.for_attempt())
    if group.hidden or not (is_short and pools):  # digits are no help with a set of short values
        for encoding in _encodings(group, estimate):
            if piece := as_binary(group, encoding, budget.for_attempt()):
                yield piece
    if not layers_first:
        yield as_layers(group, pools, estimate.order, budget.for_attempt())


def _permutations(group: Group, pools: Mapping[Condition, Pool], budget: Budget) -> Piece | None:
    """Return the group as permutations, with a free layer for each axis that is in no draw."""
    if not (piece := as_permutations(group, pools)):
        return None
    others = [name for name in group.names if name not in piece.decides]
    free = replace(group, names=others, conditions=[], tables={}, overlaps=[])
    layers = as_layers(free, {}, others, budget.for_attempt()).layers if others else []
    return replace(piece, layers=piece.layers + layers, decides=[*piece.decides, *others])


def _has_no_rival(drawn: Piece, group: Group, pools: Mapping[Condition, Pool]) -> bool:
    """Say whether a lone `distinct` is too large to count, and its axes have most of its items."""
    if drawn.left:
        return False
    (pool,) = pools.values()
    states = [1, *pool.states(pool.names)[:-1]]
    edges = sum(count * (pool.size - taken) for taken, count in enumerate(states))
    all_values = pool.size ** len(pool.names)
    is_dense = all_values <= _WORST_DRAW * math.prod(map(group.size, pool.names))
    return is_dense and edges > MAX_EDGES and len(pool.names) > _FEW_DISTINCT


def _encodings(group: Group, estimate: Estimate) -> list[Encoding]:
    """Return the orders of digits to try.

    Interleaved digits keep sums small, but each axis's bound can double their nodes. One axis after
    another needs a node for each partial sum instead. Axes that are compared after a shift are also
    tried with the digits that meet side by side.
    """
    if not (wide := wide_axes(group)) and not group.hidden:
        return []
    order = estimate.order
    if group.hidden:  # here they need not come last
        order = best_order(replace(group, hidden=frozenset()), {}).order
    interleaved, in_turn = (Encoding(group, order, wide, is_interleaved=i) for i in (True, False))
    trees = [condition.tree for condition in group.conditions]
    equated, compared = (
        Encoding(group, order, wide, True, alignment(trees, interleaved.wide, ops))
        for ops in (["=="], COMPARISONS)
    )
    tried = [equated, interleaved, compared]
    if len(wide) > 1 and estimate.nodes * len(in_turn.digits) <= 2 * MAX_KEPT:
        bounded = sum(group.size(name).bit_count() > 1 for name in wide)
        tried.insert(0 if 1 << bounded > estimate.nodes else 2, in_turn)
    return list({tuple(encoding.digits): encoding for encoding in tried}.values())
