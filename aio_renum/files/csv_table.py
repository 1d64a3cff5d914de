"""A delimited file as an Arrow table, a block at a time.

Arrow parses each block. It would let a bad quote swallow rows, so the quotes are checked first, and
a block that it rejects goes to the standard library, which can name the line.
"""

import contextlib
import re
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from itertools import islice
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ..activity import progress
from ..errors import InputError, warn
from ..extras import arrow, arrow_csv
from .cells import Column, Marks, is_blank
from .delimited import BadQuote, Layout, bad_quote, check_width, rows_of, swallows_rows
from .layout import SAMPLE_CHARACTERS, detect_layout, warn_of_doubtful_header
from .source import Source
from .text import Text, decode, marked_encoding

_BLOCK = 1 << 21  # bytes that are parsed at once
_WORKING_COPIES = 3  # of a block, while it is parsed
_PARSING_BYTES = 24 * _BLOCK  # what Arrow and numpy hold on to after blocks of tiny cells
_LINE_PIECE = 1 << 20  # bytes of a long line that are read at once
_LINE_COPIES = 6  # of a long line, as bytes, as text and as the csv module's wide characters
_SLOW_ROWS = 1 << 12  # rows that are Python's objects at once, where Arrow cannot parse a block
_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n|\Z)")


class TableOptions(NamedTuple):
    header: bool = True
    nulls: Sequence[str] = ("",)
    delimiter: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    skip: int | None = None


class _NotUtf8(Exception):
    """The file must be decoded as a whole, and read again."""


def read_delimited(source: Source, options: TableOptions) -> Any:
    if options.encoding is None and marked_encoding(source.head(4096)) in (None, "utf-8"):
        with contextlib.suppress(_NotUtf8):
            return _read_utf8(source, options)
    text = decode(source.read(copies=4), source.name, options.encoding)
    source.replace_content(text.content.encode(errors="replace"))
    del text
    return _read_utf8(source, options)


def _read_utf8(source: Source, options: TableOptions) -> Any:
    with source.open() as file:
        start = file.read(SAMPLE_CHARACTERS) + _rest_of_line(source, file)
    head = _as_text(source.name, start, is_first=True)
    detect = partial(
        detect_layout, head, header=options.header, skip=options.skip, decimal=options.decimal
    )
    layout = detect(delimiter=options.delimiter)
    try:
        table = _Reader(source, layout, options).table()
    except BadQuote as error:
        layout = detect(delimiter=layout.dialect.without_quoting(error).delimiter, is_quoted=False)
        table = _Reader(source, layout, options).table()
    if options.header and options.skip is None:
        warn_of_doubtful_header(head, layout)
    return table


def _rest_of_line(source: Source, file: BinaryIO) -> bytes:
    """Read to the end of a line, unless it is too long for the budget."""
    line = bytearray(piece := file.readline(_LINE_PIECE))
    while piece and not piece.endswith(b"\n"):
        source.allowance.afford(_LINE_COPIES * (len(line) - _LINE_PIECE))
        line += (piece := file.readline(_LINE_PIECE))
    return bytes(line)


def _as_text(name: str, data: bytes, is_first: bool = False) -> Text:
    try:
        content = data.decode("utf-8-sig" if is_first else "utf-8")
    except UnicodeError:
        raise _NotUtf8 from None
    if "\0" in content:  # it may be UTF-16, and otherwise `decode` refuses it
        raise _NotUtf8
    return Text(name, content)


