"""A grammar's rules, in the form that every notation is read into, and how they call each other."""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ...engine.budget import Budget
from ...errors import InputError
from ..regular.lookarounds import Transitions
from ..regular.preference import PreferringTransitions

DEFAULT_MODE = "DEFAULT_MODE"
_ITEM_WORK = 200  # the budget's work for looking at one item of a rule


class Place(NamedTuple):
    file: str
    line: int | None = None

    def error(self, message: str) -> InputError:
        return InputError(message, self.file, self.line)


@dataclass(frozen=True)
class Token:
    """The strings of a regex. If it has a lazy repeat, only those that `re.match` takes whole."""

    pattern: str
    is_override: bool = False  # if so, it has all the strings that it would as a `Regex`
    name: str = ""  # as its author spelt it
    mode: str = DEFAULT_MODE  # of ANTLR's lexer, in which it is read


NEVER = Token("(?!)", is_override=True)


class Lexer(NamedTuple):
    """How the parser of a grammar finds its tokens in a text."""

    skips_spaces: bool = False
    # For a token, others that the lexer prefers: a text that one of those has is not the token's.
    rivals: Mapping[Token, Sequence[Token]] = {}
    lazy_repeats: type[Transitions] = PreferringTransitions  # where they end a token
    unspaced_modes: frozenset[str] = frozenset()  # that skip no spaces, although others do


@dataclass(frozen=True)
class Call:
    name: str
    place: Place = field(compare=False)


@dataclass(frozen=True)
class Series:
    items: tuple["Expression", ...]


@dataclass(frozen=True)
class Alternatives:
    items: tuple["Expression", ...]


@dataclass(frozen=True)
class Repetition:
    item: "Expression"
    least: int
    most: int | None


Expression = Token | Call | Series | Alternatives | Repetition


class Rule(NamedTuple):
    name: str  # as its author spelt it
    body: Expression
    place: Place


def leaves(expression: Expression) -> Iterator[Token | Call]:
    """Yield the tokens and the calls, except those that are repeated zero times."""
    match expression:
        case Token() | Call():
            yield expression
        case Repetition(item, _, most):
            if most != 0:
                yield from leaves(item)
        case Series(items) | Alternatives(items):
            for item in items:
                yield from leaves(item)


def alternatives(expression: Expression) -> tuple[Expression, ...]:
    return expression.items if isinstance(expression, Alternatives) else (expression,)


def mapped(expression: Expression, change: Callable[[Expression], Expression]) -> Expression:
    """Return a copy of an expression, with a change to each of its own items."""
    match expression:
        case Repetition(item, least, most):
            return Repetition(change(item), least, most)
        case Series(items) | Alternatives(items):
            return replace(expression, items=tuple(map(change, items)))
    return replace(expression)


def spelt(expression: Expression) -> str:
    """Return an expression as a message shows it."""

    def grouped(item: Expression) -> str:
        return spelt(item) if isinstance(item, Token | Call | Repetition) else f"({spelt(item)})"

    match expression:
        case Token():
            return expression.name or f"/{expression.pattern}/"
        case Call(name):
            return name if name.startswith("'") else name.partition("@")[0]
        case Repetition(item, least, most):
            signs = {(0, 1): "?", (0, None): "*", (1, None): "+"}
            return grouped(item) + signs.get((least, most), f"{{{least},{most or ''}}}")
        case Series(items):
            return " ".join(map(grouped, items)) or "(nothing)"
        case Alternatives(items):
            return " | ".join(map(spelt, items))


