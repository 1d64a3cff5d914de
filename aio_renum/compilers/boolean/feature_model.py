"""A feature model: a tree of features, and clauses that cut across it."""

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