class _Reader:
    def __init__(self, source: Source, layout: Layout, options: TableOptions) -> None:
        self._source, self._layout, self._options = source, layout, options
        self._width = len(layout.first.cells)
        self._has_warned_of_quotes = self._has_warned_of_short_rows = False
        delimiter = layout.dialect.delimiter
        ends, space = re.escape(delimiter) + r"\r\n", " *+" if layout.dialect.is_spaced else ""
        # Each cell up to the next quote. A quote that does not start a cell is a plain character.
        cell = rf'{space}"(?:[^"]++|"")*+"|(?!{space}")[^{ends}]*+'
        self._well_quoted = re.compile(rf'(?:[^"]*[{ends}]|(?:{cell})(?:[{ends}]|\Z))*+'.encode())
        self._unclosed = re.compile(rf'{space}"(?:[^"]++|"")*+\Z'.encode())
        # A file whose delimiter is a comma has decimal points.
        self._marks = Marks(options.nulls, options.decimal or ("." if delimiter == "," else None))

    def table(self) -> Any:
        columns = [Column(self._marks) for _ in range(self._width)]
        self._fill(dict(enumerate(columns)))
        arrays = [self._finish(column) for column in columns]
        again = {n: Column(self._marks, keeps_text=True) for n, a in enumerate(arrays) if a is None}
        if again:
            self._fill(again)
            arrays = [self._finish(again[n]) if a is None else a for n, a in enumerate(arrays)]
        names = self._names(arrays)
        for name, column, array in zip(names, columns, arrays, strict=False):
            if column.could_be_thousands:
                example = next(str(cell) for cell in array if "." in str(cell))
                warn(
                    f"{self._source.name}: in the column {name!r}, the points in cells such as "
                    f"{example} could mark thousands or decimals, so it stays text; "
                    "decimal= (--decimal) says what marks decimals"
                )
        fields = zip(names, arrays, columns, strict=False)
        schema = arrow.schema([arrow.field(n, a.type, metadata=c.metadata) for n, a, c in fields])
        return arrow.table(arrays[: len(names)], schema=schema)

    def _finish(self, column: Column) -> Any:
        array = column.finish()
        arrow.default_memory_pool().release_unused()
        return array

    def _names(self, arrays: list[Any]) -> list[str]:
        defaults = [f"column_{number}" for number in range(1, self._width + 1)]
        if not self._options.header:
            return defaults
        given = [cell.strip() for cell in self._layout.first.cells]
        while not given[-1] and arrays[len(given) - 1].null_count == len(arrays[0]):
            given.pop()  # a delimiter ends each row
        names = [title or default for title, default in zip(given, defaults, strict=False)]
        if len(set(names)) < len(names):
            twice = next(title for title in names if names.count(title) > 1)
            cause = f"two columns are called {twice!r}"
            raise InputError(cause, self._source.name, self._layout.first.line)
        return names

    def _fill(self, columns: dict[int, Column]) -> None:
        skipped, done, kept = int(self._options.header), 0, 0
        with self._source.open() as file:
            for line, block in self._blocks(file):
                done += len(block)
                progress("reading", done, None if self._source.is_compressed else self._source.size)
                cells = self._parse(block, line)
                size = sum(column.add(cells[n][skipped:]) for n, column in columns.items())
                self._source.allowance.spend(size)
                skipped, kept = 0, kept + size
                # Temporary memory may pass the budget by half of what is kept, and no further.
                finishing = max(column.finishing_bytes for column in columns.values())
                self._source.allowance.afford(finishing + min(kept, _PARSING_BYTES) - kept // 2)

    def _blocks(self, file: BinaryIO) -> Iterator[tuple[int, bytes]]:
        """Yield the table in blocks of whole rows, each with the number of its first line."""
        block = file.read(max(_BLOCK, SAMPLE_CHARACTERS)) + _rest_of_line(self._source, file)
        block = block.removeprefix(b"\xef\xbb\xbf")
        line, start = self._layout.first.line, 0
        for _ in range(line - 1):
            start = _LINE.match(block, start).end()  # type: ignore[union-attr]
        block = block[start:]
        while block:
            self._source.allowance.afford(_WORKING_COPIES * (len(block) - _BLOCK))
            if self._layout.dialect.is_quoted and b'"' in block:
                block = self._with_quotes_closed(block, file, line)
            following = file.read(_BLOCK) + _rest_of_line(self._source, file)
            yield line, block if following else block.removesuffix(b"\x1a") or b"\n"
            line, block = line + _line_breaks(block), following

    def _with_quotes_closed(self, block: bytes, file: BinaryIO, line: int) -> bytes:
        """Check a block's quotes, and extend it to the end of its last row."""
        whole, checked = bytearray(block), 0
        while (checked := self._well_quoted.match(whole, checked).end()) < len(whole):  # type: ignore[union-attr]
            is_open = self._unclosed.match(whole, checked)
            more = _rest_of_line(self._source, file) if is_open else b""
            while more and b'"' not in more:
                whole += more
                self._source.allowance.afford(len(whole))
                more = _rest_of_line(self._source, file)
            if not more and whole.endswith(b"\x1a"):  # the mark with which DOS ends a file
                del whole[-1]
            elif not more:
                raise bad_quote(self._source.name, line + _line_breaks(whole[:checked]))
            whole += more
        return bytes(whole)

    def _parse(self, block: bytes, line: int) -> list[Any]:
        """Return a block's columns as text, without its empty rows."""
        dialect = self._layout.dialect
        names, has_quotes = list(map(str, range(self._width))), dialect.is_quoted and b'"' in block
        columns = None
        if not dialect.is_spaced and b"\0" not in block and not block.startswith(b"\xef\xbb\xbf"):
            with contextlib.suppress(arrow.ArrowInvalid):
                table = arrow_csv.read_csv(
                    arrow.BufferReader(block),
                    arrow_csv.ReadOptions(
                        column_names=names, block_size=len(block) + 1, use_threads=False
                    ),
                    arrow_csv.ParseOptions(
                        delimiter=dialect.delimiter,
                        quote_char=has_quotes and '"',
                        newlines_in_values=has_quotes,
                    ),
                    arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, arrow.string())),
                )
                columns = [
                    c.chunk(0) if c.num_chunks == 1 else c.combine_chunks() for c in table.columns
                ]
        if columns is None:
            columns = self._parse_slowly(block, line)
        if has_quotes and not self._has_warned_of_quotes and len(columns[0]) < _line_breaks(block):
            self._warn_of_swallowed_rows(block, line)
        if not is_blank(columns[0]).any():
            return columns
        empty = reduce(np.logical_and, map(is_blank, columns))
        return [column.filter(~empty) for column in columns] if empty.any() else columns

    def _parse_slowly(self, block: bytes, line: int) -> list[Any]:
        rows = self._full_rows(_as_text(self._source.name, block), line)
        pieces = [[arrow.array([], arrow.string())] for _ in range(self._width)]
        while some := list(islice(rows, _SLOW_ROWS)):
            for column, cells in zip(pieces, zip(*some, strict=True), strict=True):
                column.append(arrow.array(cells, arrow.string()))
            self._source.allowance.afford(4 * self._width * _SLOW_ROWS * (len(pieces[0]) - 2))
        return list(map(arrow.concat_arrays, pieces))

    def _full_rows(self, text: Text, line: int) -> Iterator[list[str]]:
        """Yield rows of the table's width. The cells that are added or cut are empty."""
        first = self._layout.first
        for row in rows_of(text, self._layout.dialect, offset=line - 1):
            if len(row.cells) != self._width:
                check_width(text, row, first)
                if not self._has_warned_of_short_rows and len(row.cells) < first.filled:
                    self._has_warned_of_short_rows = True
                    warn(
                        f"{text.name}:{row.line}: the row has {len(row.cells)} of "
                        f"{first.filled} cells, so its last ones are NULL, as in any other short "
                        "row; check that the file is whole, and that no row is broken in two"
                    )
            yield row.cells[: self._width] + [""] * (self._width - len(row.cells))

    def _warn_of_swallowed_rows(self, block: bytes, line: int) -> None:
        """Two stray quotes can make a well-formed cell of the rows between them."""
        for found in re.finditer(rb'"[^"]*+"', block):
            if _line_breaks(found[0]) > 1:
                start = block.rfind(b"\n", 0, found.start()) + 1
                record = block[start : found.end()] + _LINE.match(block, found.end())[0]  # type: ignore[index]
                if swallows_rows(record.decode(errors="replace"), self._layout):
                    self._has_warned_of_quotes = True
                    warn(
                        f"{self._source.name}:{line + _line_breaks(block[:start])}: a quoted cell "
                        f"spans {_line_breaks(found[0]) + 1} lines that look like rows; if they "
                        'are, put the cells at its two ends in quotes, and write "" for each '
                        "one in them"
                    )
                    return


def _line_breaks(data: bytes | bytearray) -> int:
    if b"\r" not in data:
        return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
    return data.count(b"\n") + data.count(b"\r") - data.count(b"\r\n")
