"""The form for wide integers: a binary decision diagram, which then becomes layers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, groupby, starmap

import numpy as np

from ....activity import progress
from ....engine.budget import Budget
from ....engine.diagram import EDGE_BYTES, Edges, Layer, merge_runs
from ....expressions.conditions import Condition
from ....order.slots import Array
from ..constraints import BlockList, Outside
from ..domains import indices_of, size_of
from ..lookups import is_within
from ..plan import NoPoint
from .encoding import Encoding
from .group import MAX_EDGES, Group, Piece, Rule
from .logic import CAPACITIES, NODE_BYTES, Bit, GiveUp, Logic, TableFull, too_large
from .rewriting import RewritingTranslator
from .rounding import Rounding
from .translation import Translator
from .words import TooManyValues

# Changing any of these four changes orders.
_MAX_VARIABLES = 1 << 12  # binary digits of a group; oxidd recurses once for each
_MAX_CELLS = 1 << 24  # cells of a function's truth table, with one for each combination of codes
_FAILURES = 2  # after so many rules have run out of work, the others are not tried
_SMALL = 1 << 10  # nodes up to which the axes' domains are joined before they are applied
_CELL_BYTES = 3  # what a cell costs while its table becomes a function
_MAX_RECURSION = 256  # digits of an axis for `Logic.of_ends`, which takes a frame for each


def as_binary(group: Group, encoding: Encoding, budget: Budget) -> Piece | None:
    """Return a group's layers, or None if not even its domains fit in a binary diagram."""
    rounding, spare = Rounding(is_applied=False), budget.for_attempt()
    piece = _build(group, encoding, budget, rounding)
    if piece and rounding.may_matter:
        try:
            old = _build(group, encoding, spare, Rounding(is_applied=True))
            pairs = zip(chain(*piece.layers), chain(*old.layers), strict=True) if old else ()
            piece.is_corrected = not old or not all(starmap(np.array_equal, pairs))
        except NoPoint:
            piece.is_corrected = True
    return piece


def _build(group: Group, encoding: Encoding, budget: Budget, rounding: Rounding) -> Piece | None:
    if len(encoding.digits) <= _MAX_VARIABLES:
        for capacity in CAPACITIES:
            budget.afford(capacity * NODE_BYTES)
            try:
                logic = Logic(len(encoding.digits), capacity)
                return _Builder(group, encoding, logic, budget, rounding).run()
            except TableFull:
                del logic  # so that two tables are never held at once
            except GiveUp:
                break
    return None


