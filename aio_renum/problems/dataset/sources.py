"""Which columns of a dataset are made together, as a key or a constraint ties them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ...engine.nesting import Part
from ...errors import InputError, brief, nearest
from ..values import as_axis

Names = tuple[str, ...]  # sorted, so that the order in which a user lists them changes no value


class Source(NamedTuple):
    """The problem from which one column, or each of some tied columns, gets its values."""

    names: Names
    part: Part
    is_unique: bool
    is_tied: bool  # whether the problem is the grid of the columns, and not a column itself

    @property
    def role(self) -> str:
        return _role(self.names)


def sources_of(
    columns: Mapping[str, Part], unique: Any, where: Any, budget: int | None
) -> list[Source]:
    """Return one source for each set of tied columns, and one for each other column."""
    keys = _read_keys(unique, columns)
    constraints = [(given, _names_in(given, columns)) for given in _listed(where)]
    tied_to = {name: keys.get(name, (name,)) for name in columns}
    for _, names in constraints:
        _refuse_leaving_key(names, keys)
        joined = tuple(sorted({other for name in names for other in tied_to[name]}))
        tied_to |= dict.fromkeys(joined, joined)
    rules: dict[Names, list[Any]] = {names: [] for names in tied_to.values()}
    for given, names in constraints:  # one that names no column has a grid without axes
        rules.setdefault(tied_to[names[0]] if names else (), []).append(given)
    sources = []
    for names, own in rules.items():
        is_tied = len(names) > 1 or bool(own)
        part = _grid_of(names, columns, own, budget) if is_tied else columns[names[0]]
        sources.append(Source(names, part, any(name in keys for name in names), is_tied))
    return sources


def _grid_of(names: Names, columns: Mapping[str, Part], where: Any, budget: int | None) -> Part:
    from ..grid.problem import Grid  # a dataset without ties starts sooner without the compilers

    axes = {name: columns[name].problem for name in names}
    return Part(Grid(axes, where=where, compiler="thorough", budget=budget))


def _listed(given: Any) -> Iterable[Any]:
    return given if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _read_keys(unique: Any, columns: Mapping[str, Part]) -> dict[str, Names]:
    """Return the key of each column that is in one."""
    keys: dict[str, Names] = {}
    for item in _listed(unique):
        names = item if isinstance(item, tuple | list) and item else [item]
        for name in names:
            if not isinstance(name, str) or name not in columns:
                near = nearest(name, columns)
                advice = f"did you mean {near[0]!r}?" if near else f"there are {brief([*columns])}"
                raise InputError(f"unique names {brief(name)}, which is no column; {advice}")
        key = tuple(sorted(set(names)))
        for name in key:
            _refuse_weights(name, columns[name], key)
            if keys.setdefault(name, key) != key:
                raise InputError(
                    f"unique has {name!r} in two keys, {brief([*keys[name]])} and {brief([*key])}, "
                    "but a column may be in only one; keep one of them"
                )
    return keys


def _refuse_weights(name: str, column: Part, key: Names) -> None:
    column.compiled.refuse_if_varied(f"cannot be the column {name!r}, which unique names")
    if len(key) == 1 and column.compiled.has_weights:
        raise InputError(
            f"the unique column {name!r} has weights, and a weighted column cannot avoid "
            "repeats in constant memory; drop them, or make the whole column a Mix with shares"
        )
    if len(key) > 1 and column.has_weights:
        raise InputError(
            f"the unique {_role(key)} has weights or shares in {name!r}, with which it cannot "
            f"avoid repeats in constant memory; drop them, or take {name!r} out of the key"
        )


def _names_in(constraint: Any, columns: Mapping[str, Part]) -> Sequence[str]:
    from ..grid.problem import read_constraint

    names = read_constraint(constraint, columns).names
    for name in names:
        if not as_axis(columns[name].problem):
            raise InputError(
                f"a constraint names the column {name!r}, which is a problem; list its values, "
                "or use .filter() on that problem"
            )
    return names


def _refuse_leaving_key(names: Sequence[str], keys: Mapping[str, Names]) -> None:
    key = next((keys[name] for name in names if name in keys), None)
    if key and (outside := [name for name in names if name not in key]):
        raise InputError(
            f"a constraint ties the unique {_role(key)} to {outside[0]!r}, which is outside that "
            f"key; add {outside[0]!r} to the key, or give conditions that do not depend on each "
            "other as separate constraints"
        )


def _role(names: Names) -> str:
    if len(names) > 1:
        return f"combination {brief(names)}"
    return f"column {names[0]!r}" if names else "whole row"
