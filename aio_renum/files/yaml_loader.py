"""ruamel.yaml, adapted. It takes long to import, so this module is imported on first use."""

import re
from collections.abc import Callable
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.constructor import SafeConstructor
from ruamel.yaml.scanner import Scanner

from ..errors import warn
from .text import Text

_BLANKS = re.compile(r"[ \t]*")


def load(text: Text, parse_float: Callable[[str], Any]) -> tuple[Any, Any]:
    """Return the data, and the top one of the nodes from which it was made."""
    yaml: Any = YAML(typ="safe", pure=True)
    yaml.Scanner, yaml.Constructor = _Scanner, _Constructor
    constructor = yaml.constructor
    constructor.text, constructor.parse_float = text, parse_float
    data = yaml.load(text.content)
    for first, second in constructor.repeated_keys:
        warn(
            f"{text.name}:{second.start_mark.line + 1}: the key {second.value!r} is also on line "
            f"{first.start_mark.line + 1}, and only the last one counts; remove one of them"
        )
    return data, constructor.root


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
    parse_float: Callable[[str], Any]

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
