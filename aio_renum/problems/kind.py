"""What a kind of problem tells the registry: its command, its wire forms and its map."""

from argparse import Namespace
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..engine.dispatch import compiled_of
from ..errors import InputError, brief
from ..problem import Problem, unwrap
from ..views.view import View
from .entries import MapForm

AddArgument = Callable[..., object]  # a parser's `add_argument`
Unpack = Callable[[Any, "Unpacker"], Problem[Any]]


@dataclass(frozen=True)
class Command:
    """A subcommand of `renum`. It gets the flags that all of them share."""

    name: str
    summary: str  # it completes "Print ..."
    add_arguments: Callable[[AddArgument], None]
    load: Callable[[Namespace], Problem[Any]]
    default_format: str = "jsonl"
    # Another way to print the problem's rows, if the options ask for one.
    view: Callable[[Any, Namespace], View | None] = lambda problem, options: None
    reports_hit_rate: bool = False  # after a run of a problem without an exact count


@dataclass(frozen=True)
class Kind:
    command: Command | None = None
    wire_forms: Mapping[str, Unpack] = field(default_factory=dict)  # as `Compiled.pack` names them
    map_form: MapForm | None = None


def pack_problem(problem: Problem[Any], values: bool = False) -> dict[str, Any]:
    """Return a problem with its steps as data. `values` says that its solutions will be needed."""
    steps = unwrap(problem)[1]
    kind, data = compiled_of(problem).pack(values or bool(steps))
    return {"kind": kind, "problem": data, "steps": [[step.kind, step.function] for step in steps]}


@dataclass(frozen=True)
class Unpacker:
    """Rebuilds what `pack_problem` gave, under a worker's budget."""

    wire_forms: Mapping[str, Unpack]
    budget: int

    def problem(self, packed: Mapping[str, Any]) -> Problem[Any]:
        if packed["kind"] not in self.wire_forms:
            raise InputError(
                f"the job is malformed, or of a later release: there is no kind of problem called "
                f"{brief(packed['kind'])}; use one release on both sides"
            )
        problem = self.wire_forms[packed["kind"]](packed["problem"], self)
        for kind, function in packed["steps"]:
            problem = problem.map(function) if kind == "map" else problem.filter(function)
        return problem
