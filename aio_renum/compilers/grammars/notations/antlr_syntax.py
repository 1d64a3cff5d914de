"""The text of an ANTLR 4 grammar, as its rules are written."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ....files.text import Text
from ..rules import DEFAULT_MODE, Call, Expression, Place, Repetition, Series, Token
from .parsing import OPERATORS, Parser, Word, character, class_pattern

_COMMENT = r"//.*|/\*[\s\S]*?(?:\*/|\Z)"
HEADER = re.compile(rf"(?:\s|{_COMMENT})*+(?:(?:lexer|parser)\s++)?grammar\s++\w++\s*+;")
_WORD = re.compile(
    rf"""(?P<skip>\s++ | {_COMMENT} | <\w[^<>\n]*+>) | (?P<name>\w++) | -> | \.\. | \+= | :: |
    (?P<literal>'(?:\\.|[^'\\\n])*+') | (?P<set>\[(?:\\.|[^\]\\\n])*+\]) | \S""",
    re.VERBOSE,
)
_IN_CODE = re.compile(rf"""{_COMMENT}|"(?:\\.|[^"\\\n])*+"|'(?:\\.|[^'\\\n])*+'|\\.|[][{{}}]""")
_CHARACTER = re.compile(r"\\u\{[0-9A-Fa-f]+\}|\\u[0-9A-Fa-f]{4}|\\[pP]\{[^}]*\}|\\?.")
_CONTROLS = {"n": "\n", "r": "\r", "t": "\t", "b": "\b", "f": "\f"}
# Properties that our regexes lack, each as the general categories that make up nearly all of it.
_PROPERTIES = dict.fromkeys(["alpha", "alphabetic", "id_start", "xid_start"], "L Nl")
_PROPERTIES |= dict.fromkeys(["id_continue", "xid_continue"], "L Nl Mn Mc Nd Pc")
_PROPERTIES["white_space"] = "Z"


@dataclass(frozen=True)
class Literal(Token):
    """Quoted text. Its pattern is the text itself."""


@dataclass(frozen=True)
class CharacterSet(Token):
    """Its pattern is the inside of a regex's class."""


@dataclass(frozen=True)
class Negation(Series):
    """Any one character or token but those of its items. `.` has no items."""


@dataclass(frozen=True)
class Lazy(Repetition):
    """A repetition such as `*?`."""


@dataclass(frozen=True)
class Commanded(Series):
    """An alternative of a lexer rule, with the name and the argument of each command after `->`."""

    commands: tuple[tuple[str, str], ...] = ()


class Written(NamedTuple):
    name: str
    body: Expression
    place: Place
    mode: str | None  # of a lexer rule that is no fragment
    options: dict[str, str]
    predicate: Place | None  # of its first


def is_token(name: str) -> bool:
    return name[0].isupper()


