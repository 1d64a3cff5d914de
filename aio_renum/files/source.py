"""The one place where a path becomes bytes: standard input, compression, and foreign formats."""

import bz2
import contextlib
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO, Protocol

from ..errors import InputError

PathLike = str | os.PathLike[str]

_PIECE = 1 << 22  # bytes that are read between two checks of the budget
_COMPRESSIONS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2,
    rb"\xfd7zXZ": lzma,
}
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
_SAVE_AS_CSV, _UNPACK = "save it as CSV", "unpack it, or use gzip, bzip2 or xz"
_XML = rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype html|html)"
_FOREIGN = {  # what a file that we refuse is, by its first bytes
    rb"PK(\x03\x04|\x05\x06)": f"a zip archive or a workbook; unpack it, or {_SAVE_AS_CSV}",
    rb"\xd0\xcf\x11\xe0": f"an Excel workbook (.xls); {_SAVE_AS_CSV}",
    rb"\x28\xb5\x2f\xfd": f"compressed with Zstandard (zstd); {_UNPACK}",
    rb"\x04\x22\x4d\x18": f"compressed with LZ4; {_UNPACK}",
    rb"7z\xbc\xaf": f"a 7z archive; {_UNPACK}",
    rb"Rar!\x1a": f"a RAR archive; {_UNPACK}",
    rb"(?s:.{257})ustar[\x00 ]": "a tar archive; unpack it",
    rb"SQLite format 3\x00": "an SQLite database; export the table as CSV or Parquet",
    rb"(?s:.{8})DUCK(?s:.{0,3})\x00": "a DuckDB database; export the table as Parquet",
    rb"(\xef\xbb\xbf)?\s*```\w*[\r\n]": "in a Markdown fence; remove the lines with ```",
    rb"%PDF-[0-9]": "a PDF document",
    rb"ORC[\x00-\x08\x0a\x0e-\x1f](?s:.*)\x00": "an ORC file; convert it to Parquet",
    rb"Obj\x01": "an Avro file; convert it to Parquet",
    rb"\x89HDF": "an HDF5 file; convert it to Parquet",
    rb"\x93NUMPY": "a numpy array; load it, and pass its columns",
    rb"\x80[\x04\x05]\x95": "a pickle, which is never loaded; convert it to Parquet",
    _XML: f"XML or HTML; {_SAVE_AS_CSV}",
}


class Allowance(Protocol):
    """What a reader needs of a budget."""

    def afford(self, size: int) -> None: ...

    def spend(self, size: int) -> None: ...


class Source:
    """A file that can be read more than once, and that is unpacked as it is read. `-` is stdin."""

    def __init__(self, path: PathLike, allowance: Allowance, takes_xml: bool = False) -> None:
        self.name = name_of(path)
        self.allowance = allowance
        self._data: bytes | None = None  # the content of a pipe, which can be read only once
        self._compression: Any = None
        with self._errors():
            if path == "-":
                self._data = self._gather(sys.stdin.buffer)
            elif not os.path.isfile(path):
                with open(path, "rb") as file:
                    self._data = self._gather(file)
            self.size = os.path.getsize(path) if self._data is None else len(self._data)
        start = self.head(16)
        self._compression = next(
            (c for magic, c in _COMPRESSIONS.items() if re.match(magic, start)), None
        )
        start = self.head(512)
        for magic, what in _FOREIGN.items():
            if re.match(magic, start) and not (takes_xml and magic == _XML):
                raise InputError(f"the file is {what}", self.name)

    @property
    def is_compressed(self) -> bool:
        return self._compression is not None

    @contextlib.contextmanager
    def open(self) -> Iterator[BinaryIO]:
        with (
            self._errors(),
            open(self.name, "rb") if self._data is None else io.BytesIO(self._data) as file,
        ):
            if not self._compression:
                yield file
                return
            with self._compression.open(file) as unpacked:
                yield unpacked

    def head(self, size: int) -> bytes:
        with self.open() as file:
            return file.read(size)

    def read(self, limit: int | None = None, copies: int = 1) -> bytes:
        """Return the whole content. The budget must have room for `copies` times its size."""
        if limit is not None and self.size > limit:
            raise self._too_large(limit)
        self.allowance.afford(copies * self.size)
        with self.open() as file:
            return self._gather(file, limit, copies)

    def replace_content(self, data: bytes) -> None:
        self._data, self._compression, self.size = data, None, len(data)

    def _gather(self, file: BinaryIO, limit: int | None = None, copies: int = 1) -> bytes:
        gathered = io.BytesIO()
        while piece := file.read(_PIECE):
            gathered.write(piece)
            if limit is not None and gathered.tell() > limit:
                raise self._too_large(limit)
            self.allowance.afford(copies * gathered.tell())
        return gathered.getvalue()

    def _too_large(self, limit: int) -> InputError:
        return InputError(f"the file is larger than the limit of {limit:,} bytes", self.name)

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
            if self._compression and not getattr(error, "errno", None):
                raise InputError(f"the compressed data is damaged: {error}", self.name) from None
            raise InputError(
                f"cannot read it: {getattr(error, 'strerror', None) or error}", self.name
            ) from None


def name_of(path: PathLike) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not a {type(path).__name__}")
    if "\0" in (name := os.fspath(path)):
        raise InputError(f"the path {name!r} holds a NUL")
    return "<stdin>" if path == "-" else name


def suffix_of(name: str) -> str:
    """Return the suffix that says a file's format. That of a compression is left out."""
    stem, suffix = os.path.splitext(name.lower())
    return os.path.splitext(stem)[1] if suffix in COMPRESSED_SUFFIXES else suffix


def binary_table_format(start: bytes) -> str | None:
    """Return "Parquet" or "Feather" if a file starts as one does."""
    if start.startswith((b"ARROW1\0", b"FEA1\0", b"\xff\xff\xff\xff")):
        return "Feather"
    is_text = re.search(rb"[\r\n]", start) and not re.search(rb"[\x00-\x08\x15]", start)
    return "Parquet" if start.startswith(b"PAR1") and not is_text else None
