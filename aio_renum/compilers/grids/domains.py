"""The indices that each axis of a grid may still have, while a planner narrows them."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ...activity import stop_point
from ...axes.axis import Axes
from ...engine.budget import Budget
from ...expressions.conditions import Condition
from ...order.permutation import keyed_permutation
from ...order.slots import NARROW, Array, integers
from ...views.columns import range_values
from .layering import Segments
from .linear import Linear, tighten
from .lookups import Box
from .plan import NoPoint

_TESTED_AT_ONCE = 1 << 17  # values; no order depends on it
_PROBES = 256  # points on which a condition is tried before it becomes a filter

Domain = range | Array  # ascending, and a range if it has no gaps


def size_of(domain: Domain) -> int:
    return domain.stop - domain.start if isinstance(domain, range) else len(domain)


def indices_of(domain: Domain) -> Array:
    return range_values(domain, np.arange(len(domain))) if isinstance(domain, range) else domain


def hull_of(domain: Domain) -> range:
    return range(int(domain[0]), int(domain[-1]) + 1)


class Domains(dict[str, Domain]):
    def __init__(self, axes: Axes, budget: Budget) -> None:
        super().__init__({name: range(axis.size) for name, axis in axes.items()})
        self._axes, self._budget = axes, budget

    def keep(self, name: str, indices: Array, cause: str) -> None:
        if not len(indices):
            raise NoPoint(f"no value of {name!r} meets {cause}")
        hull = hull_of(indices)
        self[name] = hull if size_of(hull) == len(indices) else indices

    def clip(self, name: str, low: int, high: int) -> None:
        domain = self[name]
        if isinstance(domain, range):
            self[name] = range(low, high + 1)
        else:
            self.keep(name, domain[(low <= domain) & (domain <= high)], "the constraints")

    def tighten(self, forms: Sequence[Linear]) -> None:
        """Drop the ends that linear constraints rule out."""
        names = dict.fromkeys(name for form in forms for name in form.weights)
        spans = {name: (int(self[name][0]), int(self[name][-1])) for name in names}
        if (tight := tighten(forms, spans)) is None:
            raise NoPoint("the linear constraints contradict each other or the axes")
        for name, span in tight.items():
            self.clip(name, *span)

    def test(self, condition: Condition) -> None:
        """Try a condition of one axis on each of its values."""
        (name,) = condition.names
        kept, size = [], 0
        for indices in _chunks(self[name]):
            kept.append(indices[np.broadcast_to(condition.holds({name: indices}), indices.shape)])
            self._budget.afford(size := size + 16 * len(kept[-1]))
        self._budget.spend(size // 2)
        self.keep(name, np.concatenate(kept), f"the constraint {condition.expression}")

    def probe(self, condition: Condition) -> None:
        """Try a condition on a few points, so that a bad type shows at once."""
        sample = {}
        for name in condition.names:
            domain = self[name]
            size = min(size_of(domain), NARROW)
            scatter = keyed_permutation(size, name.encode(errors="replace"))
            picks = scatter(np.arange(_PROBES) % size).tolist()
            sample[name] = integers([domain[pick] for pick in picks], self._axes[name].size)
        condition.holds(sample)

    def segments(
        self, names: Sequence[str], tested: Collection[str], boxes: Sequence[Box]
    ) -> list[Segments]:
        """Cut each `tested` axis into its values, and each other only at the ends of the boxes."""
        return [self._segments(name, name in tested, boxes) for name in names]

    def _segments(self, name: str, is_tested: bool, boxes: Sequence[Box]) -> Segments:
        domain = self[name]
        if is_tested or not isinstance(domain, range):
            self._budget.spend(8 * len(domain) if isinstance(domain, range) else 0)
            indices = indices_of(domain)
            return Segments(name, indices, np.broadcast_to(np.int64(1), indices.shape))
        bounds = (bound for box in boxes for run in box.get(name, ()) for bound in run)
        inner = {bound for bound in bounds if domain.start < bound < domain.stop}
        cuts = integers(sorted({domain.start, domain.stop} | inner), self._axes[name].size)
        return Segments(name, cuts[:-1], np.diff(cuts))


def _chunks(domain: Domain) -> Iterator[Array]:
    for start in range(0, len(domain), _TESTED_AT_ONCE):
        stop_point()
        yield indices_of(domain[start : start + _TESTED_AT_ONCE])
