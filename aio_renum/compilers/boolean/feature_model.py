"""A feature model: a tree of features, and clauses that cut across it.

The subtrees that no constraint names are *folded*, and need no search. What is left, the *core*, is
compiled as any formula, and the folded subtrees are then grafted onto its circuit. Which features
are folded shapes the circuit, and so the order.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ...engine.budget import Budget
from .literals import Clause
from .propositions import Clauses

ROOT = 1


class Group(NamedTuple):
    """From `low` to `high` of the members are selected if the parent is, and otherwise none."""

    parent: int
    low: int
    high: int
    members: list[int]

    @property
    def is_independent(self) -> bool:
        """Say whether the members are all optional or all mandatory."""
        return self.high >= len(self.members) and self.low in (0, len(self.members))

    @property
    def is_choice(self) -> bool:
        """Say whether this is an `or` or an `alternative`, or the like with none allowed too."""
        return self.low <= 1 and (self.high == 1 or self.high >= len(self.members))

    def add_to(self, clauses: Clauses) -> None:
        for member in self.members:
            clauses.add(-member, self.parent)
        clauses.bound(self.parent, self.members, self.low, self.high)


class FeatureModel(NamedTuple):
    """The features are the first variables, each after its parent. `Clauses` adds the others."""

    features: int
    variables: int
    groups: list[Group]  # in the order of their parents
    constraints: list[Clause]

    def clauses(self, budget: Budget) -> Clauses:
        """Return the whole model as clauses, with nothing folded."""
        clauses = Clauses(self.variables, budget, [(ROOT,), *self.constraints])
        for group in self.groups:
            group.add_to(clauses)
        return clauses


class Core(NamedTuple):
    """The formula that needs a search, and what was folded away from it."""

    clauses: list[Clause]
    variables: int
    shown: list[int]  # all but the hidden variables of the clauses
    preferred: list[int]  # variables that are best decided in this order
    folded: dict[int, list[Group]]  # by parent
    stand_ins: list[int]  # variables that each stand for the folded members of one group


def fold(model: FeatureModel, shown: Sequence[int], budget: Budget) -> Core:
    """Return the core of a model that is projected onto the features of `shown`."""
    folder = _Folder(model, frozenset(shown), budget)
    clauses, variables = list(folder.clauses), folder.clauses.variables
    used = {abs(literal) for clause in clauses for literal in clause}
    hidden = used.difference(shown, folder.stand_ins)
    visible = [variable for variable in range(1, variables + 1) if variable not in hidden]
    preferred = _by_helper(clauses, {variable for variable in hidden if variable > model.features})
    return Core(clauses, variables, visible, preferred, dict(folder.folded), folder.stand_ins)


def _by_helper(clauses: list[Clause], helpers: set[int]) -> list[int]:
    """Return the variables that the helpers depend on, those of the earliest helper first.

    A search in that order settles one helper after another, and so meets few different states.
    """
    made = [clause for clause in clauses if abs(clause[-1]) in helpers] if helpers else []
    made.sort(key=lambda clause: abs(clause[-1]))
    variables = (abs(literal) for clause in made for literal in clause)
    return [variable for variable in dict.fromkeys(variables) if variable not in helpers]


class _Folder:
    """Sorts a model's groups into those that become clauses and those that are folded.

    A subtree is *loose* if no constraint names a feature of it, and if it is wholly shown or
    wholly hidden. A hidden one can always be completed, so it is dropped instead of folded.

    An `or` or `alternative` group may have loose members beside others. One new variable, a
    *stand-in*, then takes their place in the group, and becomes their parent.
    """

    def __init__(self, model: FeatureModel, shown: Collection[int], budget: Budget) -> None:
        self.clauses = Clauses(model.variables, budget, [(ROOT,), *model.constraints])
        self.folded: dict[int, list[Group]] = defaultdict(list)
        self.stand_ins: list[int] = []
        self._shown = shown
        self._tied = _tied_features(model, shown)
        kept = {ROOT}
        for group in model.groups:
            if group.parent in kept:
                rest = self._fold(group)
                rest.add_to(self.clauses)
                kept.update(rest.members)
            elif group.parent in shown:
                self.folded[group.parent].append(group)

    def _fold(self, group: Group) -> Group:
        """Fold what can be folded of a group, and return the group of the rest."""
        parent, low, high, members = group
        loose = [member for member in members if member not in self._tied]
        dropped = [member for member in loose if member not in self._shown]
        folded = [member for member in loose if member in self._shown and parent in self._shown]
        if low > len(members):
            return group
        if group.is_independent:
            if folded:
                self.folded[parent].append(_independent(group, folded))
            return _independent(group, _without(members, folded + dropped))
        if len(members) in (len(folded), len(dropped)):
            if folded:
                self.folded[parent].append(group)
            return Group(parent, 0, 0, [])
        if not group.is_choice:
            return group
        rest = _without(members, dropped[1:])  # one hidden member can stand for them all
        if len(folded) > 1:
            self.stand_ins.append(stand_in := self.clauses.helper())
            self.folded[stand_in].append(Group(stand_in, 1, high, folded))
            rest = [*_without(rest, folded), stand_in]
        return Group(parent, low, high, rest)


def _tied_features(model: FeatureModel, shown: Collection[int]) -> set[int]:
    """Return the features whose subtrees are not loose."""
    tied = {abs(literal) for clause in model.constraints for literal in clause}
    for parent, low, _, members in reversed(model.groups):
        is_mixed = any((member in shown) != (parent in shown) for member in members)
        if is_mixed or low > len(members) or not tied.isdisjoint(members):
            tied.add(parent)
    return tied


def _independent(group: Group, members: list[int]) -> Group:
    return Group(group.parent, len(members) if group.low else 0, len(members), members)


def _without(members: list[int], gone: list[int]) -> list[int]:
    leaving = set(gone)
    return [member for member in members if member not in leaving]
