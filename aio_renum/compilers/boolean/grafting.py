"""Circuit nodes for a feature model's folded subtrees, and their place in the core's circuit.

The branches of every OR are still told apart by a feature, so the result is a decision-DNNF like
any other. It can be saved, and a worker needs to know nothing of feature models.
"""

from collections.abc import Iterable

from ...activity import progress, stop_point
from ...engine.budget import Budget
from .circuit import FALSE, TRUE, Circuit
from .feature_model import Core, Group
from .literals import ascending_members, mask_of

_MAX_CASES = 32  # Branches of one OR, whose check takes quadratic time. Changing it changes orders.
_STATE_WORK = 512  # charged to the budget for each node of a group like [2..5]


def graft(circuit: Circuit, root: int, core: Core, budget: Budget) -> int:
    """Return a copy of the core's `root`, with the folded groups and without the stand-ins."""
    return _Graft(circuit, core, budget).run(root)


class _Subtrees:
    """Makes the nodes of folded features. A leaf that is free to choose needs none."""

    def __init__(self, circuit: Circuit, budget: Budget) -> None:
        self._circuit, self._budget = circuit, budget
        self.below: dict[int, int] = {}  # the folded descendants of each parent, as a mask
        self.inside: dict[int, list[int]] = {}  # the nodes that hold if a parent is selected

    def add(self, parent: int, groups: list[Group]) -> None:
        """Make the nodes of a parent's groups. Their members must have been added already."""
        stop_point()
        self.below[parent] = self._mask(member for group in groups for member in group.members)
        self._budget.spend(self.below[parent].bit_length() // 8)
        self.inside[parent] = [self._group(group) for group in groups]

    def either(self, feature: int) -> int:
        """Return the node of a subtree that may be selected or not."""
        if feature not in self.inside:
            return TRUE
        return self._circuit.disjoin([self._without([feature]), self._with(feature)])

    def first_of(self, group: Group, then: int, otherwise: int) -> int:
        """Return `then` with some members of an `or` or `alternative`, or `otherwise` with none.

        There is a branch for each member, in which it is the first that is selected.
        """
        later, any_later, node = 0, TRUE, otherwise
        for start in reversed(range(0, len(group.members), _MAX_CASES)):
            stop_point()
            members, cases = group.members[start : start + _MAX_CASES], []
            earlier = self._mask(members)
            for member in reversed(members):
                earlier ^= (own := self._mask([member]))
                cases.append(self._with(member, [any_later, then], false=earlier | later))
                if group.high == 1:
                    later |= own
                else:
                    any_later = self._circuit.conjoin((), [self.either(member), any_later])
            node = self._circuit.disjoin([*reversed(cases), self._without(members, node)])
        return node

    def _group(self, group: Group) -> int:
        _, low, _, members = group
        if group.is_independent and low:
            inside = (node for member in members for node in self.inside.get(member, ()))
            return self._circuit.conjoin(members, inside)
        if group.is_independent:
            return self._circuit.conjoin((), [self.either(member) for member in members])
        if group.is_choice:
            return self.first_of(group, then=TRUE, otherwise=FALSE if low else TRUE)
        return self._counted(group)

    def _counted(self, group: Group) -> int:
        """Return the node of any group. It has a node for each member and count of earlier ones."""
        _, low, high, members = group
        is_open = high >= len(members)  # then no count past `low` needs a node of its own
        top = low if is_open else high
        after = dict.fromkeys(range(low, top + 1), TRUE)
        for place, member in reversed(list(enumerate(members))):
            stop_point()
            before = {}
            for taken in range(max(0, low - len(members) + place), min(place, top) + 1):
                self._budget.work(_STATE_WORK)
                skipping = after.get(taken, FALSE)
                taking = after.get(min(taken + 1, top) if is_open else taken + 1, FALSE)
                if skipping == taking:
                    before[taken] = self._circuit.conjoin((), [self.either(member), taking])
                else:
                    branches = [self._without([member], skipping), self._with(member, [taking])]
                    before[taken] = self._circuit.disjoin(branches)
            after = before
        return after[0]

    def _with(self, feature: int, nodes: Iterable[int] = (), false: int = 0) -> int:
        """Return the AND of `nodes` with a feature selected, and with the mask `false` not."""
        inside = self.inside.get(feature, ())
        return self._circuit.conjoin_masks(1 << feature, false, [*inside, *nodes])

    def _without(self, features: list[int], node: int = TRUE) -> int:
        return self._circuit.conjoin_masks(0, self._mask(features), [node])

    def _mask(self, features: Iterable[int]) -> int:
        """Return some features with all their descendants."""
        mask = 0
        for feature in features:
            mask |= 1 << feature | self.below.get(feature, 0)
        return mask


class _Graft:
    """Copies the core's nodes, so that each literal of a parent brings its folded groups along."""

    def __init__(self, circuit: Circuit, core: Core, budget: Budget) -> None:
        folded, stand_ins = core.folded, core.stand_ins
        self._circuit = circuit
        self._subtrees = _Subtrees(self._circuit, budget)
        self._stood_for = {stand_in: folded[stand_in][0] for stand_in in stand_ins}
        self._features = ~mask_of(stand_ins)
        for parent in [*sorted(folded.keys() - stand_ins, reverse=True), *stand_ins]:
            self._subtrees.add(parent, folded[parent])
        members = (m for groups in folded.values() for group in groups for m in group.members)
        self._parents = mask_of(folded) & ~mask_of(members)  # those that are in the core
        self._copies: list[int] = []
        self._free: dict[int, int] = {}

    def run(self, root: int) -> int:
        nodes, scopes = self._circuit.nodes, self._circuit.scopes
        for number in range(root + 1):
            progress("compiling", number)
            if not scopes[number] & self._parents:
                self._copies.append(number)
            else:
                self._copies.append(self._or(number) if nodes[number].is_or else self._and(number))
        return self._widened(self._copies[root], ~scopes[root])

    def _and(self, number: int, ignored: int = 0) -> int:
        """Return the copy of an AND, without its literals of the `ignored` variables."""
        node, subtrees = self._circuit.nodes[number], self._subtrees
        true, false = node.true & ~ignored, node.false & ~ignored
        children = [n for p in ascending_members(true & self._parents) for n in subtrees.inside[p]]
        children += [self._copies[child] for child in node.children]
        for parent in ascending_members(false & self._parents):
            false |= subtrees.below[parent]
        return self._circuit.conjoin_masks(true & self._features, false & self._features, children)

    def _or(self, number: int) -> int:
        """Return the copy of an OR. If it decides a stand-in, the copy decides its members."""
        nodes, scopes = self._circuit.nodes, self._circuit.scopes
        one, other = nodes[number].children
        gaps = {branch: scopes[number] & ~scopes[branch] for branch in (one, other)}
        deciding = nodes[one].true & nodes[other].false | nodes[one].false & nodes[other].true
        if deciding & self._features:
            branches = [self._widened(self._copies[branch], gap) for branch, gap in gaps.items()]
            return self._circuit.disjoin(branches)
        stand_in = deciding.bit_length() - 1
        then, otherwise = (
            self._widened(self._and(branch, ignored=1 << stand_in), gaps[branch])
            for branch in ((one, other) if nodes[one].true >> stand_in & 1 else (other, one))
        )
        return self._subtrees.first_of(self._stood_for[stand_in], then, otherwise)

    def _widened(self, node: int, free: int) -> int:
        """Return a node with the folded groups of the variables that it leaves `free`."""
        if not (parents := ascending_members(free & self._parents)):
            return node
        for parent in parents:
            if parent in self._free:
                continue
            if group := self._stood_for.get(parent):
                self._free[parent] = self._subtrees.first_of(group, then=TRUE, otherwise=TRUE)
            else:
                self._free[parent] = self._subtrees.either(parent)
        return self._circuit.conjoin((), [*(self._free[parent] for parent in parents), node])
