"""A `Group` is some axes that rules tie together, and a `Piece` is their share of the diagram."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ....axes.axis import Axes
from ....engine.diagram import Layer
from ....expressions.conditions import Condition
from ..constraints import Constraint, Outside
from ..domains import Domains, size_of
from ..lookups import TruthTable
from ..plan import Draw

MAX_EDGES = 1 << 22  # of one group's diagram; it decides orders

Rule = Condition | Constraint  # whatever a group must keep to


@dataclass
class Group:
    axes: Axes
    domains: Domains
    hidden: frozenset[str]  # the axes that a projection leaves out
    unsplit: frozenset[str]  # the axes that must each be one layer, whose label is an index
    names: list[str] = field(default_factory=list)  # in the declared order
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
    """The layers of one group. Its fields mean what those of a `Layout` do."""

    layers: list[Layer]
    decides: Sequence[str | tuple[str, int]]
    left: Mapping[Rule, str]  # the rules that it leaves to filters, and why
    offsets: Mapping[str, int] = field(default_factory=dict)
    draws: Mapping[Condition, Draw] = field(default_factory=dict)
    is_corrected: bool = False  # whether version 1.1.0 built other layers, as `rounding` describes

    @property
    def is_exact(self) -> bool:
        return not self.left and not any(draw.has_holes for draw in self.draws.values())
