"""Axes that constraints tie together, and the piece of a diagram that each form makes of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ....axes.axis import Axes
from ....engine.diagram import Layer
from ....expressions.conditions import Condition
from ....expressions.tracks import TruthTable
from ..constraints import Constraint, Outside
from ..domains import Domains, size_of
from ..part import Draw

MAX_EDGES = 1 << 22  # of one group's diagram

Rule = Condition | Constraint


@dataclass
class Group:
    names: list[str]  # in the declared order
    axes: Axes
    domains: Domains
    hidden: frozenset[str]  # the axes that a projection leaves out
    unsplit: frozenset[str]  # the axes that must each be one layer, whose label is an index
    conditions: list[Condition] = field(default_factory=list)
    tables: dict[Constraint, TruthTable] = field(default_factory=dict)  # over the domains
    overlaps: list[Outside] = field(default_factory=list)
    is_rewritten: bool = False  # whether its conditions may be, as `rewriting` describes

    @property
    def rules(self) -> list[Rule]:
        return [*self.tables, *self.overlaps, *self.conditions]

    def size(self, name: str) -> int:
        return size_of(self.domains[name])


@dataclass
class Piece:
    """The layers of one group. Its fields mean what those of a `Part` do."""

    layers: list[Layer]
    decides: Sequence[str | tuple[str, int]]
    left: Mapping[Rule, str]  # what it leaves to filters, and why
    offsets: Mapping[str, int] = field(default_factory=dict)
    draws: Mapping[Condition, Draw] = field(default_factory=dict)
    is_corrected: bool = False  # whether version 1.1.0 built other layers, as `rounding` describes

    @property
    def is_exact(self) -> bool:
        return not self.left and not any(draw.has_holes for draw in self.draws.values())
