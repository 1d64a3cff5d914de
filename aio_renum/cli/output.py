"""Where the command's solutions go.

A checkpoint records how long the output was. The output is made durable first, and a resumed
run cuts it back to that length, so a crash at any moment changes nothing in the end.
"""

import hashlib
import os
import sys
from abc import ABC, abstractmethod
from argparse import Namespace
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import CheckpointError, InputError, warn
from ..files.writing import DATABASE_SUFFIXES, Draft, open_alone, refuse_overwrite, write_all
from ..views.batch import Batch, empty_batch
from ..views.view import View
from .display import harmless
from .files import CheckpointFile, Record
from .lines import LINE_FORMATS
from .parquet import ParquetWriter

_SUFFIXES = {".csv": "csv", ".jsonl": "jsonl", ".parquet": "parquet", ".tsv": "tsv"}
# Formats that we know and do not write. Any other suffix gets the command's default.
_REFUSED_SUFFIXES = (
    *(".xlsx", ".xls", ".ods", ".feather", ".arrow", ".orc", ".avro"),
    *(".gz", ".bz2", ".xz", ".zst", ".lz4", ".zip", ".7z"),
)
# These get the command's default too, with a warning, as they promise something else.
_MISLEADING_SUFFIXES = (
    *DATABASE_SUFFIXES,
    *(".sql", ".json", ".xml", ".yaml", ".yml", ".toml", ".html"),
    *(".npy", ".npz", ".pkl", ".pickle", ".h5", ".hdf5", ".pq", ".pdf", ".docx"),
)
_BY_PLACE = "--columns"  # an output's identity has this key only if the option is given
_TAIL = 4096  # so many of the output's last bytes are checked on resuming


class Output(ABC):
    """Nothing is created or cut until the first write, or until a run without solutions ends."""

    def __init__(self, path: Path | None, identity: Record) -> None:
        self.name = path or "standard output"
        self.path = path
        self._identity = identity
        self._regular = path is not None and (path.is_file() or not path.exists())

    @abstractmethod
    def write(self, batch: Batch[Any]) -> None: ...

    @abstractmethod
    def record(self) -> Record:
        """Describe the output as it stands after the last whole write."""

    @abstractmethod
    def sync(self) -> bool:
        """Make what was written durable, and say whether that is possible before closing."""

    @abstractmethod
    def close(self, complete: bool) -> None:
        """Finish the output. `complete` is False if the run failed or was interrupted."""


class LineOutput(Output):
    def __init__(self, path: Path | None, identity: Record, view: View, earlier: Record) -> None:
        super().__init__(path, identity)
        self._format = LINE_FORMATS[identity["format"]](view, identity["raw"])
        self._length: int = earlier.get("bytes", 0)
        self._header = b"" if self._length else self._format.header()
        self._format.columns = earlier.get("columns") or self._format.columns
        self._file: BinaryIO | None = None
        self._tail = b""
        if path and self._regular and self._length:
            self._tail = _read_tail(path, self._length, earlier["tail"])

    def write(self, batch: Batch[Any]) -> None:
        self._append(self._format.encode(batch))

    def record(self) -> Record:
        tail = _digest(self._tail)
        known = bool(self._format.view.names)  # those need no remembering
        columns = self._format.columns if self._length and not known else None
        return self._identity | {"bytes": self._length, "tail": tail, "columns": columns}

    def sync(self) -> bool:
        if self._file and self._regular and not self._file.closed:
            os.fsync(self._file.fileno())
        return True

    def close(self, complete: bool) -> None:
        try:
            if complete and not self._length:
                self._append(b"")
            self.sync()
        finally:
            if self._file and self.path:
                self._file.close()

    def _append(self, data: bytes) -> None:
        self._file = self._file or self._open()
        data = self._header + data
        write_all(self._file, harmless(data.decode()).encode() if self._file.isatty() else data)
        self._header, self._tail = b"", (self._tail + data[-_TAIL:])[-_TAIL:]
        self._length += len(data)

    def _open(self) -> BinaryIO:
        if not self.path:
            return sys.stdout.buffer
        if self._regular:
            return open_alone(self.path, self._length)
        return self.path.open("ab", buffering=0)


