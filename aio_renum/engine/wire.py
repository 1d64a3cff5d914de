"""Problems as plain data, in which they travel to a websocket worker."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, brief
from ..problem import Problem, unwrap
from .dispatch import compiled_of

Unpack = Callable[[Any, "Unpacker"], Problem[Any]]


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
