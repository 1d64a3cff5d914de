"""The set of banned intervals (Algorithm 5): an AVL tree that sums the widths in each subtree."""

from .bits import RandomBits


class Overlap(ValueError):
    """An interval reaches into one that is already banned."""


class BannedSet:
    """The banned intervals within [low, high).

    A node is a place in some lists, and node 0 is the empty tree. An object for each would make
    the garbage collector pause for longer than the delay bound. Neighbours are merged, so the tree
    shrinks again as a run nears its end.
    """

    def __init__(self, low: int, high: int) -> None:
        self._start, self._end = low, high
        self._low, self._high, self._left, self._right, self._height = [0], [0], [0], [0], [0]
        self._take = [0]  # the paper's name for the width that is banned in a node's subtree
        self._root = 0
        self._unused: list[int] = []

    @property
    def available(self) -> int:
        """The width not yet banned (the paper's L)."""
        return self._end - self._start - self._take[self._root]

    def draw(self, bits: RandomBits) -> int:
        """Return a uniform point that is not banned. O(log k) for k intervals."""
        low, left, right, take = self._low, self._left, self._right, self._take
        point, node = self._start + bits.below(self.available), self._root
        while node:
            if point + take[left[node]] < low[node]:
                node = left[node]
            else:
                point += take[node] - take[right[node]]
                node = right[node]
        return point

    def ban(self, low: int, high: int) -> tuple[int, int]:
        """Ban [low, high), and return the merged interval that now holds it. O(log k)."""
        path, before, after = self._search(low)
        free_from = self._high[before] if before else self._start
        free_to = self._low[after] if after else self._end
        if low < free_from or high > free_to:
            raise Overlap
        before, after = before if low == free_from else 0, after if high == free_to else 0
        if before and after:
            self._root = self._remove(self._root, free_to)
            self._unused.append(after)
            return self.ban(low, self._high[after])
        width, touched, take = high - low, before or after, self._take
        for node in path:
            take[node] += width
            if node == touched:
                self._low[node] = min(self._low[node], low)
                self._high[node] = max(self._high[node], high)
                return self._low[node], self._high[node]
        self._attach(path, self._new_leaf(low, high))
        return low, high

    def scale(self, factor: int) -> None:
        """Cut every point into `factor` points."""
        self._start, self._end = self._start * factor, self._end * factor
        for column in self._low, self._high, self._take:
            column[:] = [value * factor for value in column]

    def _search(self, point: int) -> tuple[list[int], int, int]:
        """Return the way down to where a point belongs, and its neighbours."""
        low, left, right = self._low, self._left, self._right
        path, before, after, node = [], 0, 0, self._root
        while node:
            path.append(node)
            if low[node] < point:
                before, node = node, right[node]
            else:
                after, node = node, left[node]
        return path, before, after

    def _new_leaf(self, low: int, high: int) -> int:
        if not self._unused:
            self._unused.append(len(self._low))
            for column in self._low, self._high, self._left, self._right, self._height, self._take:
                column.append(0)
        node = self._unused.pop()
        self._low[node], self._high[node] = low, high
        return self._join(0, node, 0)

    def _attach(self, path: list[int], node: int) -> None:
        """Hang a new leaf at the end of a path, and rebalance for as long as heights grow."""
        has_grown = True
        for parent in reversed(path):
            (self._left if self._low[node] < self._low[parent] else self._right)[parent] = node
            if not has_grown:
                return
            height = self._height[parent]
            node = self._balance(self._left[parent], parent, self._right[parent])
            has_grown = self._height[node] > height
        self._root = node

    def _remove(self, node: int, low: int) -> int:
        left, right = self._left[node], self._right[node]
        if low < self._low[node]:
            return self._balance(self._remove(left, low), node, right)
        if low > self._low[node]:
            return self._balance(left, node, self._remove(right, low))
        if not (left and right):
            return left or right
        heir = right
        while self._left[heir]:
            heir = self._left[heir]
        return self._balance(left, heir, self._remove(right, self._low[heir]))

    def _balance(self, left: int, node: int, right: int) -> int:
        """Join two subtrees under a node, with a rotation if their heights differ by two."""
        height, join = self._height, self._join
        if height[left] > height[right] + 1:
            outer, inner = self._left[left], self._right[left]
            if height[inner] <= height[outer]:
                return join(outer, left, join(inner, node, right))
            first, second = self._left[inner], self._right[inner]
            return join(join(outer, left, first), inner, join(second, node, right))
        if height[right] > height[left] + 1:
            inner, outer = self._left[right], self._right[right]
            if height[inner] <= height[outer]:
                return join(join(left, node, inner), right, outer)
            first, second = self._left[inner], self._right[inner]
            return join(join(left, node, first), inner, join(second, right, outer))
        return join(left, node, right)

    def _join(self, left: int, node: int, right: int) -> int:
        height, take = self._height, self._take
        self._left[node], self._right[node] = left, right
        height[node] = 1 + max(height[left], height[right])
        take[node] = self._high[node] - self._low[node] + take[left] + take[right]
        return node
