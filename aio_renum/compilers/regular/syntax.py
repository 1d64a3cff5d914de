"""A pattern's syntax tree, from the standard library's parser, which is private to CPython.

No other module reads that parser's tree. A construct that is unknown here is refused by name.
"""

import importlib
import re
import warnings
from enum import Enum, auto
from typing import Any, NamedTuple

from ...engine.budget import Budget
from ...errors import InputError, brief, warn
from . import charset
from .charset import Charset
from .dialects import Translation


class Anchor(Enum):
    START = auto()
    LINE_START = auto()
    END = auto()
    END_OR_LAST_NEWLINE = auto()
    LINE_END = auto()
    BOUNDARY = auto()
    NOT_BOUNDARY = auto()


class Chars(NamedTuple):
    chars: Charset


class Concatenation(NamedTuple):
    items: "list[Syntax]"


class Choice(NamedTuple):
    items: "list[Syntax]"


class Repeat(NamedTuple):
    item: "Syntax"
    least: int
    most: int | None
    is_lazy: bool = False


class Look(NamedTuple):
    item: "Syntax"
    is_ahead: bool
    is_positive: bool


Syntax = Anchor | Chars | Concatenation | Choice | Repeat | Look


class Letters(NamedTuple):
    """Which characters a pattern's strings may have."""

    alphabet: Charset = charset.ANYTHING  # what `.` and negations draw on
    printable: bool = False  # whether every class is cut down to what `str.isprintable` accepts
    surrogates: bool = True  # whether a class keeps those that it has


class Parsed(NamedTuple):
    syntax: Syntax
    is_translated: bool  # whether it has spellings that `re` lacks or reads otherwise
    uses_unicode: bool  # whether it depends on Python's version of Unicode
    is_lazy: bool  # whether it has a lazy repeat, such as *?, outside its lookarounds


GLOBAL_FLAGS = re.compile(r"\(\?([aimsux]+)\)")
_parser = importlib.import_module("re._parser")
_CHARACTER_BYTES = 300  # for a character of a pattern, in the tree of `re` and in ours
_RANGE_BYTES = 100  # for a range of a class
_FLAGS = re.ASCII | re.IGNORECASE | re.MULTILINE | re.DOTALL | re.VERBOSE
_CLASSES = {"DIGIT": charset.DIGIT, "SPACE": charset.SPACE, "WORD": charset.WORD}
_ANCHORS = {  # without and with MULTILINE
    "AT_BEGINNING": (Anchor.START, Anchor.LINE_START),
    "AT_BEGINNING_STRING": (Anchor.START, Anchor.START),
    "AT_END": (Anchor.END_OR_LAST_NEWLINE, Anchor.LINE_END),
    "AT_END_STRING": (Anchor.END, Anchor.END),
    "AT_BOUNDARY": (Anchor.BOUNDARY, Anchor.BOUNDARY),
    "AT_NON_BOUNDARY": (Anchor.NOT_BOUNDARY, Anchor.NOT_BOUNDARY),
}
_REFUSED = {
    "GROUPREF": "a backreference",
    "GROUPREF_EXISTS": "a conditional group, (?(1)...)",
    "POSSESSIVE_REPEAT": "a possessive repeat, such as *+",
    "ATOMIC_GROUP": "an atomic group, (?>...)",
}


def parse(
    pattern: str, letters: Letters, budget: Budget, flags: int = 0, translate: bool = True
) -> Parsed:
    """Return the pattern's tree. Without `translate`, it may use only the spellings of `re`."""
    if flags & ~int(_FLAGS):
        raise InputError(f"the flags {re.RegexFlag(flags & ~int(_FLAGS))!r} are not supported")
    budget.spend(len(pattern) * _CHARACTER_BYTES)
    translation = Translation(pattern if translate else "", flags)
    try:
        with warnings.catch_warnings(record=True, action="always") as doubts:
            tree = _parser.parse(translation.text if translate else pattern, flags | re.ASCII)
    except re.error as error:
        if error.msg == r"bad escape \k":
            raise _refusal(pattern, _REFUSED["GROUPREF"]) from None
        at = "" if error.pos is None else f" at position {translation.original_position(error.pos)}"
        raise InputError(f"the pattern {brief(pattern)} is not valid: {error.msg}{at}") from None
    except (OverflowError, ValueError) as error:
        raise InputError(f"the pattern {brief(pattern)} is not valid: {error}") from None
    doubts = [doubt for doubt in doubts if doubt.category is FutureWarning]
    if doubts and translate:
        warn(
            f"in the pattern {brief(pattern)}, re sees a {str(doubts[0].message).lower()}, and "
            "reads it as plain characters; escape them if that is what you mean"
        )
    adapter = _Adapter(pattern, translation, letters, budget)
    syntax = adapter.sequence(tree, tree.state.flags)
    is_translated = translate and translation.text != pattern
    uses_unicode = translation.uses_unicode or adapter.uses_unicode
    return Parsed(syntax, is_translated, uses_unicode, adapter.is_lazy)