@dataclass
class _Builder:
    _group: Group
    _encoding: Encoding
    _logic: Logic
    _budget: Budget
    _rounding: Rounding

    def run(self) -> Piece:
        logic, encoding, hidden = self._logic, self._encoding, self._group.hidden
        self._valid = logic.true  # where the rules so far all hold
        left: dict[Rule, str] = {}
        failures = 0
        for done, rule in enumerate(rules := self._group.rules):
            progress("building", done, len(rules))
            try:
                if failures == _FAILURES:
                    left[rule] = str(too_large())
                else:
                    self._require(partial(self._function, rule))
            except GiveUp as cause:
                left[rule] = str(cause)
                failures += not isinstance(cause, TooManyValues)
        self._require_domains()
        for variable in sorted(encoding.variables_of(list(hidden)), reverse=True):
            self._valid = logic.build(partial(logic.exists, self._valid, variable))
        shown = [(v, digit) for v, digit in enumerate(encoding.digits) if digit[0] not in hidden]
        drafts = iter(self._binary_layers([variable for variable, _ in shown]))
        layers, decides = [], list[str | tuple[str, int]]()
        for name, digits in groupby((digit for _, digit in shown), key=lambda digit: digit[0]):
            own = [(digit, next(drafts)) for digit in digits]
            if name in encoding.wide:
                layers += [edges for _, edges in own]
                decides += [digit for digit, _ in own]
            else:
                layers.append(self._joined(name, [edges for _, edges in own]))
                decides.append(name)
        if sum(len(edges.node) for edges in layers) > MAX_EDGES:
            raise too_large()
        offsets = {name: encoding.offset(name) for name in encoding.wide if name not in hidden}
        return Piece([_layer(edges) for edges in layers], decides, left, offsets)

    def _require(self, function: Callable[[], Bit]) -> None:
        self._valid = self._logic.build(lambda: self._logic.both(self._valid, function()))
        if self._valid == self._logic.false:
            raise NoPoint("no point meets every constraint")

    def _require_domains(self) -> None:
        """Each axis's domain could double the nodes. They come last, as rules imply many."""
        names = list(self._encoding.variables)

        def some_domains() -> Bit:
            inside = self._logic.true
            while names and inside.node_count() <= _SMALL:
                inside = self._logic.both(inside, self._domain(names.pop()))
            return inside

        while names:
            self._require(some_domains)

    def _domain(self, name: str) -> Bit:
        domain, encoding = self._group.domains[name], self._encoding
        if isinstance(domain, range) or name not in encoding.wide:
            return self._codes_up_to(name, size_of(domain) - 1)
        if encoding.cells([name]) > _MAX_CELLS:
            raise too_large()
        inside = np.zeros(encoding.cells([name]), bool)
        inside[(domain - domain[0]).astype(np.intp)] = True
        return self._logic.of_table(inside, encoding.variables[name])

    def _codes_up_to(self, name: str, last: int) -> Bit:
        return self._logic.of_sum(self._encoding.weights(name, 1), [last], "<=")[0]

    def _function(self, rule: Rule) -> Bit:
        """Return where a rule holds."""
        logic, encoding = self._logic, self._encoding
        if isinstance(rule, Condition):
            kind = RewritingTranslator if self._group.is_rewritten else Translator
            holds, unknown = kind(rule, self._group.axes, encoding, logic, self._rounding).run()
            if unknown != logic.false:
                for name in rule.names:
                    unknown = logic.both(unknown, self._domain(name))
                if logic.both(unknown, self._valid) != logic.false:
                    raise TooManyValues("has values that are no numbers, or are too large")
            return holds
        if isinstance(rule, BlockList):
            return logic.negation(self._blocked(rule))
        if isinstance(rule, Outside):
            within = logic.true
            for name, runs in rule.box.items():
                within = logic.both(within, self._within(name, runs))
            return logic.negation(within)
        if encoding.cells(rule.names) > _MAX_CELLS:
            raise TooManyValues("spans too many combinations")
        self._budget.afford_alone(_CELL_BYTES * encoding.cells(rule.names))
        truth = self._group.tables[rule].truth
        for dimension, name in enumerate(rule.names):
            places = indices_of(self._group.domains[name]).searchsorted(encoding.indices(name))
            truth = truth.take(places, dimension)
        return logic.of_table(truth, encoding.variables_of(rule.names))

    def _blocked(self, rule: BlockList) -> Bit:
        """Unlike `_within`, whose work decides orders, this takes linear time."""
        ((name, runs),) = rule.box.items()
        offset, variables = self._encoding.offset(name), self._encoding.variables[name]
        if name not in self._encoding.wide or len(variables) > _MAX_RECURSION:
            return self._within(name, runs)
        return self._logic.of_ends([end - offset for end in chain(*runs)], variables)

    def _within(self, name: str, runs: list[tuple[int, int]]) -> Bit:
        logic, encoding = self._logic, self._encoding
        if name not in encoding.wide or encoding.cells([name]) <= 64 * len(runs):
            return logic.of_table(is_within(runs, encoding.indices(name)), encoding.variables[name])

        def below(end: int) -> Bit:
            return self._codes_up_to(name, end - 1 - encoding.offset(name))

        return logic.any(logic.unless(below(stop), below(start)) for start, stop in runs)

    def _binary_layers(self, variables: Sequence[int]) -> Iterator[Edges]:
        """Yield a layer for each variable. A node that skips a variable gets both its edges."""
        false, nodes, total = self._logic.false, [self._valid], 0
        for done, variable in enumerate(variables):
            progress("building", done, len(variables))
            numbers, children = {false: -1}, []
            for node in nodes:
                one, zero = node.cofactors() if node.node_var() == variable else (node, node)
                children.append(numbers.setdefault(zero, len(numbers) - 1))
                children.append(numbers.setdefault(one, len(numbers) - 1))
            nodes, child = list(numbers)[1:], np.array(children)
            kept = np.flatnonzero(child >= 0)
            self._budget.spend(len(kept) * EDGE_BYTES)
            if (total := total + len(kept)) > MAX_EDGES:
                raise too_large()
            yield Edges(kept >> 1, child[kept], kept & 1, np.ones_like(kept))

    def _joined(self, name: str, digits: Sequence[Edges]) -> Edges:
        """Return one layer for all the digits of a narrow axis, whose labels are its indices."""
        node, child, code, _ = digits[0]
        for below in digits[1:]:
            table = np.full((int(below.node[-1]) + 1, 2), -1)
            table[below.node, below.label] = below.child
            self._budget.afford(2 * len(child) * EDGE_BYTES)
            edge, digit = np.nonzero(table[child] >= 0)
            node, child, code = node[edge], table[child[edge], digit], 2 * code[edge] + digit
            if len(node) > MAX_EDGES:
                raise too_large()
        return Edges(node, child, self._encoding.indices(name)[code], np.ones_like(node))


def _layer(edges: Edges) -> Layer:
    node, child, label, span = merge_runs(edges)
    first: Array = node.searchsorted(np.arange(node[-1] + 2))
    return Layer(first, child, label, span)
