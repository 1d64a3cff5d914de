"""Boolean expressions and bounds on a count, as clauses.

The clauses may have helper variables. Each is a function of the other variables, so helpers change
no count. The clauses shape a circuit, and so the constants here decide orders.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from ...activity import stop_point
from ...engine.budget import Budget
from ...files.dimacs import CLAUSE_BYTES, LITERAL_BYTES
from .literals import Clause, normalised

# An OR of ANDs is multiplied out up to so many clauses. Past that, helpers stand for its ANDs.
_MAX_PRODUCT = 256
# At most one of so many literals is a clause for each pair. More of them get a counter.
_MAX_PAIRWISE = 256
_OPERAND_WORK = 64  # charged to the budget for each operand; it decides no order


class Clauses:
    """A growing formula. Helpers are numbered after the variables that it starts with."""

    def __init__(self, variables: int, budget: Budget, given: Iterable[Clause] = ()) -> None:
        self.variables = variables
        self.budget = budget
        self._clauses = dict.fromkeys(given)

    def __iter__(self) -> Iterator[Clause]:
        return iter(self._clauses)

    def helper(self) -> int:
        self.variables += 1
        return self.variables

    def add(self, *literals: int) -> None:
        if (clause := normalised(literals)) is not None and clause not in self._clauses:
            self.budget.spend(CLAUSE_BYTES + LITERAL_BYTES * len(clause))
            self._clauses[clause] = None

    def bound(self, condition: int, literals: Sequence[int], low: int, high: int) -> None:
        """Let at most `high` of the literals hold, and at least `low` if `condition` does."""
        size = len(literals)
        if low > size:
            self.add(-condition)
        elif low == size:
            for literal in literals:
                self.add(-condition, literal)
        elif low == 1:
            self.add(-condition, *literals)
        if high == 0:
            for literal in literals:
                self.add(-literal)
        elif is_pairwise := high == 1 and size <= _MAX_PAIRWISE:
            for one, other in combinations(literals, 2):
                self.add(-one, -other)
        counts_low, counts_high = 1 < low < size, 0 < high < size and not is_pairwise
        if counts_low or counts_high:
            more_than = self._counter(literals, high + 1 if counts_high else low)
            if counts_low:
                self.add(-condition, more_than[low - 1])
            if counts_high:
                self.add(-more_than[high])

    def _counter(self, literals: Sequence[int], limit: int) -> list[int]:
        """Return a literal for each n below `limit`, which says that more than n literals hold."""
        before: list[int] = []
        for literal in literals:
            stop_point()
            after = [self.helper() for _ in range(min(limit, len(before) + 1))]
            for count, more in enumerate(after):
                already, one_short = before[count : count + 1], before[:count][-1:]
                for earlier in already:
                    self.add(-earlier, more)
                self.add(-literal, *(-earlier for earlier in one_short), more)
                for needed in (literal, *one_short):
                    self.add(-more, *already, needed)
            before = after
        return before


class Propositions:
    """Expressions over some variables, each of which is an int, with a minus for its negation.

    The numbers past the variables are ANDs of earlier expressions. Nothing here recurses, as
    tools export constraints that are thousands of brackets deep.
    """

    def __init__(self, variables: int, budget: Budget) -> None:
        self._variables, self._budget = variables, budget
        self._operands: dict[int, Sequence[int]] = {}
        self._required: list[int] = []
        self._literals: dict[int, int] = {}  # the helper of each AND that has one

    def apply(self, operator: str, operands: Sequence[int]) -> int:
        """Return the expression for "!", "&", "|", "=>", "<=>" or "at most one" of the operands."""
        if operator == "!":
            return -operands[0]
        if operator == "|":
            return -self._and([-operand for operand in operands])
        if operator == "=>":
            return -self._and([operands[0], -operands[1]])
        if operator == "<=>":
            return self._and([self.apply("=>", operands), self.apply("=>", operands[::-1])])
        if operator == "at most one":
            self._budget.afford(CLAUSE_BYTES * len(operands) ** 2)
            return self._and([-self._and(pair) for pair in combinations(operands, 2)])
        return self._and(operands)

    def _and(self, operands: Sequence[int]) -> int:
        if len(operands) == 1:
            return operands[0]
        self._budget.spend(2 * CLAUSE_BYTES + LITERAL_BYTES * len(operands))
        self._operands[number := self._variables + len(self._operands) + 1] = operands
        return number

    def require(self, expression: int) -> None:
        self._required.append(expression)

    def clauses(self) -> Clauses:
        """Return the clauses of all that is required."""
        clauses = Clauses(self._variables, self._budget)
        ors = [one for e in self._required for one in (self._flat(e) if e > 0 else [e])]
        forms = self._forms(ors)
        for expression in ors:
            if (form := forms[expression]) is None:
                form = [tuple(self._literal(one, clauses) for one in self._flat(expression))]
            for clause in form:
                clauses.add(*clause)
        return clauses

    def _forms(self, expressions: list[int]) -> dict[int, list[Clause] | None]:
        """Return the clauses of each expression without helpers, or None if they are too many."""
        flat, pending = dict[int, list[int]](), list(expressions)
        forms: dict[int, list[Clause] | None] = {}
        while pending:
            if abs(expression := pending.pop()) <= self._variables:
                forms[expression] = [(expression,)]
            elif expression not in flat:
                flat[expression] = self._flat(expression)
                pending += flat[expression]
        for expression in sorted(flat, key=abs):
            stop_point()
            known = [form for operand in flat[expression] if (form := forms[operand]) is not None]
            if len(known) < len(flat[expression]):
                forms[expression] = None
            elif expression > 0:
                self._budget.spend(8 * sum(map(len, known)))
                forms[expression] = [clause for form in known for clause in form]
            else:
                forms[expression] = self._multiplied(known)
        return forms

    def _flat(self, expression: int) -> list[int]:
        """Return the operands of an AND or an OR, with nested ones of its own kind flattened."""
        sign, flat, pending = 1 if expression > 0 else -1, [], [abs(expression)]
        while pending:
            if (operand := pending.pop()) > self._variables:
                self._budget.work(_OPERAND_WORK * len(self._operands[operand]))
                pending += reversed(self._operands[operand])
            else:
                flat.append(sign * operand)
        return flat

    def _multiplied(self, forms: list[list[Clause]]) -> list[Clause] | None:
        """Return the clauses of the OR of some formulas, or None if they would be too many."""
        common: list[int] = []
        product: list[Clause] = [()]
        for form in forms:
            if len(form) == 1:
                common += form[0]
            elif len(product) * len(form) <= _MAX_PRODUCT:
                product = [one + other for one in product for other in form]
            else:
                return None
        self._budget.spend(sum(CLAUSE_BYTES + 8 * (len(common) + len(own)) for own in product))
        merged = dict.fromkeys(normalised((*common, *own)) for own in product)
        return [clause for clause in merged if clause is not None]

    def _literal(self, expression: int, clauses: Clauses) -> int:
        """Return a literal that equals an expression. Each AND in it gets a helper, once."""
        flat, pending = dict[int, list[int]](), [expression]
        while pending:
            number = abs(pending.pop())
            if number > self._variables and number not in flat and number not in self._literals:
                flat[number] = self._flat(number)
                pending += flat[number]
        for number in sorted(flat):
            operands = [self._known_literal(operand) for operand in flat[number]]
            self._literals[number] = helper = clauses.helper()
            clauses.add(helper, *(-operand for operand in operands))
            for operand in operands:
                clauses.add(-helper, operand)
        return self._known_literal(expression)

    def _known_literal(self, expression: int) -> int:
        literal = self._literals.get(abs(expression), abs(expression))
        return literal if expression > 0 else -literal
