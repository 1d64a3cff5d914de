"""Where the command's solutions go.

A checkpoint records how long the output was. The output is made durable first, and a resumed
run cuts it back to that length, so a crash at any moment changes nothing in the end.
"""

import contextlib
import hashlib
import os
import sys
from abc import ABC, abstractmethod
from argparse import Namespace
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import CheckpointError, InputError
from ..files.writing import refuse_overwrite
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
        rest = memoryview(harmless(data.decode()).encode() if self._file.isatty() else data)
        while rest:
            rest = rest[self._file.write(rest) or 0 :]
        self._file.flush()
        self._header, self._tail = b"", (self._tail + data[-_TAIL:])[-_TAIL:]
        self._length += len(data)

    def _open(self) -> BinaryIO:
        if not self.path:
            return sys.stdout.buffer
        file = self.path.open("ab", buffering=0)
        if self._regular:
            _lock(file)
            file.truncate(self._length)
        return file


class ParquetOutput(Output):
    """It is written under another name, as a Parquet file is whole only once it is closed."""

    def __init__(self, path: Path | None, identity: Record, view: View) -> None:
        super().__init__(path, identity)
        if path is None and sys.stdout.isatty():
            raise InputError("Parquet is not for a terminal; add -o FILE")
        self._empty = empty_batch(view).to_arrow()
        self._part = path.with_name(path.name + ".part") if path and self._regular else None
        self._file: BinaryIO | None = None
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
            with contextlib.ExitStack() as stack:
                writer = self._open()
                assert self._file is not None
                if self.path:
                    stack.enter_context(self._file)
                writer.close()
                self._file.flush()
                if self._part:
                    os.fsync(self._file.fileno())
            if self._intact:
                if self._part and self.path:
                    self._part.replace(self.path)
                self._writer = None
        finally:
            if self._part:
                self._part.unlink(missing_ok=True)

    def _open(self) -> ParquetWriter:
        if not self._writer:
            target = self._part or self.path
            self._file = target.open("wb") if target else sys.stdout.buffer
            self._writer = ParquetWriter(self._file, self._empty)
        return self._writer


def output_path(options: Namespace) -> Path | None:
    """Return the file that `-o` names, or None for standard output."""
    return None if options.output in (None, "-") else Path(options.output)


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
        refuse_overwrite(path, options.force or "bytes" in earlier)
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


def _lock(file: BinaryIO) -> None:
    """Keep a second run from writing to the same file."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            file.close()
            raise InputError("another run is writing to it", file.name) from None
        except OSError:  # the file system has no locks
            pass
