"""Spellings from other languages that `re` lacks: (?<name>...), \\p{...} and POSIX classes.

Each class is replaced by one private character that the pattern does not use, so that the standard
library can still do the parsing.
"""

import re
from bisect import bisect_right
from typing import NamedTuple

from ...errors import InputError, brief
from . import charset
from .charset import Charset

_POSIX = {  # each pair of characters is a range
    "alnum": "09AZaz",
    "alpha": "AZaz",
    "ascii": "\0\x7f",
    "blank": "\t\t  ",
    "cntrl": "\0\x1f\x7f\x7f",
    "digit": "09",
    "graph": "!~",
    "lower": "az",
    "print": " ~",
    "punct": "!/:@[`{~",
    "space": "\t\r  ",
    "upper": "AZ",
    "word": "09AZ__az",
    "xdigit": "09AFaf",
}
_LONG_NAMES = """
    Letter L  CasedLetter LC  L& LC  UppercaseLetter Lu  LowercaseLetter Ll  TitlecaseLetter Lt
    ModifierLetter Lm  OtherLetter Lo  Mark M  NonspacingMark Mn  SpacingMark Mc  EnclosingMark Me
    Number N  DecimalNumber Nd  LetterNumber Nl  OtherNumber No  Punctuation P
    ConnectorPunctuation Pc  DashPunctuation Pd  OpenPunctuation Ps  ClosePunctuation Pe
    InitialPunctuation Pi  FinalPunctuation Pf  OtherPunctuation Po  Symbol S  MathSymbol Sm
    CurrencySymbol Sc  ModifierSymbol Sk  OtherSymbol So  Separator Z  SpaceSeparator Zs
    LineSeparator Zl  ParagraphSeparator Zp  Other C  Control Cc  Format Cf  Surrogate Cs
    PrivateUse Co  Unassigned Cn
""".lower().split()
_ABBREVIATIONS = dict(zip(_LONG_NAMES[::2], _LONG_NAMES[1::2], strict=True))

_PROPERTY = r"(?P<property>\\[pP](?:\{[^{}]*\}|[A-Z]))"
_OUTSIDE = re.compile(
    rf"{_PROPERTY}|\\.|\(\?#[^)]*\)|(?P<group>\(\?<(?![=!]))|(?P<open>\[\^?\]?)|#", re.S
)
_INSIDE = re.compile(rf"{_PROPERTY}|\\.|(?P<posix>\[:\^?[a-z]+:\])|(?P<close>\])", re.S)
# A dash that ends a text and is not escaped, with the escaped backslashes before it.
_LAST_DASH = r"(?<!\\)((?:\\\\)*)-\Z"


class Class(NamedTuple):
    chars: Charset
    is_negated: bool


class Translation:
    """A pattern as `re` can parse it."""

    def __init__(self, pattern: str, flags: int = 0, last_dash: str = _LAST_DASH) -> None:
        self.classes: dict[int, Class] = {}  # by the character that stands for each
        self.uses_unicode = False
        self._original = pattern
        self._codes: dict[str, int] = {}
        self._shifts = [(0, 0)]  # a position in `text`, and how far ahead the original is there
        is_verbose = flags & re.VERBOSE or re.match(r"\(\?[a-z]*x", pattern)
        pieces, copied, at, in_class = list[str](), 0, 0, False
        while found := (_INSIDE if in_class else _OUTSIDE).search(pattern, at):
            at, kind = found.end(), found.lastgroup
            if found[0] == "#" and is_verbose:
                at = (pattern + "\n").index("\n", at)
            in_class = kind == "open" or (in_class and kind != "close")
            if kind not in ("group", "property", "posix"):
                continue
            before, new = pattern[copied : found.start()], "(?P<"
            if kind != "group":
                new = chr(self._code(found[0]))
                if in_class:  # a dash beside a class is no range
                    before = re.sub(last_dash, r"\1\\-", before)
                    if pattern[at : at + 1] == "-":
                        new, at = new + r"\-", at + 1
            pieces += before, new
            position = self._shifts[-1][0] + len(before) + len(new)
            self._shifts.append((position, at - position))
            copied = at
        self.text = "".join(pieces) + pattern[copied:]

    def original_position(self, position: int) -> int:
        index = bisect_right(self._shifts, position, key=lambda shift: shift[0]) - 1
        return position + self._shifts[index][1]

    def _code(self, spelling: str) -> int:
        if spelling not in self._codes:
            code = min(self.classes, default=charset.END - 256) - 1
            while chr(code) in self._original or f"{code:x}" in self._original.lower():
                code -= 1
            self._codes[spelling] = code
            self.classes[code] = (self._posix if spelling[0] == "[" else self._property)(spelling)
        return self._codes[spelling]

    def _posix(self, spelling: str) -> Class:
        if (ends := _POSIX.get(spelling.strip("[]:^"))) is None:
            raise self._unknown(spelling, f"the POSIX classes are {', '.join(_POSIX)}")
        pairs = zip(ends[::2], ends[1::2], strict=True)
        return Class(
            charset.union((ord(low), ord(high) + 1) for low, high in pairs), "^" in spelling
        )

    def _property(self, spelling: str) -> Class:
        name = re.sub(r"[{}^ _-]", "", spelling[2:].lower())
        name = re.sub(r"^(gc=|generalcategory=|is(?=.))", "", name)
        name = _ABBREVIATIONS.get(name, name)
        if name not in _ABBREVIATIONS.values():
            raise self._unknown(spelling, r"only general categories such as \p{Lu} are supported")
        wanted = ("lu", "ll", "lt") if name == "lc" else name
        sets = (
            chars for kind, chars in charset.categories().items() if kind.lower().startswith(wanted)
        )
        self.uses_unicode = True
        return Class(
            charset.union(pair for chars in sets for pair in chars),
            (spelling[1] == "P") != ("^" in spelling),
        )

    def _unknown(self, spelling: str, advice: str) -> InputError:
        return InputError(f"the pattern {brief(self._original)} has {spelling}; {advice}")
