"""The set of banned intervals: an AVL tree with `take` sums (Algorithm 5)."""

from .bits import RandomBits


class Overlap(ValueError):
    """An interval reaches into one that is already banned."""


class _Node:
    __slots__ = ("height", "high", "left", "low", "right", "take")

    def __init__(self, low: int, high: int) -> None:
        self.low = low
        self.high = high
        self.take = high - low  # the total width banned in this subtree
        self.height = 1
        self.left: _Node | None = None
        self.right: _Node | None = None


class BannedSet:
    """The banned intervals within [low, high).

    Neighbours are merged, so the tree shrinks again as a run nears its end.
    """

    def __init__(self, low: int, high: int) -> None:
        self._low = low
        self._high = high
        self._root: _Node | None = None

    @property
    def available(self) -> int:
        """The width not yet banned (the paper's L)."""
        return self._high - self._low - _take(self._root)

    def draw(self, bits: RandomBits) -> int:
        """Return a uniform point that is not banned. O(log k) for k intervals."""
        point = self._low + bits.below(self.available)
        node = self._root
        while node:
            left = node.left
            shifted = point + left.take if left else point
            if shifted < node.low:
                node = left
            else:
                point, node = shifted + node.high - node.low, node.right
        return point

    def ban(self, low: int, high: int) -> tuple[int, int]:
        """Ban [low, high), and return the merged interval that now holds it. O(log k)."""
        path, before, after = self._search(low)
        free_from = before.high if before else self._low
        free_to = after.low if after else self._high
        if low < free_from or high > free_to:
            raise Overlap
        before = before if low == free_from else None
        after = after if high == free_to else None
        if before and after:
            self._root = _remove(self._root, after.low)
            return self.ban(low, after.high)
        width, touched = high - low, before or after
        for node in path:
            node.take += width
            if node is touched:
                node.low, node.high = min(node.low, low), max(node.high, high)
                return node.low, node.high
        self._attach(path, _Node(low, high))
        return low, high

    def _search(self, point: int) -> tuple[list[_Node], _Node | None, _Node | None]:
        """Return the way down to where a point belongs, and its neighbours."""
        path, before, after, node = [], None, None, self._root
        while node:
            path.append(node)
            if node.low < point:
                before, node = node, node.right
            else:
                after, node = node, node.left
        return path, before, after

    def _attach(self, path: list[_Node], node: _Node) -> None:
        """Hang a new leaf at the end of a path, and rebalance for as long as heights grow."""
        has_grown = True
        for parent in reversed(path):
            if node.low < parent.low:
                parent.left = node
            else:
                parent.right = node
            if not has_grown:
                return
            height = parent.height
            node = _balance(parent)
            has_grown = node.height > height
        self._root = node


def _take(node: _Node | None) -> int:
    return node.take if node else 0


def _height(node: _Node | None) -> int:
    return node.height if node else 0


def _remove(node: _Node | None, low: int) -> _Node | None:
    assert node is not None
    if low < node.low:
        node.left = _remove(node.left, low)
    elif low > node.low:
        node.right = _remove(node.right, low)
    elif node.left is None or node.right is None:
        return node.left or node.right
    else:
        heir = node.right
        while heir.left:
            heir = heir.left
        heir.right, heir.left = _remove(node.right, heir.low), node.left
        node = heir
    return _balance(node)


def _balance(node: _Node) -> _Node:
    left, right = node.left, node.right
    lean = _height(left) - _height(right)
    if left and lean > 1:
        if left.right and left.right.height > _height(left.left):
            left = _rotate_left(left, left.right)
        return _rotate_right(node, left)
    if right and lean < -1:
        if right.left and right.left.height > _height(right.right):
            right = _rotate_right(right, right.left)
        return _rotate_left(node, right)
    return _refresh(node)


def _rotate_left(node: _Node, right: _Node) -> _Node:
    node.right = right.left
    right.left = _refresh(node)
    return _refresh(right)


def _rotate_right(node: _Node, left: _Node) -> _Node:
    node.left = left.right
    left.right = _refresh(node)
    return _refresh(left)


def _refresh(node: _Node) -> _Node:
    node.height = 1 + max(_height(node.left), _height(node.right))
    node.take = node.high - node.low + _take(node.left) + _take(node.right)
    return node