class Rules:
    """The rules that a start can reach. No other rule is looked at."""

    def __init__(self, start: Call, define: Callable[[Call], Rule]) -> None:
        self.start = start.name
        self.by_name: dict[str, Rule] = {}
        self.calls: dict[str, list[str]] = {}
        self.tokens: dict[Token, Rule] = {}  # each with the first rule that has it
        pending = deque([start])
        while pending:
            if (call := pending.popleft()).name in self.by_name:
                continue
            rule = self.by_name[call.name] = define(call)
            own = list(dict.fromkeys(leaves(rule.body)))
            self.calls[call.name] = [leaf.name for leaf in own if isinstance(leaf, Call)]
            for leaf in own:
                if isinstance(leaf, Call):
                    pending.append(leaf)
                else:
                    self.tokens.setdefault(leaf, rule)
        self._callers: dict[str, list[str]] = {name: [] for name in self.calls}
        for name, called in self.calls.items():
            for callee in called:
                self._callers[callee].append(name)
        # A rule that is not recursive comes after all that it calls.
        self.bottom_up = _postorder(self.start, self.calls, set())
        self.recursive = self._find_recursive()

    def rewritten(self, body: Callable[[Rule], Expression]) -> "Rules":
        """Return the rules that the start can still reach when each has another body."""

        def define(call: Call) -> Rule:
            return (rule := self.by_name[call.name])._replace(body=body(rule))

        return Rules(Call(self.start, self.by_name[self.start].place), define)

    def reaching(self, name: str) -> set[str]:
        """Return a rule, and all that can lead to it."""
        return set(_postorder(name, self._callers, set()))

    def _find_recursive(self) -> dict[str, str]:
        """Find the rules that can reach themselves, as Kosaraju finds strong components.

        Rules that can reach each other map to the same one of them.
        """
        recursive, seen = dict[str, str](), set[str]()
        for name in reversed(self.bottom_up):
            if name not in seen:
                component = _postorder(name, self._callers, seen)
                if len(component) > 1 or name in self.calls[name]:
                    recursive |= dict.fromkeys(component, name)
        return recursive

    def depths_above(
        self, calls: Callable[[str, int], Iterable[str]] | None = None
    ) -> dict[str, int]:
        """Return the fewest calls of recursive rules that are open when each rule is called.

        `calls` may narrow what a rule calls, given how many calls are open inside that rule.
        """
        above: dict[str, int] = {}
        pending = deque([(self.start, 0)])
        while pending:
            name, depth = pending.popleft()
            if name not in above:
                above[name], inside = depth, depth + (name in self.recursive)
                extend = pending.extend if inside > depth else pending.extendleft
                called = calls(name, inside) if calls else self.calls[name]
                extend((callee, inside) for callee in called)
        return above

    def least_depths(self, empty: set[Token], budget: Budget) -> dict[str, float]:
        """Return the least depth at which each rule yields a string, or else infinity."""

        def depth(name: str, least: Mapping[str, float]) -> float:
            return _depth(self.by_name[name].body, least, empty, budget) + (name in self.recursive)

        return self._least(depth)

    def sizes(self, empty: set[Token], budget: Budget) -> Callable[[Expression], float]:
        """Return the function that gives an expression's fewest tokens and calls, or infinity."""

        def size(expression: Expression, least: Mapping[str, float]) -> float:
            budget.work(_ITEM_WORK)
            match expression:
                case Token():
                    return math.inf if expression in empty else 1.0
                case Call(name):
                    return 1.0 + least[name]
                case Repetition(item, fewest):
                    return fewest and fewest * size(item, least)
                case Series(items):
                    return sum(size(item, least) for item in items)
                case Alternatives(items):
                    return min(size(item, least) for item in items)

        of_rules = self._least(lambda name, least: size(self.by_name[name].body, least))
        return lambda expression: size(expression, of_rules)

    def _least(self, measure: Callable[[str, Mapping[str, float]], float]) -> dict[str, float]:
        """Lower each rule's measure from infinity, given those of the others, until none falls."""
        least = dict.fromkeys(self.bottom_up, math.inf)
        pending, waiting = deque(self.bottom_up), set(self.bottom_up)
        while pending:
            waiting.remove(name := pending.popleft())
            if (lower := measure(name, least)) < least[name]:
                least[name] = lower
                pending.extend(caller for caller in self._callers[name] if caller not in waiting)
                waiting.update(self._callers[name])
        return least

    def depth_for_every_rule(self, empty: set[Token], budget: Budget) -> int:
        """Return the least depth at which every rule appears that can appear at some depth."""
        least = self.least_depths(empty, budget)

        def calls_within(expression: Expression, left: int) -> Iterator[str]:
            if _depth(expression, least, empty, budget) <= left:
                match expression:
                    case Call(name):
                        yield name
                    case Repetition(item, _, most) if most != 0:
                        yield from calls_within(item, left)
                    case Series(items) | Alternatives(items):
                        for item in items:
                            yield from calls_within(item, left)

        def appearing(depth: int) -> int:
            def calls(name: str, inside: int) -> Iterable[str]:
                return calls_within(self.by_name[name].body, depth - inside)

            return len(self.depths_above(calls)) if least[self.start] <= depth else 0

        enough = 2 * len(self.recursive)  # for the way to any rule, and a way to its end
        return bisect_left(range(enough), appearing(enough), key=appearing)

    def refuse_endless(self, budget: Budget) -> None:
        """Refuse a rule that recurses without end, rather than a rule that only calls it."""
        least = self.least_depths(set(), budget)
        endless = {name for name, depth in least.items() if depth == math.inf}
        for name in self.bottom_up:
            if name in endless and name in self.recursive:
                rule = self.by_name[name]
                raise rule.place.error(
                    f"the rule {rule.name} yields nothing, as each of its alternatives recurses "
                    "without end; add one that ends, or replace the rule with override= "
                    "(--override)"
                )


def _depth(
    expression: Expression, least: Mapping[str, float], empty: set[Token], budget: Budget
) -> float:
    """Return the least depth at which an expression yields a string, given that of each rule."""
    budget.work(_ITEM_WORK)
    match expression:
        case Token():
            return math.inf if expression in empty else 0
        case Call(name):
            return least[name]
        case Repetition(item, fewest):
            return _depth(item, least, empty, budget) if fewest else 0
        case Series(items):
            return max((_depth(item, least, empty, budget) for item in items), default=0)
        case Alternatives(items):
            return min(_depth(item, least, empty, budget) for item in items)


def _postorder(first: str, edges: Mapping[str, Iterable[str]], seen: set[str]) -> list[str]:
    """Return the names that `first` reaches and are not yet `seen`, as a search finishes them."""
    order, path = [], [(first, iter(edges[first]))]
    seen.add(first)
    while path:
        fresh = next((name for name in path[-1][1] if name not in seen), None)
        if fresh is None:
            order.append(path.pop()[0])
        else:
            seen.add(fresh)
            path.append((fresh, iter(edges[fresh])))
    return order
