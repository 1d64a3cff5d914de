"""The DNF problem."""

import random
from collections.abc import Iterable, Sequence
from typing import Any, Self

from ...compilers.boolean.circuit import Circuit
from ...compilers.boolean.compiler import add_cnf
from ...compilers.boolean.literals import Clause, read_literals
from ...engine.budget import Budget, budget_argument
from ...engine.compiled import BuiltIn, Compiled
from ...errors import CountOverBudget
from ...lazy import lazy
from ...order.ara import Word
from ...order.slots import Array, Space
from ...problem import FprasProblem
from ...views.view import AssignmentView, View, pack_bits
from .terms import DnfSpace, Terms, karp_luby


class DNF(BuiltIn[tuple[int, ...]], FprasProblem):
    """The models of a disjunction of terms, each a tuple of signed DIMACS literals.

    As an FPRAS problem, a word has a 0 or a 1 for each variable.

    Args:
        terms: Lists of literals: 3 means that variable 3 is true, and -3 that it is false.
        variables: How many there are; by default the highest that is named.
        budget: The most bytes for its tables, which also bound the time to build them; 1 GiB by
            default.

    Raises:
        InputError: If a literal is 0 or past `variables`.
        BudgetExceeded: If the tables do not fit the budget, now or on first use.

    >>> import aio_renum as renum
    >>> renum.count(renum.DNF([[1, 2], [-1, 3]]))
    4
    """

    def __init__(
        self,
        terms: Iterable[Iterable[int]],
        variables: int | None = None,
        *,
        budget: int | None = None,
    ) -> None:
        self._budget = budget_argument(budget)
        self._terms, self._variables = read_literals(terms, variables, "term", self._budget)

    def __repr__(self) -> str:
        return f"<DNF of {self._variables:,} variables and {len(self._terms):,} terms>"

    def length(self) -> int:
        return self._variables

    def reduce(self, symbol: Any) -> Self:
        """Set variable 1, and number the others from 1 again."""
        false = -1 if symbol else 1
        child = object.__new__(type(self))
        open_terms = (term for term in self._terms if not term or term[0] != false)
        child._terms = list(dict.fromkeys(map(_without_first_variable, open_terms)))
        child._variables, child._budget = self._variables - 1, self._budget
        return child

    def estimate(self, eps: float, log_inv_delta: float, rng: random.Random) -> int:
        return karp_luby(self._terms, self._variables, eps, log_inv_delta, rng)

    def decode(self, word: Sequence[Any]) -> tuple[int, ...]:
        return tuple(number if true else -number for number, true in enumerate(word, start=1))

    @lazy
    def compiled(self) -> Compiled:
        return _CompiledDnf(self, self._terms, self._variables, self._budget)


class _CompiledDnf(Compiled):
    why_holes = "the terms of a DNF overlap"
    why_empty = "every term contradicts itself, or there is none"

    def __init__(self, oracle: DNF, terms: list[Clause], variables: int, budget: int) -> None:
        self.oracle = oracle
        self._terms, self._variables, self._budget = terms, variables, budget

    @lazy
    def space(self) -> Space:
        size = len(self._terms) * self._variables // 4 + 64 * sum(map(len, self._terms))
        Budget(self._budget, "streaming this formula").spend(size)
        return DnfSpace(Terms(self._terms, self._variables))

    @lazy
    def view(self) -> View:
        return AssignmentView(range(1, self._variables + 1))

    def content(self) -> object:
        return "dnf", self._terms, self._variables

    def rows(self, words: Sequence[Word]) -> Array:
        return pack_bits(words, self._variables)

    @lazy
    def _negation(self) -> Circuit:
        """The circuit of the assignments that satisfy no term, which is the way to count."""
        advice = "use estimate(); streaming needs no exact count"
        budget = Budget(self._budget, "the exact count of this formula", advice, CountOverBudget)
        clauses = [tuple(-literal for literal in term) for term in self._terms]
        circuit, variables = Circuit(budget), range(1, self._variables + 1)
        return circuit.finish(add_cnf(circuit, clauses, variables, budget), variables)

    @lazy
    def _models(self) -> int:
        return (1 << self._variables) - self._negation.count()

    def count(self) -> int:
        return self._models

    def unrank(self, rank: int) -> Array:
        true = false = 0
        for variable in range(1, self._variables + 1):
            bit = 1 << variable
            below = (1 << (self._variables - variable)) - self._negation.count(true, false | bit)
            if rank < below:
                false |= bit
            else:
                true, rank = true | bit, rank - below
        return self.rows([tuple(true >> v & 1 for v in range(1, self._variables + 1))])

    def pack(self, values: bool) -> tuple[str, Any]:
        return "dnf", {"terms": list(map(list, self._terms)), "variables": self._variables}


def _without_first_variable(term: Clause) -> Clause:
    return tuple(u - 1 if u > 0 else u + 1 for u in term if abs(u) > 1)
