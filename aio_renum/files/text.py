"""The one place where a file's bytes become text."""

import codecs
import contextlib
import re
from typing import NamedTuple

from ..errors import InputError, warn
from .source import Allowance, PathLike, Source, binary_table_format, suffix_of

MAX_PROBLEM_FILE = 1 << 28  # bytes, once it is unpacked
LINE_BREAK = re.compile(r"\r\n|\r|\n")
_LINE_BYTES = 200  # bytes that a numbered line takes as Python's objects

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950", "koi8_r"]
_WORD_OF_HIGH_BYTES = re.compile(rb"[\x80-\xff]{3}")


class Text(NamedTuple):
    name: str
    content: str
    allowance: Allowance | None = None  # the budget for what a reader builds from the text

    @property
    def suffix(self) -> str:
        return suffix_of(self.name)

    def afford(self, size: int, marks: str = "\n") -> None:
        """Refuse unless there is room for `size` bytes for each of the characters in `marks`."""
        if self.allowance:
            count = max(sum(map(self.content.count, marks)), self.content.count("\r"))
            self.allowance.afford(size * count)

    def lines(self, comments: bool = True) -> list[tuple[int, str]]:
        """Return the lines that are not blank, stripped and numbered. A comment starts with #."""
        self.afford(_LINE_BYTES)
        numbered = enumerate(map(str.strip, LINE_BREAK.split(self.content)), start=1)
        return [(n, line) for n, line in numbered if line and (comments or line[0] != "#")]

    def warn(self, message: str, line: int | None = None) -> None:
        warn(str(self.error(message, line)))

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(message, self.name, line)


def read_text(
    path: PathLike, allowance: Allowance, encoding: str | None = None, quiet: bool = False
) -> Text:
    """Read a problem's file. `quiet` guesses an encoding in silence, for a file of numbers."""
    return text_of(Source(path, allowance), encoding, quiet)


def text_of(source: Source, encoding: str | None = None, quiet: bool = False) -> Text:
    if kind := binary_table_format(source.head(512)):
        raise InputError(f"the file is a {kind} table, and text is needed here", source.name)
    text = decode(source.read(MAX_PROBLEM_FILE, copies=2), source.name, encoding, quiet)
    return text._replace(allowance=source.allowance)


def decode(data: bytes, name: str, encoding: str | None = None, quiet: bool = False) -> Text:
    encoding = encoding or marked_encoding(data)
    try:
        content = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"there is no text encoding called {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if encoding:
            cause = f"this is not valid {encoding}; give the right encoding= (--encoding)"
            raise InputError(cause, name, line) from None
        if _is_mostly_utf8(data):
            cause = "the file looks like UTF-8, but a byte on this line is not"
            advice = "mend the line, or give the file's true encoding= (--encoding)"
            raise InputError(f"{cause}; {advice}", name, line) from None
        content, encoding = _decode_legacy(data)
        if not quiet:
            warn(
                f"{name}:{line}: this is not UTF-8, so the file was read as {encoding}; if that is "
                "wrong, give encoding= (--encoding)"
            )
    if "\0" in content:
        line = content.count("\n", 0, content.index("\0")) + 1
        raise InputError("this is not a text file: it holds a NUL", name, line)
    return Text(name, content.lstrip("\ufeff").removesuffix("\x1a"))


def marked_encoding(data: bytes) -> str | None:
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8"
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) * 8 > len(data[:4096]) and len(data) % 2 == 0:  # UTF-16 without its mark
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    return 2 * text.count("\ufffd") <= beyond_ascii


def _decode_legacy(data: bytes) -> tuple[str, str]:
    """Return the text and a guess at its encoding. Only non-Latin text has runs of high bytes."""
    samples = [line for line in data.splitlines()[:50_000] if not line.isascii()][:2000]
    if 2 * sum(bool(_WORD_OF_HIGH_BYTES.search(line)) for line in samples) > len(samples):
        from charset_normalizer import from_bytes

        if best := from_bytes(b"\n".join(samples), cp_isolation=_LEGACY).best():
            with contextlib.suppress(UnicodeError):
                return data.decode(best.encoding), best.encoding
    try:
        return data.decode("cp1252"), "cp1252"
    except UnicodeError:
        return data.decode("latin-1"), "latin-1"
