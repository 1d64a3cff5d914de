"""Drops the values that an axis cannot have: by strides, by bounds, and by testing each."""

import copy
import math
from collections.abc import Collection, Sequence
from itertools import chain, compress, pairwise

import numpy as np

from ....activity import stop_point
from ....axes.axis import Axes, Axis
from ....axes.dates import day_lattice
from ....engine.budget import Budget
from ....expressions.bounds import Bounds, bounds_of, bounds_of_values
from ....expressions.conditions import Condition, Scope
from ....expressions.syntax import Expression
from ....expressions.term import Term
from ....order.slots import integers
from ..domains import Domains, hull_of, indices_of, size_of
from ..linear import congruence, linear_form
from ..plan import NoPoint

# Each of these decides orders.
_PASSES = 6  # over the constraints
_MAX_TESTED = 1 << 22  # values on which an axis's own condition is tried
_FEW = 64  # an axis of so few values is not cut up
_PIECES = 256  # intervals into which an axis is cut at a time
_CUTS = 40  # times that those intervals are cut again


def with_strides(
    axes: Axes, expressions: Sequence[Expression], fixed: Collection[str], budget: Budget
) -> dict[str, Axis]:
    """Return the axes, with only every c-th value of a range that `x % c == r` constrains."""
    strided = dict(axes)
    for expression in expressions:
        if not any(node.op in ("%", "in range") for node in expression.syntax.walk()):
            continue
        whole = {name: range(strided[name].size) for name in expression.names}
        for condition in Scope(strided, budget=budget.for_attempt()).conditions(expression, whole):
            form = congruence(condition.tree, strided, strided)
            if not form or len(form.weights) != 1:
                continue
            ((name, weight),) = form.weights.items()
            if name not in fixed and isinstance(values := strided[name].values, range):
                common = math.gcd(weight, form.modulus)
                stride = form.modulus // common
                first = form.total // common * pow(weight // common, -1, stride) % stride
                if form.total % common or not values[first::stride]:
                    raise NoPoint(f"no value of {name!r} meets the constraint {expression}")
                strided[name] = Axis(values[first::stride])
    return strided


def with_day_lattices(axes: Axes, expressions: Sequence[Expression]) -> Axes:
    """Let evenly spaced dates be compiled as ranges are, unless they meet other dates or times."""
    tied = [[n for n in e.names if axes[n].has_dates] for e in expressions if e.reads_dates]
    lattices = {name: day_lattice(axes[name].values) for name in set(chain(*tied))}
    mixed = {name for names in tied if not all(map(lattices.get, names)) for name in names}
    spaced = {name: copy.copy(axes[name]) for name in lattices.keys() - mixed}
    for name, axis in spaced.items():
        axis.lattice = lattices[name]
    return {**axes, **spaced}


def narrow(
    axes: Axes, domains: Domains, expressions: Sequence[Expression], budget: Budget
) -> list[Condition]:
    """Narrow the domains, and return the conditions that they do not yet ensure."""
    scope = Scope(axes, budget=budget)
    left = {expression: list[Condition]() for expression in expressions}
    stale = list(left)
    for _ in range(_PASSES):
        sizes = {name: size_of(domain) for name, domain in domains.items()}
        left |= {expression: scope.conditions(expression, domains) for expression in stale}
        forms = {c: linear_form(c.tree, axes) for own in left.values() for c in own}
        domains.tighten([form for form in forms.values() if form])
        for expression in stale:
            for condition in left[expression]:
                if not forms[condition]:
                    _cut(condition, axes, domains)
            left[expression] = [
                condition
                for condition in left[expression]
                if not (forms[condition] and len(condition.names) < 2)
                and not _settle(condition, axes, domains)
            ]
        changed = {name for name, size in sizes.items() if size_of(domains[name]) < size}
        if not (stale := [e for e, own in left.items() if own and not changed.isdisjoint(e.names)]):
            break
    return [condition for own in left.values() for condition in own]


def _settle(condition: Condition, axes: Axes, domains: Domains) -> bool:
    """Make the domains ensure a condition if that is quick, and say whether they do."""
    form = congruence(condition.tree, axes, axes)
    if not condition.names or (form and not form.weights):
        if form.total if form else not condition.holds({}):
            raise NoPoint(f"the constraint {condition.expression} never holds")
        return True
    if len(condition.names) == 1 and size_of(domains[condition.names[0]]) <= _MAX_TESTED:
        domains.test(condition)
        return True
    with np.errstate(all="ignore"):
        return bool(condition.tree.bounds.surely_true & condition.tree.bounds.is_safe)


def _cut(condition: Condition, axes: Axes, domains: Domains) -> None:
    """Cut each long lazy axis into spans, and drop those on which the condition must fail."""
    if condition.tree.op == "distinct":
        return
    for name in condition.names:
        domain = domains[name]
        if not axes[name].lattice or size_of(domain) <= _FEW:
            continue
        spans = _possible_intervals(condition, name, hull_of(domain))
        cause = f"the constraint {condition.expression}"
        if not spans:
            raise NoPoint(f"no value of {name!r} meets {cause}")
        if isinstance(domain, range) and sum(map(size_of, spans)) <= _PIECES:
            domains.keep(name, np.concatenate([indices_of(span) for span in spans]), cause)
        else:
            domains.clip(name, spans[0].start, spans[-1].stop - 1)


def _possible_intervals(condition: Condition, name: str, hull: range) -> list[range]:
    """Return the intervals of an axis on which a condition may hold, by cutting ever finer.

    While many intervals are left, only the first and the last are cut again.
    """
    leaf = next(node for node in condition.tree.walk() if node.op == "axis" and node.value == name)
    spans = [hull]
    for _ in range(_CUTS):
        stop_point()
        if len(spans) > _PIECES // 8:
            middle = range(spans[1].start, spans[-2].stop)
            finer = [*_split(spans[0], _PIECES // 2), middle, *_split(spans[-1], _PIECES // 2)]
        else:
            finer = [cut for span in spans for cut in _split(span, _PIECES // len(spans))]
        ends = integers([end for span in finer for end in (span[0], span[-1])], hull.stop)
        with np.errstate(all="ignore"):
            low, high, _ = bounds_of_values(condition.values_of(leaf, {name: ends}))
            given = Bounds(low.reshape(-1, 2).min(axis=1), high.reshape(-1, 2).max(axis=1))
            fails = _bounds(condition.tree, name, given).surely_false
        spans = list(compress(finer, np.broadcast_to(np.logical_not(fails), len(finer))))
        if not spans or len(spans) == len(finer):
            break
    return spans


def _split(span: range, count: int) -> list[range]:
    count = min(count, size := size_of(span))
    cuts = (span.start + size * number // count for number in range(count + 1))
    return [range(*ends) for ends in pairwise(cuts)]


def _bounds(tree: Term, name: str, given: Bounds) -> Bounds:
    """Return a tree's bounds, given one axis's. Unlike `Term.bounds`, this looks into `in`."""
    if name not in tree.names:
        return tree.bounds
    if tree.op == "axis":
        return given
    bounds = [_bounds(node, name, given) for node in tree.operands]
    if tree.op == "in" and bounds[1:]:
        return bounds_of("any", [bounds_of("==", [bounds[0], other]) for other in bounds[1:]])
    return bounds_of("any" if tree.op == "or" and tree.value is True else tree.op, bounds)
