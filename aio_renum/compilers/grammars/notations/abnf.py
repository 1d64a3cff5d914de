"""ABNF, as RFCs 5234 and 7405 define it and as people paste it from an RFC."""

import math
import re
from collections.abc import Iterator, Mapping
from functools import cache

from ....engine.budget import Budget
from ....errors import brief, warn
from ....files.text import Text
from ...regular import charset
from .. import names
from ..rules import (
    Alternatives,
    Call,
    Expression,
    Place,
    Repetition,
    Rule,
    Rules,
    Series,
    Token,
    alternatives,
    leaves,
)
from .parsing import CHARACTER_BYTES, Parser, Word

_CORE = """
    ALPHA = %x41-5A / %x61-7A
    BIT = %x30-31
    CHAR = %x01-7F
    CR = %x0D
    CRLF = CR LF
    CTL = %x00-1F / %x7F
    DIGIT = %x30-39
    DQUOTE = %x22
    HEXDIG = DIGIT / %x41-46 / %x61-66
    HTAB = %x09
    LF = %x0A
    LWSP = *([CRLF] WSP)
    OCTET = %x00-FF
    SP = %x20
    VCHAR = %x21-7E
    WSP = SP / HTAB
"""

_NAME = r"[A-Za-z][A-Za-z0-9_-]*+"
RULE_START = re.compile(rf"{_NAME}\s*+=")
_LONE_NAME = re.compile(rf"{_NAME}\s*+(;.*)?")
_WORD = re.compile(
    rf"""(?P<name>{_NAME}) | (?P<text>(?:%[sSiI])?"[^"]*") | (?P<value>%[\w.-]*) |
    (?P<prose><[^>]*>) | (?P<list>[0-9]*+\#[0-9]*) | (?P<repeat>[0-9]*+\*[0-9]*|[0-9]+) |
    (?P<comment>;.*) | =/ | <.* | \S""",
    re.VERBOSE,
)
_PAGE_BREAK = re.compile(r'[^";=]*\[Page [0-9ivx]+\]|(RFC [0-9]+|Internet-Draft)\s.*\s[0-9]{4}')
_HEADING = re.compile(r"(Appendix [A-Z]|[A-Z]|[0-9]+)(\.[0-9]+)*\.\s+\w.*|```\w*|<CODE \w+>.*")
_SENTENCE = re.compile(r"[^\W\d][\w'-]*+([,:.]?\s++[^\W\d]|[:.]$)")
_VALUE = re.compile(r"%([bd][0-9.-]+|x[0-9a-f.-]+)", re.IGNORECASE)
_HTTP_LIST = "#"  # stands for any such list, as the name of a rule that cannot be defined
_UNFINISHED = ("=", "=/", "/", "(", "[")
_BASES = {"b": 2, "d": 10, "x": 16}


def read_abnf(text: Text, start: str | None, override: Mapping[str, str], budget: Budget) -> Rules:
    """Return the rules. Their names are in lower case, since ABNF ignores it."""
    budget.spend(len(text.content) * CHARACTER_BYTES)
    own = _definitions(text, _core())
    if start is None and not own:
        raise names.no_start("", text.name, [])
    rules = _core() | own
    calls = (leaf for rule in own.values() for leaf in leaves(rule.body))
    used = {call.name.lower() for call in calls if isinstance(call, Call)}
    known = [rule.name for rule in (own | rules).values()]
    for name, pattern in override.items():
        if name.lower() not in rules and name.lower() not in used:
            raise names.nothing_to_override(name, text.name, known)
        rules[name.lower()] = Rule(name, Token(pattern, is_override=True), Place(text.name))
    first = next(iter(own)) if start is None else start.lower()
    if first not in rules:
        raise names.no_start(start or "", text.name, [rule.name for rule in own.values()])

    def define(call: Call) -> Rule:
        if call.name in rules:
            return rules[call.name]
        if call.name == _HTTP_LIST:
            raise call.place.error('# is not ABNF; write HTTP\'s list 1#x as x *( "," x )')
        line = text.content.split("\n")[(call.place.line or 1) - 1]
        spelt = next((w[0] for w in _WORD.finditer(line) if w[0].lower() == call.name), call.name)
        if not spelt.startswith("<"):
            raise names.undefined(spelt, call.place, known)
        owner = next(rule.name for rule in rules.values() if call in leaves(rule.body))
        raise call.place.error(
            f"the prose {spelt} in {owner} cannot be generated; {names.give_pattern(owner)}"
        )

    return Rules(Call(first, Place(text.name)), define)


