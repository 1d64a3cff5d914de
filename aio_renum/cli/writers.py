"""Writers, which put batches into a file or on standard output.

A checkpoint records how long the output was. The output is made durable first, and a resumed
run cuts it back to that length, so a crash at any moment changes nothing in the end.
"""

import hashlib
import os
import sys
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from ..errors import CheckpointError
from ..files.writing import open_alone, write_all
from ..views.batch import Batch
from ..views.view import View
from .checkpoint_file import Record
from .display import harmless
from .lines import LineFormat

_TAIL_BYTES = 4096  # at the end of the output, which are checked on resuming


class Target(NamedTuple):
    """What a writer is to write, and where."""

    path: Path | None  # None is standard output
    view: View
    settings: Record  # the options that a resumed run must repeat
    earlier: Record  # what the checkpoint recorded of this output, if the run resumes it


class Writer(ABC):
    """Nothing is created or cut until the first write, or until a run without solutions ends."""

    def __init__(self, target: Target) -> None:
        self.path = path = target.path
        self.view = target.view
        self.name = path or "standard output"
        self._settings = target.settings
        # Unlike a pipe or a device, a regular file can be cut back, synced and replaced.
        self._is_regular = path is not None and (path.is_file() or not path.exists())

    @abstractmethod
    def write(self, batch: Batch[Any]) -> None: ...

    def record(self) -> Record:
        """Describe the output for a checkpoint, as it stands after the last whole write."""
        return self._settings

    @abstractmethod
    def sync(self) -> bool:
        """Make what was written durable, or return False if that must wait until `close`."""

    @abstractmethod
    def close(self, complete: bool) -> None:
        """Finish the output. `complete` is False if the run failed or was interrupted."""

    def _open_stream(self) -> BinaryIO:
        """Open an output that is no regular file."""
        return self.path.open("ab", buffering=0) if self.path else sys.stdout.buffer


class LineWriter(Writer):
    def __init__(self, line_format: type[LineFormat], target: Target) -> None:
        super().__init__(target)
        self._format = line_format(target.view, raw=target.settings["raw"])
        self._length: int = target.earlier.get("bytes", 0)
        self._header = b"" if self._length else self._format.header()
        self._format.columns = target.earlier.get("columns") or self._format.columns
        self._file: BinaryIO | None = None
        self._tail = b""
        if self.path and self._is_regular and self._length:
            self._tail = _read_tail(self.path, self._length, target.earlier["tail"])

    def write(self, batch: Batch[Any]) -> None:
        for chunk in self._format.encode(batch.rows):
            self._append(chunk)

    def record(self) -> Record:
        # Only columns that the first solution decided need to be remembered.
        columns = self._format.columns if self._length and not self._format.view.names else None
        progress = {"bytes": self._length, "tail": _digest(self._tail), "columns": columns}
        return self._settings | progress

    def sync(self) -> bool:
        if self._file and self._is_regular and not self._file.closed:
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
        if not self._file:
            path = self.path if self._is_regular else None
            self._file = open_alone(path, self._length) if path else self._open_stream()
        data = self._header + data
        write_all(self._file, harmless(data.decode()).encode() if self._file.isatty() else data)
        self._header, self._tail = b"", (self._tail + data[-_TAIL_BYTES:])[-_TAIL_BYTES:]
        self._length += len(data)


def _digest(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=8).hexdigest()


def _read_tail(path: Path, length: int, digest: str) -> bytes:
    """Return the last of a file's first `length` bytes, which must have this digest."""
    try:
        with path.open("rb") as file:
            file.seek(max(0, length - _TAIL_BYTES))
            tail = file.read(min(length, _TAIL_BYTES))
    except OSError:
        tail = b""
    if _digest(tail) != digest:
        raise CheckpointError(
            f"{path} is missing, or is not the {length:,} bytes that the checkpoint recorded; "
            "restore it, give another -o for the rest, or delete the checkpoint to start again"
        )
    return tail