class ParquetOutput(Output):
    """It is written under another name, as a Parquet file is whole only once it is closed."""

    def __init__(self, path: Path | None, identity: Record, view: View) -> None:
        super().__init__(path, identity)
        if path is None and sys.stdout.isatty():
            raise InputError("Parquet is not for a terminal; add -o FILE")
        self._empty = empty_batch(view).to_arrow()
        self._file: Draft | BinaryIO | None = None
        self._writer: ParquetWriter | None = None
        self._intact = True

    def write(self, batch: Batch[Any]) -> None:
        self._intact = False
        self._open().write(batch)
        self._intact = True

    def record(self) -> Record:
        return self._identity

    def sync(self) -> bool:
        return self._writer is None

    def close(self, complete: bool) -> None:
        if not complete and not self._writer:
            return
        try:
            self._open().close()
            if isinstance(self._file, Draft):
                if self._intact:
                    self._file.publish()
            elif self._file:
                self._file.flush()
            if self._intact:
                self._writer = None
        finally:
            if isinstance(self._file, Draft):
                self._file.discard()
            elif self._file and self.path:
                self._file.close()

    def _open(self) -> ParquetWriter:
        if not self._writer:
            if not self.path:
                self._file = sys.stdout.buffer
            else:
                self._file = Draft(self.path) if self._regular else self.path.open("wb")
            self._writer = ParquetWriter(self._file, self._empty)
        return self._writer


def output_path(options: Namespace) -> Path | None:
    """Return the file that `-o` names, or None for standard output."""
    return None if options.output in (None, "-") else Path(options.output)


def count_path(options: Namespace) -> Path | None:
    """Return the file for `--count`, once it is known to be free, or None for standard output."""
    if path := output_path(options):
        refuse_overwrite(options.output, options.force)
    suffix = path.suffix.lower() if path else ""
    promises_more = suffix in (".parquet", *_REFUSED_SUFFIXES, *_MISLEADING_SUFFIXES)
    if options.format == "parquet" or (promises_more and suffix not in (".json", ".yaml", ".yml")):
        warn(
            f"--count writes one number as plain text, so that is all that "
            f"{path or 'the output'} will hold; leave out --count to write the solutions"
        )
    return path


def open_output(options: Namespace, view: View, store: CheckpointFile | None) -> Output:
    path = output_path(options)
    identity = {
        "file": None,
        "format": options.format,
        "raw": options.raw,
        "names": getattr(options, "names", False),
    }
    if getattr(options, "columns", False):
        identity[_BY_PLACE] = True
    earlier: Record = {}
    if store:
        if path and path.resolve() == store.path.resolve():
            raise InputError("the output and the checkpoint must be different files")
        identity["file"] = path and os.path.relpath(path.resolve(), store.path.resolve().parent)
        if store.output and store.output["file"] == identity["file"]:
            earlier = store.output
    begun_as = earlier.get("format") if path else None
    identity["format"] = kind = (
        options.format or begun_as or _format_for(path, options.default_format)
    )
    if store and earlier:
        _check_same_output(identity, store, path)
    if path:
        refuse_overwrite(options.output, options.force or "bytes" in earlier)
        if not (options.format or begun_as):
            _warn_of_suffix(path, kind)
    if kind == "parquet":
        return ParquetOutput(path, identity, view)
    return LineOutput(path, identity, view, earlier)


def _format_for(path: Path | None, default: str) -> str:
    suffix = path.suffix.lower() if path else ""
    if suffix in _REFUSED_SUFFIXES:
        raise InputError(
            f"renum does not write {suffix} files; use .csv, .tsv, .jsonl or .parquet, pipe the "
            "output through another program, or give --format",
            str(path),
        )
    return _SUFFIXES.get(suffix, default)


def _warn_of_suffix(path: Path, kind: str) -> None:
    suffix = path.suffix.lower()
    if suffix in _MISLEADING_SUFFIXES and (suffix, kind) != (".sql", "text"):  # lines of SQL
        content = "plain text" if kind == "text" else "JSON Lines"
        warn(
            f"{path} will hold {content}, one solution a line, which a program that expects a "
            f"{suffix} file may not read; use .csv, .tsv, .jsonl or .parquet, or give --format"
        )


def _check_same_output(identity: Record, store: CheckpointFile, path: Path | None) -> None:
    if not path:
        return
    for option, value in ({_BY_PLACE: False} | identity).items():
        if (begun := store.output.get(option, False)) != value:
            cause = f"the output was begun with {option} {begun!r}, not {value!r}"
            raise CheckpointError(f"{store.path}: {cause}; use that again, or another -o")
    if identity["format"] == "parquet" and path.exists():
        cause = f"the solutions so far are in {path}, and Parquet cannot be extended"
        raise CheckpointError(f"{store.path}: {cause}; give another -o for the rest")


def _digest(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=8).hexdigest()


def _read_tail(path: Path, length: int, digest: str) -> bytes:
    try:
        with path.open("rb") as file:
            file.seek(max(0, length - _TAIL))
            tail = file.read(min(length, _TAIL))
    except OSError:
        tail = b""
    if _digest(tail) != digest:
        raise CheckpointError(
            f"{path} is missing, or is not the {length:,} bytes that the checkpoint recorded; "
            "restore it, give another -o for the rest, or delete the checkpoint to start again"
        )
    return tail