@cache
def _core() -> dict[str, Rule]:
    return _definitions(Text("<the core rules>", _CORE), {})


def _definitions(text: Text, core: Mapping[str, Rule]) -> dict[str, Rule]:
    rules: dict[str, Rule] = {}
    additions: dict[str, list[Rule]] = {}
    first_seen: dict[str, None] = {}
    for name, sign, *words in _statements(text):
        key, body = name.text.lower(), _Parser(words, sign.place).body()
        first_seen[key] = None
        if sign.text == "=/":
            additions.setdefault(key, []).append(Rule(name.text, body, name.place))
        elif key in core and [word.kind for word in words] == ["prose"]:  # it cites RFC 5234
            rules[key] = core[key]
        elif rules.setdefault(key, Rule(name.text, body, name.place)).body != body:
            raise name.place.error(
                f"{name.text} is already defined on line {rules[key].place.line}, and case does "
                "not tell names apart; rename one, or add alternatives with =/"
            )
    for key, added in additions.items():
        if (rule := rules.get(key) or core.get(key)) is None:
            cause = f"=/ adds to {added[0].name}, which is not defined"
            raise added[0].place.error(f"{cause}; write = instead")
        items = (item for own in (rule, *added) for item in alternatives(own.body))
        rules[key] = rule._replace(body=Alternatives(tuple(items)))
    return {key: rules[key] for key in first_seen}


def _statements(text: Text) -> Iterator[list[Word]]:
    """Yield the words of each rule. An RFC's page breaks, headings and paragraphs are left out."""
    lines = [
        (number, line)
        for number, line in enumerate(text.content.replace("\f", "").expandtabs().split("\n"), 1)
        if not _PAGE_BREAK.fullmatch(line.strip()) and not line.lstrip().startswith(";")
    ]
    words: list[Word] = []
    margin, after_blank, paragraphs = 0, False, list[int]()
    as_written, slips = text.content.split("\n"), list[str]()
    for index, (number, line) in enumerate(lines):
        if not (content := line.strip()):
            after_blank = True
            continue
        indent = len(line) - len(line.lstrip())
        following = lines[index + 1][1].lstrip() if index + 1 < len(lines) else ""
        starts = RULE_START.match(content) or (
            _LONE_NAME.fullmatch(content) and following.startswith("=")
        )
        is_heading = _HEADING.fullmatch(content)
        is_apart = after_blank and _is_sentence(content, is_indented=indent > margin)
        if words and (starts or is_heading or (is_apart and words[-1].text not in _UNFINISHED)):
            yield words
            words = []
        if starts:
            margin = indent
        if starts or words:
            found = (word for word in _WORD.finditer(content) if word.lastgroup != "comment")
            words += [Word(w.lastgroup or w[0], w[0], Place(text.name, number)) for w in found]
            slips += (f"{text.name}:{number}: {slip}" for slip in _slips(as_written[number - 1]))
        elif not is_heading:
            if not paragraphs and not _SENTENCE.match(content):
                cause = f'expected a rule such as name = "text", not {brief(content)}'
                raise text.error(cause, number)
            paragraphs.append(number)
        after_blank = False
    if words:
        yield words
    if slips:
        warn(slips[0] + (f" (and {len(slips) - 1:,} more like it)" if slips[1:] else ""))
    if paragraphs:
        more = f", with {len(paragraphs) - 1:,} more after it" if paragraphs[1:] else ""
        warn(
            f"{text.name}:{paragraphs[0]}: this line reads as plain text and was left out{more}; "
            "indent a line that continues a rule, and put ; before a comment"
        )


