"""What the start of a delimited file shows: its delimiter, its title and its header."""

import contextlib
import re
from collections import Counter
from itertools import islice, pairwise

from ..errors import InputError, brief, warn, whole_number
from .delimited import SKIP_ADVICE, BadQuote, Dialect, Layout, Row, rows_of
from .numbers import read_number
from .text import Text

_DELIMITERS = ",;\t|"
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*[\r\n]', re.IGNORECASE)  # Excel's
_HAS_DIGITS = re.compile(r"[-+$€£(]*[0-9].*")  # a number, a date or the like
SAMPLE_CHARACTERS, _SAMPLE_ROWS = 1 << 20, 200  # how much of a file is read to tell its layout
_MAX_TITLE_ROWS = 20
_NUMBER_OR_DATE = re.compile(r"[-+]?[0-9][-0-9.,:/T ]*")
_YEAR = re.compile(r"(19|20)[0-9]{2}")
_NO_DELIMITER = "\x1f"  # for a table of one column, as no text holds it


def detect_layout(
    text: Text,
    *,
    delimiter: str | None = None,
    header: bool = True,
    skip: int | None = None,
    decimal: str | None = None,
    is_quoted: bool = True,
) -> Layout:
    """Return the layout that the start of a file shows. `skip` says how many lines are a title."""
    if delimiter is not None and not re.fullmatch(r'[^"\r\n\x80-\U0010ffff]', delimiter):
        raise InputError(f"the delimiter must be one ASCII character, not {brief(delimiter)}")
    declared = _DECLARATION.match(text.content)
    start = max(2 if declared else 1, 1 if skip is None else 1 + whole_number("skip", skip))
    head = Text(text.name, text.content[:SAMPLE_CHARACTERS])
    is_detected = not (delimiter or declared)
    delimiter = delimiter or (declared[1] if declared else _best_delimiter(head, start))
    dialect = Dialect(delimiter, is_quoted=is_quoted)
    rows = _sample(head, dialect, start)
    spacing = [row.cells[1].startswith(" ") for row in rows if len(row.cells) > 1]
    if any(spacing) and len(spacing) - sum(spacing) <= _title_rows(rows, header):
        dialect = dialect._replace(is_spaced=True)
    rows = _sample(text, dialect, start)
    if len(rows) < 2 and delimiter == "\t":
        rows = max(rows, _sample(text, dialect._replace(is_quoted=False), start), key=len)
    if not rows:
        next(rows_of(text, dialect, start), None)  # this raises what ended the sample, if anything
        raise text.error("the file holds no rows")
    titles = _title_rows(rows, header) if skip is None else 0
    if titles and is_quoted and not _is_surely_a_title(rows, titles, header):
        warn(
            f"{text.name}:{rows[0].line}: {brief(rows[0].cells[0])} was taken for a title, so the "
            f"table starts with {brief(rows[titles].cells)}; {SKIP_ADVICE}, and may be 0"
        )
    first, *body = rows[titles:]
    if is_detected and delimiter == "," and header:
        unspaced = _sample(text, Dialect(","), first.line)
        if _is_one_column(first, unspaced[1:], decimal):
            return Layout(Dialect(_NO_DELIMITER, is_quoted=is_quoted), first)
    if not header and not any(row.is_comment for row in (first, *body)):
        # The first row may leave out its empty last cells, as any other may.
        widest = max((first, *body), key=lambda row: row.filled)
        if widest.filled > len(first.cells):
            first = Row(first.line, widest.cells)
    return Layout(dialect, first)


def _is_one_column(first: Row, body: list[Row], decimal: str | None) -> bool:
    """Say whether the commas below a lone name belong to the cells, as in 1,5 and Austin, TX."""
    parted = [row for row in body if len(row.cells) > 1]
    if len(first.cells) > 1 or first.is_comment or any(row.filled < 2 for row in parted):
        return False
    whole_rows = (",".join(row.cells).strip() for row in parted)
    if decimal == "," and all(read_number(row, ",") is not None for row in whole_rows):
        return True
    others = [cell for row in parted for cell in row.cells[1:]]
    return bool(others) and all(re.match(r" [^\W\d]", cell) for cell in others)


