"""The DNF problem.

Its slots, and Karp and Luby's estimate, both rest on pairs of a term and one of its models. A pair
counts if its term is the first that the model satisfies. That test is bit-sliced: each variable has
a *plane*, a row of words with a bit for each sample, so one operation serves 64 samples.
"""

import random
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import Any, Self

import numpy as np

from ..activity import stop_point
from ..compilers.boolean.circuit import Circuit
from ..compilers.boolean.compiler import add_cnf
from ..compilers.boolean.literals import Clause, read_literals
from ..engine.budget import Budget, budget_argument
from ..engine.compiled import BuiltIn, Compiled
from ..errors import CountOverBudget
from ..lazy import lazy
from ..order.ara import Word
from ..order.slots import Array, Found, Space, drop_holes, integers, to_bytes, to_ranks
from ..order.stopping import hits_needed, scale_up
from ..problem import FprasProblem
from ..views.view import AssignmentView, View, pack_bits

_WORD = 64  # samples in a word of a plane
_WEIGHT_BITS = 60  # random bits that choose a sample's term. Changing it changes orders under axa.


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


class Terms:
    """Terms over the variables 1 to `variables`, the shortest first."""

    def __init__(self, terms: Sequence[Clause], variables: int) -> None:
        self.terms = sorted(terms, key=len)
        if self.terms and not self.terms[0]:  # the empty term holds everywhere
            del self.terms[1:]
        self.variables = variables
        self.starts = list(accumulate((1 << (variables - len(t)) for t in self.terms), initial=0))
        self.lengths = np.array([len(term) for term in self.terms], np.intp)
        self.first = self.lengths.cumsum() - self.lengths
        literals = np.array([literal for term in self.terms for literal in term], np.intp)
        self.columns, self.positive = np.abs(literals) - 1, literals > 0
        # Each literal's row, where the negated planes come first and then the planes themselves.
        self.rows = self.columns + variables * self.positive
        # Samples in a batch. It decides which random bits go where, so changing it changes orders.
        self.batch = _WORD * max(1, min(512, (1 << 19) // (1 + len(literals) + 8 * variables)))

    def satisfied(self, planes: Array) -> Array:
        """Return for each term which samples satisfy it or an earlier term."""
        literals = np.concatenate([~planes, planes])
        holds = np.full((len(self.terms), planes.shape[1]), ~np.uint64(0))
        for place in range(int(self.lengths[-1])):
            start = self.lengths.searchsorted(place, "right")  # the terms that are this long
            holds[start:] &= literals[self.rows[self.first[start:] + place]]
        return np.bitwise_or.accumulate(holds, axis=0)

    def owns(self, term: Array, planes: Array) -> Array:
        """Return for each sample whether no term before its own is satisfied."""
        sample = np.arange(len(term))
        words = self.satisfied(planes)[term - 1, sample // _WORD]
        earlier = words >> (sample % _WORD).astype(np.uint64) & np.uint64(1)
        owned: Array = (term == 0) | (earlier == 0)
        return owned


class DnfSpace(Space):
    """Each term has a block of slots, one for each way to set the variables that it leaves free."""

    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        self.size, self.batch = terms.starts[-1], terms.batch
        self._starts = integers(terms.starts, self.size)
        # A block's size is a power of two that divides its start, so the free bits are the slot's
        # lowest. Those in places that the term fixes move up to free places above them.
        targets = []
        for term in terms.terms:
            free, fixed = terms.variables - len(term), {abs(literal) - 1 for literal in term}
            spare = (place for place in range(free, terms.variables) if place not in fixed)
            targets += [next(spare) if abs(u) - 1 < free else abs(u) - 1 for u in term]
        self._targets = np.array(targets, np.intp)

    def locate(self, slots: Array) -> Found:
        terms, count = self._terms, slots.shape[-1]
        term = self._starts.searchsorted(to_ranks(slots), "right") - 1
        bits = np.zeros((-(-count // _WORD) * _WORD, terms.variables), np.uint8)
        bits[:count] = np.unpackbits(to_bytes(slots), 1, terms.variables, "little")
        lengths = terms.lengths[term]
        row = np.arange(count).repeat(lengths)
        literal = np.arange(len(row)) + (terms.first[term] - lengths.cumsum() + lengths)[row]
        bits[row, self._targets[literal]] = bits[row, terms.columns[literal]]
        bits[row, terms.columns[literal]] = terms.positive[literal]
        rows = np.packbits(bits[:count], 1, "little")
        return drop_holes(terms.owns(term, _planes(bits)), rows)


def _planes(bits: Array) -> Array:
    """Transpose a matrix of 0s and 1s, a row for each sample, into words of 64 samples."""
    packed = np.zeros((len(bits) // 8, bits.shape[1]), np.uint8)
    for place in range(8):
        packed |= bits[place::8] * np.uint8(1 << place)
    return np.ascontiguousarray(packed.T).view("<u8")


def karp_luby(
    terms: Sequence[Clause], variables: int, eps: float, log_inv_delta: float, rng: random.Random
) -> int:
    """Return the number of models within 1 ± eps, except with probability e^-log_inv_delta.

    It draws O(m·ln(1/δ)/ε²) pairs at worst, for m terms. Where trying every assignment of the
    variables in use takes fewer, it does that instead.
    """
    if len(terms) < 2 or () in terms:
        return 1 << (variables - min(map(len, terms))) if terms else 0
    used = {v: n for n, v in enumerate(sorted({abs(u) for term in terms for u in term}), start=1)}
    compact = Terms([tuple(used[u] if u > 0 else -used[-u] for u in t) for t in terms], len(used))
    unused, needed = variables - len(used), hits_needed(eps, log_inv_delta)
    if 1 << len(used) <= needed:
        return _count_all(compact) << unused
    return scale_up(compact.starts[-1] << unused, needed, _samples(compact, rng))


def _samples(terms: Terms, rng: random.Random) -> Iterator[tuple[int, Array]]:
    """Yield batches of random pairs, each as its size and the indices of the pairs that count."""
    raw = np.random.PCG64(rng.getrandbits(128)).random_raw
    count, words = terms.batch, terms.batch // _WORD
    pairs = terms.starts[-1]
    ends = np.array([(end << _WEIGHT_BITS) // pairs for end in terms.starts[1:]], np.uint64)
    owner = np.arange(len(terms.terms)).repeat(terms.lengths)
    order = terms.rows.argsort(kind="stable")
    distinct, first = np.unique(terms.rows[order], return_index=True)
    sample = np.arange(count)
    cell, bit = sample // _WORD, np.uint64(1) << (sample % _WORD).astype(np.uint64)
    while True:
        stop_point()
        term = ends.searchsorted(raw(count) >> np.uint64(64 - _WEIGHT_BITS), "right")
        chosen = np.zeros((len(terms.terms), words), np.uint64)
        np.add.at(chosen.reshape(-1), term * words + cell, bit)
        forced = np.zeros((2 * terms.variables, words), np.uint64)
        forced[distinct] = np.bitwise_or.reduceat(chosen[owner[order]], first)
        false, true = forced[: terms.variables], forced[terms.variables :]
        planes = raw((terms.variables, words)) & ~false | true
        yield count, np.flatnonzero(terms.owns(term, planes))


def _count_all(terms: Terms) -> int:
    within_word = [sum(1 << at for at in range(_WORD) if at >> v & 1) for v in range(6)]
    words, chunk, total = 1 << max(0, terms.variables - 6), terms.batch // _WORD * 8, 0
    for start in range(0, words, chunk):
        stop_point()
        index = np.arange(start, min(words, start + chunk))
        planes = np.empty((max(6, terms.variables), len(index)), np.uint64)
        planes[:6] = np.array(within_word, np.uint64)[:, None]
        planes[6:] = (-(index >> np.arange(len(planes) - 6)[:, None] & 1)).view(np.uint64)
        models = terms.satisfied(planes[: terms.variables])[-1]
        total += int.from_bytes(models.tobytes()).bit_count()
    return total >> max(0, 6 - terms.variables)