def _slips(line: str) -> Iterator[str]:
    """Describe each word of a line that can be read, although ABNF does not allow it."""
    for word in _WORD.finditer(line):
        if word["text"] and (hidden := [c for c in word[0] if not c.isprintable()]):
            meaning = {"\t": "spaces", "\f": "nothing"}.get(hidden[0], "that character")
            yield (
                f"{hidden[0]!r} inside quotes is not ABNF, and is read as {meaning}; write "
                f"%x{ord(hidden[0]):02X} outside the quotes"
            )
        elif word["value"] and not _VALUE.fullmatch(word[0]) and _codes(word[0]):
            plain = _in_hexadecimal(word[0])
            yield f"{brief(word[0])} is not ABNF, and is read as {plain}; write it so"


def _is_sentence(line: str, is_indented: bool) -> bool:
    """Say whether a line is plain text. An indented one may continue a rule with mere names."""
    has_punctuation = any(word[0] in (",", ".", ":") for word in _WORD.finditer(line))
    return bool(_SENTENCE.match(line)) and (has_punctuation or not is_indented)


class _Parser(Parser):
    """Reads the right side of one rule."""

    _SERIES_ENDS = "/", ")", "]", "end"
    _END, _MAX_NESTING = "the end of the rule", math.inf
    _ADVICE = {
        "|": "ABNF writes alternatives with /",
        '"': "close the quoted text on its line",
        "<": "close the prose on its line",
        "=": "start each rule on a line of its own",
    } | dict.fromkeys("'“”‘’", 'ABNF quotes text with "')

    def body(self) -> Expression:
        body = self._alternatives()
        self._expect("end", self._END)
        return body

    def _series(self) -> Expression:
        """A series cannot be empty, so its first item is read, or refused, in any case."""
        return self._element() if self._next.kind in self._SERIES_ENDS else super()._series()

    def _item(self) -> Expression:
        if word := self._accept("list"):  # it is refused only if the start can reach it
            return Series((Call(_HTTP_LIST, word.place), self._element()))
        if not (word := self._accept("repeat")):
            return self._element()
        if len(word.text) > 40:
            raise word.place.error(f"the repetition {brief(word.text)} is too large")
        low, star, high = word.text.partition("*")
        least = int(low or 0)
        most = least if not star else int(high) if high else None
        if most is not None and most < least:
            raise word.place.error(f"the repetition {word.text} runs backward; write {high}*{low}")
        return Repetition(self._element(), least, most)

    def _element(self) -> Expression:
        if word := self._accept("name", "prose"):
            return Call(word.text.lower(), word.place)
        if word := self._accept("text"):
            prefix, _, quoted = word.text[:-1].partition('"')
            flags, sign = ("", "%s") if prefix.lower() == "%s" else ("(?i)", "")
            return Token(flags + re.escape(quoted), name=f'{sign}"{quoted}"')
        if word := self._accept("value", "(", "["):
            return _value(word) if word.kind == "value" else self._group(word)
        raise self._unexpected("a name, quoted text, a value or a group")


def _value(word: Word) -> Token:
    """Return the token of a value such as %x41, %x30-39 or %d13.10."""
    is_range, codes = "-" in word.text, _codes(word.text)
    if not codes or (is_range and (len(codes) != 2 or codes[0] > codes[1])):
        cause = f"expected a value such as %x41, %x30-39 or %d13.10, not {brief(word.text)}"
        raise word.place.error(cause)
    if max(codes) >= charset.END:
        raise word.place.error(f"{brief(word.text)} is past the last character, %x10FFFF")
    escaped = [f"\\U{code:08x}" for code in codes]
    pattern = "[{}-{}]".format(*escaped) if is_range else "".join(escaped)
    return Token(pattern, name=_in_hexadecimal(word.text))


def _codes(value: str) -> list[int]:
    """Return the numbers in a value, or none if it is malformed."""
    try:
        base = _BASES[value[1:2].lower()]
        return [int(digits, base) for digits in value[2:].split("-" if "-" in value else ".")]
    except (KeyError, ValueError):
        return []


def _in_hexadecimal(value: str) -> str:
    return "%x" + ("-" if "-" in value else ".").join(f"{code:02X}" for code in _codes(value))