def warn_of_doubtful_header(
    text: Text, layout: Layout, if_it_is_a_row: str = "give header=False (--no-header)"
) -> None:
    """Warn if the row that names the columns looks like a title, or like the rows below it."""
    rows = _sample(text, layout.dialect, layout.first.line)
    if len(rows) < 2:
        return
    names, below = ([cell.strip() for cell in row.cells] for row in rows[:2])
    numbered = [at for at, name in enumerate(names) if _NUMBER_OR_DATE.fullmatch(name)]
    has_gap = not all(names[: len(below)])
    taken = f"{text.name}:{rows[0].line}: {brief(names)} was taken for the header"
    if all(below) and not any(map(_HAS_DIGITS.fullmatch, below)):
        is_odd = numbered or has_gap or rows[0].is_comment
        if (numbered and has_gap) or (is_odd and _has_words_above_numbers(rows[1:])):
            warn(f"{taken}, though the next row looks more like one; {SKIP_ADVICE}, and may be 0")
        return
    # Years are the names of a wide table's columns, unless there are years below them too.
    pairs = ((names[at], rows[1].cell(at)) for at in numbered)
    cells = (cell for name, cell in pairs if _YEAR.match(cell) or not _YEAR.match(name))
    if any(map(_NUMBER_OR_DATE.fullmatch, cells)) and not _has_words_above_numbers(rows):
        warn(
            f"{taken}, though it looks like the rows below; if it is one of them, "
            f"{if_it_is_a_row}, and if not, skip=0 (--skip 0)"
        )


def _sample(text: Text, dialect: Dialect, start: int) -> list[Row]:
    rows: list[Row] = []
    with contextlib.suppress(BadQuote):  # a wrong delimiter may misplace the quotes
        rows.extend(islice(rows_of(text, dialect, start), _SAMPLE_ROWS))
    return rows


def _width(rows: list[Row]) -> int:
    """Return the most common number of cells. A tie goes to the wider."""
    counts = Counter(len(row.cells) for row in [r for r in rows if not r.is_comment] or rows)
    return max(counts, key=lambda width: (counts[width], width))


def _best_delimiter(text: Text, start: int) -> str:
    """Return the delimiter that gives the most rows one width, and then the widest."""

    def score(delimiter: str) -> tuple[int, int]:
        quoted = Dialect(delimiter, is_spaced=True)
        dialects = quoted, quoted._replace(is_quoted=delimiter != "\t")
        rows = max((_sample(text, dialect, start) for dialect in dialects), key=len)
        if not rows or (width := _width(rows)) < 2:
            return 0, 0
        return sum(len(row.cells) == width for row in rows), width

    def fits_header(delimiter: str) -> bool:
        """Say whether the first row is as wide as the widest, though most may have one cell."""
        widths = [len(row.cells) for row in _sample(text, Dialect(delimiter), start)]
        return len(widths) > 1 and widths[0] == max(widths[1:]) > 1

    if any(score(delimiter)[0] for delimiter in _DELIMITERS):
        # Decimal commas can look like delimiters, so a tie goes against the comma.
        return max(reversed(_DELIMITERS), key=score)
    return next(filter(fits_header, _DELIMITERS), ",")


def _title_rows(rows: list[Row], header: bool) -> int:
    """Return how many rows at the top are a title, and so stand above the table."""
    width = _width(rows)
    for index, (row, below) in enumerate(pairwise(rows[: _MAX_TITLE_ROWS + 1])):
        others = row.cells[1:]
        short = len(row.cells) < width
        lone = width > 1 and not any(map(str.strip, others))
        prose = all(cell.startswith(" ") for cell in others) or below.line > row.line + 1
        if not ((lone or (short and prose)) if header else (lone and short)):
            return 0
        if len(below.cells) >= width and any(map(str.strip, below.cells[1:])):
            # One word and an empty cell may as well be a header whose second name is missing.
            doubtful = width == 2 and not short and len(row.cells[0].split()) == 1
            doubtful = (
                doubtful and not index and not _is_surely_a_title(rows, titles=1, header=True)
            )
            if header and (doubtful or not _is_header(below)):
                return 0
            return index + 1
    return 0


def _is_surely_a_title(rows: list[Row], titles: int, header: bool) -> bool:
    """Say whether the title is comments, or an empty line or words above numbers follow it."""
    return (
        all(row.is_comment for row in rows[:titles])
        or rows[titles].line > rows[titles - 1].line + 1
        or (header and _has_words_above_numbers(rows[titles:]))
    )


def _has_words_above_numbers(rows: list[Row]) -> bool:
    body = [row for row in rows[1:] if not row.is_comment]
    for column, name in enumerate(rows[0].cells):
        cells = [cell for row in body if (cell := row.cell(column))]
        is_word = name.strip() and not _HAS_DIGITS.fullmatch(name.strip())
        if is_word and cells and all(map(_HAS_DIGITS.fullmatch, cells)):
            return True
    return False


def _is_header(row: Row) -> bool:
    return not any(re.fullmatch(r"[-+]?[0-9.,]+", cell.strip()) for cell in row.cells[:2])
