"""YAML 1.2, by ruamel.yaml. That takes long to import, so import this module on first use."""

import re
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.constructor import SafeConstructor
from ruamel.yaml.error import YAMLError
from ruamel.yaml.scanner import Scanner

from ..errors import InputError
from .slips import is_pattern
from .structured import BACKSLASH_ADVICE, ParseNumber, syntax_error
from .text import LINE_BREAK, Text

_MAX_ALIASED = 1_000_000  # values that aliases may add to a file
_NODE_BYTES = 600  # bytes that a value takes while it is parsed
_BLANKS = re.compile(r"[ \t]*")
_UNQUOTED_VALUE = re.compile(r"""(\w*)["']?:\s+([^"'\s{]\S*)""")
# Besides its own errors, ruamel.yaml raises these for a malformed file.
_FAILURES = ValueError, TypeError, LookupError, ArithmeticError, AssertionError, RecursionError
# The cause of an error, by the parser's own words.
_CAUSES = {
    "found another document": "a second document starts here; keep one in each file, or make "
    "them the items of one list",
    r"character '\\t'": "a tab cannot indent a line; use spaces",
    "escape|chr\\(\\)|too large to convert": f"{BACKSLASH_ADVICE}, or use single quotes",
    "undefined alias|cannot start any token|alphabetic or numeric|constructor for the tag": (
        "{problem}; put text that starts with one of * & ! @ % ` in quotes"
    ),
    "mapping values are not allowed": "a second key starts in this line; check its indentation, "
    "or put text that holds ': ' in quotes",
}


def parse_yaml(text: Text, parse_float: ParseNumber) -> tuple[Any, Any]:
    """Return the data, and the root of the nodes that made it. No tag can build an object."""
    text.afford(_NODE_BYTES, marks="\n,:[{")
    yaml: Any = YAML(typ="safe", pure=True)
    yaml.Scanner, yaml.Constructor = _Scanner, _Constructor
    constructor = yaml.constructor
    constructor.text, constructor.parse_float = text, parse_float
    try:
        data = yaml.load(text.content)
    except (YAMLError, *_FAILURES) as error:
        raise error if isinstance(error, InputError) else _true_cause(text, error) from None
    pending, allowed = [data], _MAX_ALIASED + len(text.content)
    while pending:
        if isinstance(value := pending.pop(), dict | list):
            pending += value.values() if isinstance(value, dict) else value
            if (allowed := allowed - len(value)) < 0:
                raise text.error(f"its aliases add more than the limit of {_MAX_ALIASED:,} values")
    for first, second in constructor.repeated_keys:
        slip = f"the key {second.value!r} is also on line {first.start_mark.line + 1}"
        text.warn(f"{slip}, and only the last one counts; remove one", second.start_mark.line + 1)
    return data, constructor.root


def _true_cause(text: Text, error: Exception) -> InputError:
    mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or error
    line = mark.line + 1 if mark else None
    causes = (cause for words, cause in _CAUSES.items() if re.search(words, str(problem)))
    cause = next(causes, "{problem}").format(problem=problem)
    if not mark and cause.startswith(BACKSLASH_ADVICE):
        line = next((number for number, written in text.lines() if "\\U" in written), None)
    written = "".join(LINE_BREAK.split(text.content)[mark.line : line]) if mark else ""
    for pair in _UNQUOTED_VALUE.finditer(written[:1000]):
        is_here = mark and pair.start(2) < mark.column <= pair.end(2)
        if is_here and (pair[1] == "regex" or is_pattern(pair[2])):
            cause = "brackets and braces have a meaning in YAML; put the pattern in single quotes"
    return syntax_error(text, "YAML", cause, line)


class _Scanner(Scanner):
    """YAML lets a tab stand for a space, except where it indents. ruamel.yaml refuses most tabs."""

    def scan_to_next_token(self) -> None:
        super().scan_to_next_token()
        while (blanks := self._blanks()) and not self._indents(blanks):
            self.reader.forward(len(blanks))
            super().scan_to_next_token()

    def scan_plain_spaces(self, indent: Any, start_mark: Any) -> Any:
        self.reader.forward(len(blanks := self._blanks()))
        line_breaks = super().scan_plain_spaces(indent, start_mark)
        return [blanks] if blanks and line_breaks == [] else line_breaks

    def _blanks(self) -> str:
        found = _BLANKS.match(self.reader.buffer, self.reader.pointer)
        return found[0] if found else ""

    def _indents(self, blanks: str) -> bool:
        reader = self.reader
        before = reader.buffer[reader.pointer - reader.column : reader.pointer]
        return not before.strip() and reader.peek(len(blanks)) not in "#\r\n\0"


class _Constructor(SafeConstructor):
    text: Text
    parse_float: ParseNumber

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.root: Any = None
        self.repeated_keys: list[tuple[Any, Any]] = []
        self._flattened: set[int] = set()

    def construct_document(self, node: Any) -> Any:
        self.root = node
        return super().construct_document(node)

    def flatten_mapping(self, node: Any) -> Any:
        """ruamel.yaml refuses a repeated key, but not in a map that has << or is merged by it."""
        if id(node) not in self._flattened:
            self._flattened.add(id(node))
            first_keys: dict[tuple[str, str], Any] = {}
            for key in (key for key, _ in node.value if key.id == "scalar"):
                if (first := first_keys.setdefault((key.tag, key.value), key)) is not key:
                    self.repeated_keys.append((first, key))
        return super().flatten_mapping(node)

    def _float(self, node: Any) -> Any:
        number = self.construct_yaml_float(node)
        is_plain = re.fullmatch(r"[-+0-9.eE]+", node.value)
        return self.parse_float(node.value) if is_plain else number

    def _timestamp(self, node: Any) -> Any:
        try:
            return self.construct_yaml_timestamp(node)
        except ValueError as error:
            cause = f"{node.value} is no date, as {error}; put it in quotes if it is text"
            raise self.text.error(cause, node.start_mark.line + 1) from None


for _tag, _construct in {
    "float": _Constructor._float,
    "timestamp": _Constructor._timestamp,
    # The parser gives a lone = and a lone << the tags that they had in YAML 1.1.
    "value": _Constructor.construct_yaml_str,
    "merge": _Constructor.construct_yaml_str,
}.items():
    _Constructor.add_constructor(f"tag:yaml.org,2002:{_tag}", _construct)
