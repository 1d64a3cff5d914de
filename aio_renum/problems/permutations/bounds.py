"""Bounds on the orders that keep some rules, as permanents.

A matrix has a row for each item, and an order gives each row a column of its own. Huber's bound,
the product of f(row sum) over the rows, nests whichever column is filled next. The rows of a class
are equal, so it keeps one, and the bound is divided by the orders of its items that are left.
"""

from abc import abstractmethod

import numpy as np

from ...engine.bounded import BoundedTree, Nodes
from ...engine.logarithms import LOG_ZERO, huber_logs, logs_up_to
from ...order.slots import Array
from .rules import Rules


def tightest_tree(rules: Rules) -> "OrderTree":
    trees: list[OrderTree] = [ByPlace(rules)]
    if (neighbours := rules.neighbours()) is not None:
        trees.append(ByNeighbour(rules, neighbours))
    return min(trees, key=lambda tree: tree.log_bound)


class OrderTree(BoundedTree):
    """Chooses a class for each place in turn.

    A node has its order so far, the items left in each class, the logarithm of their orders within
    the classes, and whatever its matrix adds.
    """

    holds: set[str]  # the names of the rules that are in the matrix

    def __init__(self, rules: Rules, row_sums: Array, row_logs: Array) -> None:
        self._rules, self._row_logs = rules, row_logs
        self.depth, self.choices = rules.length, len(rules.copies)
        self._logs = logs_up_to(int(rules.copies.max())).copy()
        self._log_orders = int(self._logs[1:].cumsum()[rules.copies - 1].sum())
        self._logs[0] = 2 * LOG_ZERO  # this stays negative when an empty row is divided out
        self.log_bound = int(row_logs[row_sums] @ rules.copies) - self._log_orders

    def roots(self, count: int) -> Nodes:
        orders = np.zeros((count, self.depth), np.min_scalar_type(self.choices))
        return [orders, np.tile(self._rules.copies, (count, 1)), np.full(count, self._log_orders)]

    def branch(self, nodes: Nodes, level: int) -> Array:
        column, row_sums, log_rest = self._next_column(nodes, level)
        left, row_logs = nodes[1], self._row_logs.take(row_sums)
        log_all = np.einsum("...i,...i", left, row_logs) + log_rest - nodes[2]
        logs: Array = self._logs.take(left * column) - row_logs + log_all[:, None]
        return logs

    @abstractmethod
    def _next_column(self, nodes: Nodes, level: int) -> tuple[Array, Array, int]:
        """Return the column to fill, the row sums without it, and the factor of any other row."""

    def choose(self, nodes: Nodes, level: int, choice: Array) -> Array:
        orders, left, log_orders, *_ = nodes
        orders[:, level], chosen = choice, (np.arange(len(choice)), choice)
        log_orders -= self._logs.take(left[chosen])
        left[chosen] -= 1
        is_kept = np.ones(len(choice), bool)
        for _, is_broken in self._rules.broken_at(orders, level):
            is_kept &= ~is_broken
        return is_kept


class ByPlace(OrderTree):
    """The columns are the places."""

    def __init__(self, rules: Rules) -> None:
        length, allowed, row_logs = rules.length, rules.allowed, huber_logs(rules.length)
        if allowed is None:
            # With all ones, the r-th root of r! nests too, and makes the bound exact.
            allowed = np.ones((length, 1), bool)
            row_logs = np.append(LOG_ZERO, logs_up_to(length)[1:].cumsum() // range(1, length + 1))
        self._allowed, row_sums = allowed, allowed.sum(axis=0)
        self._later = row_sums.astype(np.int16) - allowed.cumsum(axis=0, dtype=np.int16)
        self.holds = {"allowed"}
        super().__init__(rules, np.broadcast_to(row_sums, rules.copies.shape), row_logs)

    def _next_column(self, nodes: Nodes, level: int) -> tuple[Array, Array, int]:
        return self._allowed[level], self._later[level], 0


class ByNeighbour(OrderTree):
    """An item's column is the item before it.

    One more item, which may be anyone's neighbour, begins and ends the order. The column to fill is
    that of the item just placed, and to give it to the extra item too early is a hole.
    """

    def __init__(self, rules: Rules, neighbours: Array) -> None:
        self._neighbours, row_logs = neighbours, huber_logs(rules.length)
        self._row_sums = (neighbours.T * rules.copies.astype(np.int16)).sum(axis=1)
        self._row_sums -= neighbours.diagonal()  # no item is before itself
        self.holds = {"follows", *(limit.name for limit in rules.limits if limit.window == 2)}
        super().__init__(rules, self._row_sums + 1, row_logs)
        self.log_bound += int(row_logs[self.depth])

    def roots(self, count: int) -> Nodes:
        column = np.ones((count, self.choices), bool)
        return [*super().roots(count), column, np.tile(self._row_sums, (count, 1))]

    def _next_column(self, nodes: Nodes, level: int) -> tuple[Array, Array, int]:
        return nodes[3], nodes[4], self._row_logs[self.depth - level]

    def choose(self, nodes: Nodes, level: int, choice: Array) -> Array:
        nodes[3] = self._neighbours.take(choice, axis=0)
        nodes[4] -= nodes[3]
        return super().choose(nodes, level, choice)