class GrammarFile(Parser):
    _SERIES_ENDS = "|", ")", ";", "->", "#", "end"
    _ADVICE: Mapping[str, str] = {
        ":": "end the rule before it with ;",
        "'": "close each literal on its line",
        '"': "ANTLR quotes text with '",
        "[": "only a lexer rule has sets, and each ends on its line",
    }

    def __init__(self, text: Text) -> None:
        super().__init__(list(_scan(text)), Place(text.name))
        self.options: dict[str, str] = {}
        self.imports: list[Word] = []
        self.rules: dict[str, Written] = {}
        self._mode, self._in_lexer = DEFAULT_MODE, False
        self._predicate: Place | None = None
        self.kind = self._words.pop().text if self._next.text in ("lexer", "parser") else "combined"
        self.place = self._next.place
        if self._next.text != "grammar":
            raise self._unexpected("a first line such as grammar Name;")
        self._words.pop()
        self._expect("name", "the grammar's name")
        self._expect(";", "; after the grammar's name")
        while not self._accept("end"):
            self._statement()

    def _statement(self) -> None:
        if self._accept("@"):
            while self._accept("name", "::"):
                pass
            self._expect("action", "an action in braces")
            return
        word = self._expect("name", "a rule")
        if block := self._accept("action"):  # of options, tokens, channels, catch or finally
            self.options |= _options(block) if word.text == "options" else {}
        elif word.text == "catch" and self._accept("arguments"):
            self._expect("action", "an action in braces")
        elif word.text == "import":
            while name := self._accept("name"):
                self.imports.append(self._expect("name", "a name") if self._accept("=") else name)
                self._accept(",")
            self._expect(";", "; after the imports")
        elif word.text == "mode" and (name := self._accept("name")):
            self._mode = name.text
            self._expect(";", "; after the mode's name")
        elif word.text in ("fragment", "public", "private", "protected"):
            self._rule(self._expect("name", "a rule's name"), is_fragment=word.text == "fragment")
        else:
            self._rule(word, is_fragment=False)

    def _rule(self, name: Word, is_fragment: bool) -> None:
        options: dict[str, str] = {}
        # Its arguments, results, locals, options and actions come before the colon.
        while word := self._accept("name", "arguments", "action", "@", ",", "."):
            if word.text == "options":
                options = _options(self._expect("action", "options in braces"))
        self._expect(":", f": after the name of the rule {name.text}")
        self._in_lexer, self._predicate = is_token(name.text), None
        body = self._alternatives()
        self._expect(";", f"the ; that ends the rule {name.text}")
        if earlier := self.rules.get(name.text):
            cause = f"{name.text} is already defined on line {earlier.place.line}"
            raise name.place.error(f"{cause}; rename one")
        mode = self._mode if self._in_lexer and not is_fragment else None
        self.rules[name.text] = Written(name.text, body, name.place, mode, options, self._predicate)

    def _series(self) -> Expression:
        series = super()._series()
        if self._accept("#"):
            self._expect("name", "a label after #")
        commands: list[tuple[str, str]] = []
        if self._next.kind == "->" and not self._in_lexer:
            raise self._unexpected("an item", "only a lexer rule has commands in ANTLR 4")
        while self._accept("," if commands else "->"):
            name, argument = self._expect("name", "a command such as skip").text, ""
            if self._accept("("):
                argument = self._expect("name", f"the argument of {name}").text
                self._expect(")", f"the ) after the argument of {name}")
            commands.append((name, argument))
        return Commanded((series,), tuple(commands)) if commands else series

    def _item(self) -> Expression | None:
        if action := self._accept("action"):
            if self._accept("?"):
                self._predicate = self._predicate or action.place
            return None
        if self._next.kind == "name" and self._words[-2].kind in ("=", "+="):  # a label
            del self._words[-2:]
        item = self._atom()
        if operator := self._accept(*OPERATORS):
            return (Lazy if self._accept("?") else Repetition)(item, *OPERATORS[operator.kind])
        return item

    def _atom(self) -> Expression:
        sets = ("set",) if self._in_lexer else ()
        if not (word := self._accept("name", "literal", "(", "~", ".", *sets)):
            raise self._unexpected("a name, a literal or a group")
        match word.kind:
            case "name":
                self._accept("arguments")
                return Call(word.text, word.place)
            case "(":
                if self._next.text == "options" and self._words[-2].kind == "action":
                    del self._words[-2:]
                self._accept(":")
                return self._group(word)
            case "~" | ".":
                return Negation((self._atom(),) if word.kind == "~" else ())
            case "set":
                return CharacterSet(class_pattern(_characters(word), word.place), name=word.text)
        text = _text(word)
        if not self._accept(".."):
            return Literal(text, name=word.text)
        last = _text(self._expect("literal", "a literal after .."))
        if not (self._in_lexer and len(text) == len(last) == 1):
            raise word.place.error("a range needs one character at each end, and a lexer rule")
        return CharacterSet(class_pattern([text, "", last], word.place), name=word.text)


def _scan(text: Text) -> Iterator[Word]:
    content, at, line, follows_rule = text.content, 0, 1, False
    while found := _WORD.match(content, at):
        kind, end = found.lastgroup or found[0], found.end()
        if kind == "{" or (follows_rule and content[at] == "["):
            kind, end = "action" if kind == "{" else "arguments", _end_of_code(text, at, line)
        if found[0].startswith("/*") and not found[0].endswith("*/"):
            raise text.error("a comment is left open; close it with */", line)
        if kind != "skip":
            yield Word(kind, content[at:end], Place(text.name, line))
            follows_rule = kind == "name" and not is_token(found[0])
        if kind in ("'", "["):
            return  # the parser refuses it, and looking for more that is open would be slow
        at, line = end, line + content.count("\n", at, end)


def _end_of_code(text: Text, start: int, line: int) -> int:
    """Return where an action or a list of arguments ends. Both are in the target's language."""
    opening, depth = text.content[start], 0
    closing = "}" if opening == "{" else "]"
    for found in _IN_CODE.finditer(text.content, start):
        if not (depth := depth + (found[0] == opening) - (found[0] == closing)):
            return found.end()
    raise text.error(f"this {opening} is left open; close it with {closing}", line)


def _options(block: Word) -> dict[str, str]:
    return dict(re.findall(r"\b(\w++)\s*=\s*'?([\w./-]+)", re.sub(_COMMENT, "", block.text)))


def _text(literal: Word) -> str:
    if not (text := "".join(member or "-" for member in _characters(literal))):
        raise literal.place.error("a literal is empty; write an empty alternative instead")
    return text


def _characters(word: Word) -> list[str]:
    """Return the members of a literal or a set, as `class_pattern` takes them."""
    members = []
    for spelling in _CHARACTER.findall(word.text[1:-1]):
        if spelling.startswith("\\u") and len(spelling) > 2:
            members.append(character(spelling[2:].strip("{}"), word.place))
        elif spelling.startswith("\\p") and (known := _PROPERTIES.get(spelling[3:-1].lower())):
            members += (f"\\p{{{category}}}" for category in known.split())
        elif len(spelling) > 2:
            members.append(spelling)
        else:
            members.append("" if spelling == "-" else _CONTROLS.get(spelling[1:], spelling[-1]))
    return members
