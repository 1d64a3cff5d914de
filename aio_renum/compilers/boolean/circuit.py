"""Decision-DNNF circuits: an AND's children share no variable, and an OR's share no model.

A *mask* is a set of variables as the bits of an int. A node's *scope* is the variables below it.
"""

import hashlib
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...activity import stop_point
from ...engine.budget import Budget
from .literals import ascending_members, mask_of

FALSE, TRUE = 0, 1
_NODE_BYTES = 512  # charged to the budget for a node, besides its masks and children


class NotDnnf(ValueError):
    """An AND's children share a variable, or an OR's may share a model."""


class Node(NamedTuple):
    is_or: bool
    children: tuple[int, ...]
    # An AND's literals. They are masks, as a chain of implications has quadratically many in all.
    true: int = 0
    false: int = 0

    @property
    def literals(self) -> tuple[int, ...]:
        negative = (-variable for variable in ascending_members(self.false))
        return tuple(sorted([*ascending_members(self.true), *negative], key=abs))


class Circuit:
    """Nodes, each after its children, over `variables`. An OR's children may differ in scope.

    The builder methods keep one normal form, so a circuit is the same after a trip through a file.
    """

    def __init__(self, budget: Budget) -> None:
        self.nodes = [Node(is_or=True, children=()), Node(is_or=False, children=())]
        self.scopes = [0, 0]
        self.root = TRUE
        self.variables: Sequence[int] = ()
        # For each node, the variables that are true in all its models, and those that are false.
        self._implied = [(0, 0), (0, 0)]
        self._numbers = {node: number for number, node in enumerate(self.nodes)}
        self._budget = budget

    def conjoin(self, literals: Iterable[int], children: Iterable[int] = ()) -> int:
        units = list(literals)
        true, false = mask_of(u for u in units if u > 0), mask_of(-u for u in units if u < 0)
        return self.conjoin_masks(true, false, children)

    def conjoin_masks(self, true: int, false: int, children: Iterable[int]) -> int:
        kept = []
        for child in children:
            node = self.nodes[child]
            if child == FALSE:
                return FALSE
            if node.children:
                kept.append(child)
            else:
                true, false = true | node.true, false | node.false
        if len(kept) == 1 and not true and not false:
            return kept[0]
        if true & false:
            return FALSE
        node, scope = Node(False, tuple(kept), true, false), true | false
        for child in kept:
            if shared := scope & self.scopes[child]:
                raise NotDnnf(f"two children of an AND share variable {shared.bit_length() - 1}")
            scope |= self.scopes[child]
            true, false = true | self._implied[child][0], false | self._implied[child][1]
        return self._add(node, scope, true, false)

    def disjoin(self, children: Iterable[int]) -> int:
        kept = [child for child in children if child != FALSE]
        if len(kept) < 2:
            return kept[0] if kept else FALSE
        self._budget.work(8 * len(kept) ** 2)
        scope, true, false = 0, -1, -1
        for index, child in enumerate(kept):
            yes, no = self._implied[child]
            for other in kept[:index]:
                if not (yes & self._implied[other][1] or no & self._implied[other][0]):
                    raise NotDnnf("no variable tells two branches of an OR apart")
            scope, true, false = scope | self.scopes[child], true & yes, false & no
        return self._add(Node(True, tuple(kept)), scope, true, false)

    def finish(self, root: int, variables: Sequence[int]) -> "Circuit":
        """Set the root and the variables, and drop what the root does not reach."""
        order, numbers, pending = [FALSE, TRUE], {FALSE: FALSE, TRUE: TRUE}, [root]
        while pending:  # depth first, so that the numbering depends only on the shape
            if unseen := [c for c in self.nodes[pending[-1]].children if c not in numbers]:
                pending += reversed(unseen)
            elif (node := pending.pop()) not in numbers:
                numbers[node] = len(order)
                order.append(node)
        self.nodes = [
            Node(is_or, tuple(map(numbers.__getitem__, children)), true, false)
            for is_or, children, true, false in map(self.nodes.__getitem__, order)
        ]
        self.scopes = [self.scopes[number] for number in order]
        self.root, self.variables = numbers[root], variables
        del self._implied, self._numbers
        if stray := self.scopes[self.root] & ~mask_of(variables):
            variable = stray.bit_length() - 1
            raise NotDnnf(f"the circuit has variable {variable}, which is not declared")
        return self

    def counts(self, true: int = 0, false: int = 0) -> list[int]:
        """Return each node's count over its own scope, with the masks `true` and `false` fixed."""
        free, counts = ~(true | false), list[int]()
        for node, scope in zip(self.nodes, self.scopes, strict=True):
            stop_point()
            if node.is_or:
                gaps = ((scope & ~self.scopes[child] & free).bit_count() for child in node.children)
                count = sum(counts[c] << gap for c, gap in zip(node.children, gaps, strict=True))
            elif node.true & false or node.false & true:
                count = 0
            else:
                count = math.prod(counts[child] for child in node.children)
            counts.append(count)
        return counts

    def count(self, true: int = 0, false: int = 0) -> int:
        unused = len(self.variables) - (self.scopes[self.root] | true | false).bit_count()
        return self.counts(true, false)[self.root] << unused

    def digest(self) -> bytes:
        """Return the hash of the `repr` of (nodes, root, variables), which checkpoints hold."""
        hasher = hashlib.blake2b(b"([")
        for number, node in enumerate(self.nodes):
            stop_point()
            spelt = repr((int(node.is_or), node.children, node.literals))
            hasher.update(b", " * (number > 0) + spelt.encode())
        hasher.update(f"], {self.root}, {list(self.variables)})".encode())
        return hasher.digest()

    def _add(self, node: Node, scope: int, true: int, false: int) -> int:
        if (number := self._numbers.get(node)) is None:
            self._budget.spend(_NODE_BYTES + scope.bit_length() // 2 + 16 * len(node.children))
            number = self._numbers[node] = len(self.nodes)
            self.nodes.append(node)
            self.scopes.append(scope)
            self._implied.append((true, false))
        return number
