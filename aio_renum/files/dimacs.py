"""The lines of a DIMACS file, which CNF formulas, DNF formulas and circuits share."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..errors import InputError, brief, warn
from ..order.slots import Array
from .source import Allowance, PathLike
from .text import Text, read_text

MAX_VARIABLES = 1_000_000
# What a clause or a term takes once it is Python's objects, and each of its literals.
CLAUSE_BYTES, LITERAL_BYTES = 100, 32

_PIECE = 1 << 20  # characters of numbers that are parsed at once
_WORDY_LINE = re.compile(r"\n[^\S\n]*+[^-+0-9\s][^\n]*")
_INTEGERS = re.compile(r"(?:[-+]?[0-9]{1,18} )*")
_ZEROS_AND_SPACES = bytes.maketrans(b"123456789\t\n", b"000000000  ")

Line = tuple[int, list[str]]  # its number and its words


def integers_of(words: Sequence[str], name: str, line: int) -> list[int]:
    if not _INTEGERS.fullmatch("".join(word + " " for word in words)):
        word = next(word for word in words if not _INTEGERS.fullmatch(word + " "))
        raise InputError(f"{brief(word)} is not a whole number of up to 18 digits", name, line)
    return [int(word) for word in words]


@dataclass
class Dimacs:
    """A DIMACS file: the names and the projection from its comments, and its other lines."""

    text: Text  # for errors alone, so it is empty
    # A line that starts with a letter, or many lines of numbers, with the number of the first.
    pieces: list[tuple[int, str]] = field(default_factory=list)
    names: dict[int, str] = field(default_factory=dict)
    projection: dict[int, int] | None = None  # each variable, and the line that gave it
    projection_line: int | None = None

    def lines(self) -> Iterator[Line]:
        for first, piece in self.pieces:
            yield from _lines_of(first, piece)

    @property
    def is_circuit(self) -> bool:
        return bool(self.pieces) and next(self.lines())[1][0] in ("nnf", "o", "a", "t", "f")

    def shown(self, variables: int) -> list[int] | None:
        for variable, line in (self.projection or {}).items():
            if not 0 < variable <= variables:
                cause = f"the projection has variable {variable}, and there are {variables}"
                raise self.text.error(cause, line)
        return None if self.projection is None else sorted(self.projection)


def _lines_of(first: int, piece: str) -> Iterator[Line]:
    numbered = enumerate(map(str.split, piece.split("\n")), start=first)
    return ((number, words) for number, words in numbered if words)


def _pieces(text: str) -> Iterator[tuple[int, str]]:
    line, start = 0, 0
    for found in chain(_WORDY_LINE.finditer(text), [None]):
        stop = found.start() if found else len(text)
        while start < stop:
            end = text.find("\n", min(start + _PIECE, stop), stop)
            piece = text[start : stop if end < 0 else end]
            if not piece.isspace():
                yield line, piece
            line, start = line + piece.count("\n"), start + len(piece)
        if found:
            line, start = line + 1, found.end()
            yield line, found[0].strip()


def read_dimacs(path: PathLike, allowance: Allowance) -> Dimacs:
    return dimacs_of(read_text(path, allowance, quiet=True), allowance)


def dimacs_of(text: Text, allowance: Allowance) -> Dimacs:
    allowance.afford(3 * len(text.content))
    whole = "\n" + text.content.replace("\r\n", "\n").replace("\r", "\n")
    content, weights = Dimacs(text := Text(text.name, "")), []
    for number, piece in _pieces(whole):
        words = piece.split() if piece[0] != "\n" else [""]
        if words[0] == "%":  # SATLIB's trailer
            break
        if words[0] == "w" or words[:3] == ["c", "p", "weight"]:
            weights.append(number)
        elif piece[0] not in "cC":
            content.pieces.append((number, piece))
        elif words[1:3] == ["p", "show"] or (words[1:2] == ["ind"] and _are_numbers(words[2:3])):
            listed = integers_of(words[2 if words[1] == "ind" else 3 :], text.name, number)
            listed = listed[:-1] if listed[-1:] == [0] else listed
            content.projection = content.projection or {}
            content.projection.update(dict.fromkeys(listed, number))
            content.projection_line = number
        elif len(words) > 2 and _are_numbers([words[1].removesuffix("$")]):
            content.names.setdefault(int(words[1].removesuffix("$")), piece.split(None, 2)[2])
    if weights:
        warn(f"{text.name}:{weights[0]}: weights are ignored; every solution is equally likely")
    return content


def _are_numbers(words: list[str]) -> bool:
    return bool(words) and all(re.fullmatch("[0-9]{1,18}", word) for word in words)


class Header(NamedTuple):
    line: int
    variables: int
    size: int  # of clauses or terms


class FlatClauses:
    """Clauses or terms, as all their literals in a row with a 0 after each clause."""

    def __init__(self, literals: Array) -> None:
        self.literals = literals
        self.lengths = np.diff(np.flatnonzero(literals == 0), prepend=-1) - 1

    def __iter__(self) -> Iterator[list[int]]:
        start = 0
        for length in self.lengths.tolist():
            yield self.literals[start : start + length].tolist()
            start += length + 1


def read_clauses(
    content: Dimacs, kind: str, noun: str, allowance: Allowance
) -> tuple[FlatClauses, int]:
    """Return the clauses or terms, and the number of variables."""
    text = content.text
    if content.is_circuit:
        raise text.error("this is a circuit; read it with read_nnf", next(content.lines())[0])
    header: Header | None = None
    size = sum(len(piece) for _, piece in content.pieces)
    arrays = [np.zeros(0, np.int32)]
    for line, piece in content.pieces:
        if piece[:2].rstrip() not in ("p", "P"):
            arrays.append(_literals(text, line, piece, header))
            allowance.spend(LITERAL_BYTES * len(arrays[-1]))
            continue
        found = _header(text, line, piece.split(), kind)
        # A header may come again, if it says the same.
        if header[1:] != found[1:] if header else len(arrays) > 1:
            raise text.error("a header must come before the formula, and only once", line)
        header = header or found
        allowance.afford(CLAUSE_BYTES * min(found.size, size // 2))
    literals = np.concatenate(arrays)
    line, piece = content.pieces[-1] if content.pieces else (1, "")
    last = line + piece.rstrip().count("\n")
    if len(literals) and literals[-1]:
        raise text.error(f"the last {noun} has no closing 0; the file may be truncated", last)
    if not header and not len(literals):
        raise text.error("the file holds no formula", 1)
    clauses = FlatClauses(literals)
    if header and len(clauses.lengths) == header.size + 1 and not clauses.lengths[-1]:
        clauses = FlatClauses(literals[:-1])  # some generators close the file with a lone 0
    if header and (count := len(clauses.lengths)) != header.size:
        advice = "the file may be truncated" if count < header.size else "fix the header"
        cause = f"line {header.line} declares {header.size} {noun}s, and there are {count}"
        raise text.error(f"{cause}; {advice}", last)
    allowance.afford(CLAUSE_BYTES * len(clauses.lengths))
    return clauses, header.variables if header else int(np.abs(literals).max())


def _literals(text: Text, first: int, piece: str, header: Header | None) -> Array:
    """Return a piece's numbers. One that numpy might misread is read line by line."""
    most = header.variables if header else MAX_VARIABLES
    if piece.isascii() and _are_plain(piece.encode()):
        literals = np.fromstring(piece, np.int64, sep=" ")
        if -most <= literals.min() and literals.max() <= most:
            return literals.astype(np.int32)
    found = []
    for line, words in _lines_of(first, piece):
        if re.fullmatch(r"x-?[0-9]*", words[0]):
            raise text.error("XOR clauses are not supported; encode them as plain clauses", line)
        found += (numbers := integers_of(words, text.name, line))
        if (highest := max(map(abs, numbers))) > most and header:
            cause = f"variable {highest} is past the {most} declared on line {header.line}"
            raise text.error(f"{cause}; fix the header or remove it", line)
        if highest > most:
            raise text.error(f"variable {highest} is past the limit of {MAX_VARIABLES:,}", line)
    return np.array(found, np.int32)


def _are_plain(data: bytes) -> bool:
    """Say whether these are only numbers between spaces, each with a minus or without a sign."""
    shape = data.translate(_ZEROS_AND_SPACES)
    return not shape.translate(None, b"0 -") and shape.count(b"-") == shape.count(b" -0")


def _header(text: Text, line: int, words: list[str], kind: str) -> Header:
    # Some tools add the number of projected variables.
    if len(words) not in (4, 5) or words[1].lower() != kind or not _are_numbers(words[2:]):
        found = brief(" ".join(words))
        raise text.error(f"expected 'p {kind} VARIABLES COUNT', found {found}", line)
    if int(words[2]) > MAX_VARIABLES:
        raise text.error(f"{words[2]} variables are past the limit of {MAX_VARIABLES:,}", line)
    return Header(line, int(words[2]), int(words[3]))
