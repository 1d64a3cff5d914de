"""Each kind of problem as data: its options, and how a problem file states it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib import import_module
from typing import Any, NamedTuple

from ...problem import Problem


class Option(NamedTuple):
    """An argument of a kind that is data. It is a key of a problem file, and a command's flag."""

    name: str
    types: tuple[type, ...]  # that a file may give; the flag's word is read as the first
    help: str = ""
    metavar: str | None = None
    choices: Sequence[str] | None = None
    required: bool = False
    since: tuple[int, int] = (1, 0)  # the version that added the flag; see `Flag`


class Kind(NamedTuple):
    # It takes the `Entry` under the kind's key, and then the budget and the options by name.
    read: Callable[..., Problem[Any]]
    options: Sequence[Option]

    @property
    def keys(self) -> dict[str, Option]:
        return {option.name: option for option in self.options}


class _Kinds(Mapping[str, Kind]):
    """The kinds by the key that names each in a problem file. A kind is imported on first use."""

    def __init__(self, **modules: str) -> None:
        self._modules = modules

    def __getitem__(self, name: str) -> Kind:
        kind: Kind = getattr(import_module(f".{self._modules[name]}", __name__), name.upper())
        return kind

    def __iter__(self) -> Iterator[str]:
        return iter(self._modules)

    def __len__(self) -> int:
        return len(self._modules)


KINDS = _Kinds(
    knapsack="knapsack",
    regex="regex",
    grammar="grammar",
    grid="grid",
    join="join",
    cnf="formulas",
    dnf="formulas",
    combinations="items",
    permutations="items",
    pairings="items",
    mix="composed",
    values="composed",
    dataset="composed",
)
