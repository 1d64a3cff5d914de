"""How a worker rebuilds each kind of problem, by the name that `Compiled.pack` gives it."""

from collections.abc import Callable
from typing import Any

from ..axes.axis import unpack_axis
from ..compilers.regular.strings import unpack_moves
from ..engine.compiled import BuiltIn
from ..engine.items import Items
from ..engine.nesting import too_deep
from ..engine.wire import Unpack, Unpacker
from ..errors import whole_numbers
from ..problem import FprasProblem, Problem
from .automaton.compiled import unpack as unpack_automaton
from .by_length import ByLength
from .cnf.problem import unpack as unpack_cnf
from .combinations.problem import MAX_CHOSEN, CompiledCombinations
from .dataset.compiled import unpack as unpack_dataset
from .dataset.problem import Dataset
from .dnf import DNF
from .grammar.varied import unpack as unpack_varied
from .grid.compiled import unpack as unpack_grid
from .grid.records import unpack as unpack_records
from .join.compiled import unpack as unpack_join
from .knapsack.problem import unpack as unpack_knapsack
from .mix.problem import Mix
from .pairings.compiled import unpack as unpack_pairings
from .permutations.problem import CompiledPermutations
from .permutations.ruled import unpack as unpack_ruled_orders
from .regex import CompiledRegex, budget_of, compile_regex
from .subgraphs import unpack as unpack_subgraphs
from .values import CompiledAxis


def _flat(unpack: Callable[[Any, int], Problem[Any]]) -> Unpack:
    """Adapt a kind that holds no other problems, and so needs only the worker's budget."""
    return lambda data, unpacker: unpack(data, unpacker.budget)


def _regex(data: dict[str, Any], budget: int) -> Problem[Any]:
    """A master that sends a POSIX class as text means by it what `re` does."""
    return BuiltIn(compile_regex(data, budget, min_length=0, printable=False, translate=False))


def _regex_automaton(data: dict[str, Any], budget: int) -> Problem[Any]:
    return BuiltIn(CompiledRegex(*unpack_moves(data), budget_of(budget)))


def _by_length(data: dict[str, Any], budget: int) -> Problem[Any]:
    return ByLength(*unpack_moves(data), budget_of(budget), content=None)


def _combinations(data: list[Any], budget: int) -> Problem[Any]:
    values, copies, k, repeat = data
    sizes = whole_numbers("k", k, MAX_CHOSEN)
    return BuiltIn(CompiledCombinations(Items(values, copies), sizes, repeat, budget))


def _permutations(data: list[Any], budget: int) -> Problem[Any]:
    values, copies, k = data
    return BuiltIn(CompiledPermutations(Items(values, copies), k, budget))


def _mix(data: dict[str, Any], unpacker: Unpacker) -> Problem[Any]:
    try:
        return Mix(map(unpacker.problem, data["parts"]), shares=data["shares"])
    except RecursionError:  # the innermost level is built first, so no depth is known yet
        raise too_deep() from None


def _dataset(data: dict[str, Any], unpacker: Unpacker) -> Problem[Any]:
    columns = {name: unpacker.problem(column) for name, column in data["columns"].items()}
    return Dataset(columns, unique=data["unique"])


def _custom(data: Any, unpacker: Unpacker) -> Problem[Any]:
    if not isinstance(data, FprasProblem):
        raise TypeError("the object that was sent is not a problem")
    return data


WIRE_FORMS: dict[str, Unpack] = {
    "knapsack": _flat(unpack_knapsack),
    "knapsack with names": _flat(unpack_knapsack),
    "regex": _flat(_regex),
    "regex automaton": _flat(_regex_automaton),  # a grammar travels in this form too
    "regex by length": _flat(_by_length),
    "varied grammar": _flat(unpack_varied),
    "grid": _flat(unpack_grid),
    "grid with expressions": _flat(unpack_grid),
    "grid with expressions, exact floats": _flat(unpack_grid),
    "thorough grid": _flat(unpack_grid),
    "grid with dates": _flat(unpack_grid),
    "grid with wide labels": _flat(unpack_grid),
    "records": unpack_records,
    "records, exact floats": unpack_records,
    "thorough records": unpack_records,
    "records with dates": unpack_records,
    "records with wide labels": unpack_records,
    "join": _flat(unpack_join),
    "cnf": _flat(unpack_cnf),
    "dnf": lambda data, unpacker: DNF(**data, budget=unpacker.budget),
    "combinations": _flat(_combinations),
    "permutations": _flat(_permutations),
    "permutations with rules": _flat(unpack_ruled_orders),
    "pairings": _flat(unpack_pairings),
    "subgraphs": _flat(unpack_subgraphs),
    "automaton": _flat(unpack_automaton),
    "values": lambda data, unpacker: BuiltIn(CompiledAxis(unpack_axis(data))),
    "mix": _mix,
    "dataset": _dataset,
    "general dataset": unpack_dataset,
    "custom": _custom,
}
