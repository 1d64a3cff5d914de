"""The lines of a DIMACS file, which CNF formulas, DNF formulas and circuits share."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..errors import InputError, brief, warn
from .text import PathLike, Text, read_text

MAX_VARIABLES = 1_000_000

Line = tuple[int, list[str]]  # its number and its words

_INTEGERS = re.compile(r"(?:[-+]?[0-9]{1,18} )*")


def integers_of(words: Sequence[str], name: str, line: int) -> list[int]:
    if not _INTEGERS.fullmatch("".join(word + " " for word in words)):
        word = next(word for word in words if not _INTEGERS.fullmatch(word + " "))
        raise InputError(f"{brief(word)} is not a whole number of up to 18 digits", name, line)
    return [int(word) for word in words]


@dataclass
class Content:
    """A file's lines, with what its comments say taken out."""

    text: Text
    lines: list[Line] = field(default_factory=list)
    names: dict[int, str] = field(default_factory=dict)
    projection: dict[int, int] | None = None  # each variable, and the line that gave it
    projection_line: int | None = None

    @property
    def is_circuit(self) -> bool:
        return bool(self.lines) and self.lines[0][1][0] in ("nnf", "o", "a", "t", "f")

    def shown(self, variables: int) -> list[int] | None:
        for variable, line in (self.projection or {}).items():
            if not 0 < variable <= variables:
                cause = f"the projection has variable {variable}, and there are {variables}"
                raise self.text.error(cause, line)
        return None if self.projection is None else sorted(self.projection)


def read_dimacs(path: PathLike) -> Content:
    content = Content(text := read_text(path, quiet=True))
    weights = []
    for number, line in text.lines():
        words = line.split()
        if words[0] == "%":  # SATLIB's trailer
            break
        if words[0] == "w" or words[:3] == ["c", "p", "weight"]:
            weights.append(number)
        elif line[0] not in "cC":
            content.lines.append((number, words))
        elif words[1:3] == ["p", "show"] or (words[1:2] == ["ind"] and _are_numbers(words[2:3])):
            listed = integers_of(words[2 if words[1] == "ind" else 3 :], text.name, number)
            listed = listed[:-1] if listed[-1:] == [0] else listed
            content.projection = (content.projection or {}) | dict.fromkeys(listed, number)
            content.projection_line = number
        elif len(words) > 2 and _are_numbers([words[1].removesuffix("$")]):
            content.names.setdefault(int(words[1].removesuffix("$")), line.split(None, 2)[2])
    if weights:
        warn(f"{text.name}:{weights[0]}: weights are ignored; every solution is equally likely")
    return content


def _are_numbers(words: list[str]) -> bool:
    return all(word.isascii() and word.isdigit() and len(word) < 19 for word in words)


def read_groups(content: Content, kind: str, noun: str) -> tuple[list[list[int]], int]:
    """Return the clauses or terms, and the number of variables."""
    text = content.text
    if content.is_circuit:
        raise text.error("this is a circuit; read it with read_nnf", content.lines[0][0])
    header: tuple[int, int, int] | None = None  # its line, variables and groups
    groups: list[list[int]] = []
    current: list[int] = []
    highest = line = 0
    for line, words in content.lines:
        if words[0] in ("p", "P"):
            found = _header(text, line, words, kind)
            if header[1:] != found[1:] if header else groups or current:
                raise text.error("a header must come before the formula, and only once", line)
            header = header or found
            continue
        for literal in integers_of(words, text.name, line):
            highest = max(highest, abs(literal))
            if header and highest > header[1]:
                cause = f"variable {highest} is past the {header[1]} declared on line {header[0]}"
                raise text.error(f"{cause}; fix the header or remove it", line)
            if highest > MAX_VARIABLES:
                raise text.error(f"variable {highest} is past the limit of {MAX_VARIABLES:,}", line)
            if literal:
                current.append(literal)
            else:
                groups.append(current)
                current = []
    if current:
        raise text.error(f"the last {noun} has no closing 0; the file may be truncated", line)
    if not header and not groups:
        raise text.error("the file holds no formula", 1)
    if header and len(groups) == header[2] + 1 and not groups[-1]:
        groups.pop()  # some generators close the file with a lone 0
    if header and len(groups) != header[2]:
        advice = "the file may be truncated" if len(groups) < header[2] else "fix the header"
        cause = f"line {header[0]} declares {header[2]} {noun}s, and there are {len(groups)}"
        raise text.error(f"{cause}; {advice}", line)
    return groups, header[1] if header else highest


def _header(text: Text, line: int, words: list[str], kind: str) -> tuple[int, int, int]:
    if len(words) != 4 or words[1].lower() != kind or not _are_numbers(words[2:]):
        found = brief(" ".join(words))
        raise text.error(f"expected 'p {kind} VARIABLES COUNT', found {found}", line)
    if int(words[2]) > MAX_VARIABLES:
        raise text.error(f"{words[2]} variables are past the limit of {MAX_VARIABLES:,}", line)
    return line, int(words[2]), int(words[3])
