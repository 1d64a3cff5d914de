"""The form for narrow axes: a layer for each."""

from collections.abc import Mapping, Sequence

import numpy as np

from ....engine.budget import Budget
from ....engine.diagram import Edges, Layer, prune
from ....expressions.conditions import Condition
from ....expressions.tracks import Track
from ..layering import LayerBuilder
from ..lookups import DEAD, track_of_box, track_of_table
from ..plan import NoPoint
from ..sums import track_of_condition
from .distinct import Pool
from .group import MAX_EDGES, Group, Piece, Rule

_MAX_VALUES = 1 << 24  # of an axis whose values are tested; it decides orders
_MAX_STEPS = 1 << 27  # pairs of a node and a value, in one layer; it decides orders


def as_layers(
    group: Group, pools: Mapping[Condition, Pool], order: Sequence[str], budget: Budget
) -> Piece:
    """Return a piece with the axes in this `order`, in which the hidden ones must come last."""
    tracks: dict[Rule, Track] = {}
    left: dict[Rule, str] = {}
    for constraint, table in group.tables.items():
        tracks[constraint] = lookup = track_of_table(table, order, is_narrowed=True)
        if lookup.start == DEAD:
            raise NoPoint(f"{constraint} never holds")
    for condition in group.conditions:
        if max(map(group.size, condition.names)) > _MAX_VALUES:
            left[condition] = _why_too_large(group)
        elif condition in pools and pools[condition].is_small:
            tracks[condition] = pools[condition].track(order)
        else:
            tracks[condition] = track_of_condition(condition, order)
    tested = {name for rule in tracks for name in rule.names}
    boxes = [overlap.box for overlap in group.overlaps]
    tracks |= {overlap: track_of_box(overlap.box, order) for overlap in group.overlaps}
    builder = LayerBuilder(
        list(tracks.values()), set(tracks.values()), budget, MAX_EDGES, _MAX_STEPS
    )
    layers = builder.run(group.domains.segments(order, tested, boxes))
    left |= {r: "needs too large a diagram" for r, t in tracks.items() if t in builder.given_up}
    shown = len(order) - len(group.hidden)
    return Piece(_first_layers(layers, shown) if group.hidden else layers, order[:shown], left)


def _why_too_large(group: Group) -> str:
    """An axis that is too long to test is not the cause: a binary diagram would have held it."""
    if len(group.rules) == 1:
        return "needs too large a diagram"
    return f"is one of {len(group.rules):,} that together need too large a diagram,"


def _first_layers(layers: list[Layer], count: int) -> list[Layer]:
    """Return the diagram of the paths' first labels."""
    drafts = [Edges(layer.owner, *layer[1:]) for layer in layers[:count]]
    return prune(drafts, np.arange(len(layers[count].first) - 1)) or []
