"""The one adapter over the standard library's parser, whose tree is private to CPython.

Whatever it does not know, it refuses by name.
"""

import importlib
import re
import warnings
from enum import Enum, auto
from typing import Any, NamedTuple

from ...errors import InputError, brief
from . import charset
from .charset import Charset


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
    parts: "list[Syntax]"


class Choice(NamedTuple):
    parts: "list[Syntax]"


class Repeat(NamedTuple):
    part: "Syntax"
    least: int
    most: int | None


Syntax = Anchor | Chars | Concatenation | Choice | Repeat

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
    "FAILURE": "an empty negative lookahead, (?!)",
}


def parse(pattern: str, flags: int, alphabet: Charset) -> Syntax:
    """Return the pattern's tree. `.` and negations draw on `alphabet`."""
    if flags & ~int(_FLAGS):
        raise InputError(f"the flags {re.RegexFlag(flags & ~int(_FLAGS))!r} are not supported")
    parser = importlib.import_module("re._parser")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about what `[[` may mean in a later Python
            tree = parser.parse(pattern, flags | re.ASCII)
    except (re.error, OverflowError, ValueError) as error:
        raise InputError(f"the pattern {brief(pattern)} is not valid: {error}") from None
    return _Adapter(pattern, alphabet, parser.MAXREPEAT).sequence(tree, tree.state.flags)


class _Adapter:
    def __init__(self, pattern: str, alphabet: Charset, unbounded: int) -> None:
        self._pattern = pattern
        self._alphabet = alphabet
        self._unbounded = unbounded

    def sequence(self, items: Any, flags: int) -> Syntax:
        return Concatenation([self._item(code.name, value, flags) for code, value in items])

    def _item(self, code: str, value: Any, flags: int) -> Syntax:
        match code:
            case "LITERAL" | "NOT_LITERAL":
                return self._class([("LITERAL", value)], code == "NOT_LITERAL", flags)
            case "ANY":
                excluded = () if flags & re.DOTALL else charset.NEWLINE
                return Chars(charset.minus(self._alphabet, excluded))
            case "IN":
                members = [(member.name, detail) for member, detail in value]
                negated = members[0][0] == "NEGATE"
                return self._class(members[negated:], negated, flags)
            case "BRANCH":
                return Choice([self.sequence(branch, flags) for branch in value[1]])
            case "SUBPATTERN":
                _, added, removed, items = value
                if added & re.UNICODE:
                    raise self._refusal("the UNICODE flag, (?u:...)")
                return self.sequence(items, (flags | added) & ~removed)
            case "MAX_REPEAT" | "MIN_REPEAT":
                least, most, items = value
                most = None if most == self._unbounded else most
                return Repeat(self.sequence(items, flags), least, most)
            case "AT" if value.name in _ANCHORS:
                return _ANCHORS[value.name][bool(flags & re.MULTILINE)]
            case "ASSERT" | "ASSERT_NOT":
                kind = "a negative" if code == "ASSERT_NOT" else "a"
                raise self._refusal(f"{kind} {'lookahead' if value[0] > 0 else 'lookbehind'}")
        raise self._refusal(_REFUSED.get(code, code))

    def _class(self, members: list[tuple[str, Any]], negated: bool, flags: int) -> Chars:
        named: list[tuple[int, int]] = []
        implied: list[tuple[int, int]] = []  # by \D, \S or \W
        for code, value in members:
            if code == "LITERAL":
                named.append((value, value + 1))
            elif code == "RANGE":
                named.append((value[0], value[1] + 1))
            elif code != "CATEGORY" or (chars := _CLASSES.get(value.name.split("_")[-1])) is None:
                raise self._refusal(f"{code} in a class")
            elif "_NOT_" in value.name:
                implied += charset.minus(self._alphabet, chars)
            else:
                named += chars
        chars = charset.union(named)
        if flags & re.IGNORECASE:
            chars = charset.fold_case(chars)
        chars = charset.union([*chars, *implied])
        return Chars(charset.minus(self._alphabet, chars) if negated else chars)

    def _refusal(self, construct: str) -> InputError:
        return InputError(
            f"the pattern {brief(self._pattern)} has {construct}, which is not supported; "
            "leave it out, and test for it with .filter()"
        )