def tree_or_none(text: str, flags: int = 0) -> Any:
    """Return the tree that `re` makes of a text, or None if it is not valid."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return _parser.parse(text, flags | re.ASCII)
    except (re.error, OverflowError, ValueError):
        return None


def length_bounds(pattern: str) -> tuple[int, int]:
    """Return the fewest and the most characters in a match, or zeros if it is not valid."""
    tree = tree_or_none(Translation(pattern).text)
    return (0, 0) if tree is None else tree.getwidth()


def grouped(pattern: str, flags: str = "") -> str:
    """Return a pattern in a group, so that it can stand within another with its own flags."""
    if found := GLOBAL_FLAGS.match(pattern):
        pattern, flags = pattern[found.end() :], flags + found[1].replace("u", "")
    end = "\n" if "x" in flags else ""  # of a comment
    return f"(?{flags}:{pattern}{end})"


def either_case(character: str) -> str:
    """Our regexes fold only ASCII, so the cases of other letters are spelt out."""
    cases = {case for case in (character.lower(), character.upper()) if len(case) == 1}
    if character.isascii() or cases <= {character}:
        return re.escape(character)
    return f"[{''.join(sorted({character, *cases}))}]"


def _refusal(pattern: str, construct: str) -> InputError:
    return InputError(
        f"the pattern {brief(pattern)} has {construct}, which is not supported; "
        "leave it out, and test for it with .filter()"
    )


class _Adapter:
    def __init__(
        self, pattern: str, translation: Translation, letters: Letters, budget: Budget
    ) -> None:
        self.uses_unicode = self.is_lazy = False
        self._pattern, self._translation, self._budget = pattern, translation, budget
        self._alphabet, self._printable, self._keeps_surrogates = letters
        self._known: dict[Charset, Chars] = {}  # so that equal classes are kept once

    def sequence(self, nodes: Any, flags: int) -> Syntax:
        return Concatenation([self._node(code.name, value, flags) for code, value in nodes])

    def _node(self, code: str, value: Any, flags: int) -> Syntax:
        match code:
            case "LITERAL" | "NOT_LITERAL":
                return self._class([("LITERAL", value)], code == "NOT_LITERAL", flags)
            case "ANY":
                excluded = () if flags & re.DOTALL else charset.NEWLINE
                return self._chars(charset.minus(self._alphabet, excluded))
            case "IN":
                members = [(member.name, detail) for member, detail in value]
                negated = members[0][0] == "NEGATE"
                return self._class(members[negated:], negated, flags)
            case "BRANCH":
                return Choice([self.sequence(branch, flags) for branch in value[1]])
            case "SUBPATTERN":
                _, added, removed, nodes = value
                if added & re.UNICODE:
                    raise _refusal(self._pattern, "the UNICODE flag, (?u:...)")
                return self.sequence(nodes, (flags | added) & ~removed)
            case "MAX_REPEAT" | "MIN_REPEAT":
                least, most, nodes = value
                self.is_lazy |= code == "MIN_REPEAT"
                most = None if most == _parser.MAXREPEAT else most
                return Repeat(
                    self.sequence(nodes, flags), least, most, is_lazy=code == "MIN_REPEAT"
                )
            case "AT" if value.name in _ANCHORS:
                return _ANCHORS[value.name][bool(flags & re.MULTILINE)]
            case "ASSERT" | "ASSERT_NOT":
                # A lookaround only tests what is there, so the alphabet does not limit it.
                inner = _Adapter(self._pattern, self._translation, Letters(), self._budget)
                return Look(inner.sequence(value[1], flags), value[0] > 0, code == "ASSERT")
            case "FAILURE":
                return Chars(())
        raise _refusal(self._pattern, _REFUSED.get(code, code))

    def _class(self, members: list[tuple[str, Any]], negated: bool, flags: int) -> Chars:
        named: list[tuple[int, int]] = []
        implied: list[tuple[int, int]] = []  # by \D, \S, \W or \P
        fold = charset.fold_case if flags & re.IGNORECASE else charset.union
        for code, value in members:
            if code == "LITERAL" and (foreign := self._translation.classes.get(value)):
                if foreign.is_negated:
                    implied += charset.minus(self._alphabet, fold(foreign.chars))
                else:
                    named += foreign.chars
            elif code == "LITERAL":
                named.append((value, value + 1))
            elif code == "RANGE":
                named.append((value[0], value[1] + 1))
            elif code != "CATEGORY" or (chars := _CLASSES.get(value.name.split("_")[-1])) is None:
                raise _refusal(self._pattern, f"{code} in a class")
            elif "_NOT_" in value.name:
                implied += charset.minus(self._alphabet, chars)
            else:
                named += chars
        chars = charset.union([*fold(tuple(named)), *implied])
        return self._chars(charset.minus(self._alphabet, chars) if negated else chars)

    def _chars(self, chars: Charset) -> Chars:
        if chars not in self._known:
            self._budget.spend(len(chars) * _RANGE_BYTES)
            self.uses_unicode |= self._printable and not charset.is_ascii(chars)
            kept = chars if self._keeps_surrogates else charset.minus(chars, charset.SURROGATES)
            self._known[chars] = Chars(charset.printable(kept) if self._printable else kept)
        return self._known[chars]
