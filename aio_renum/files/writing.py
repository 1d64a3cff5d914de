"""Writing files so that nothing is lost by surprise."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError, RenumError

DATABASE_SUFFIXES = (".db", ".db3", ".sqlite", ".sqlite3", ".duckdb", ".ddb", ".mdb", ".accdb")
# The first bytes of a draft, until its own replace them.
_UNFINISHED = b"renum has not finished this file"


@contextlib.contextmanager
def writing(name: object) -> Iterator[None]:
    """Turn a failure to write into an error that names the file. A closed pipe is no failure."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise RenumError(f"cannot write {name}: {error.strerror or error}") from None


def refuse_overwrite(name: str, force: bool) -> None:
    """Raise unless a file may be written. `name` is as typed, since a Path drops a final slash."""
    path = Path(name)
    if os.path.basename(name) in ("", ".") or path.is_dir():
        raise InputError("this names a folder; give the name of a file", name)
    if not path.parent.is_dir():
        raise InputError("its folder does not exist; create the folder first", name)
    if _is_database(path):
        raise InputError("this is a database, which renum never overwrites; name a new file", name)
    if path.is_file() and path.stat().st_size and not force:
        raise InputError("the file exists; choose another name, or add --force", name)


def _is_database(path: Path) -> bool:
    """Know SQLite and DuckDB by their headers, and any other by its suffix and binary content."""
    head = _head(path, 4096)
    if b"\0" not in head or head.startswith(b"PAR1"):  # text or Parquet, as we write them
        return False
    has_header = head.startswith(b"SQLite format 3") or head[8:12] == b"DUCK"
    return has_header or path.suffix.lower() in DATABASE_SUFFIXES


def _head(path: Path, size: int) -> bytes:
    """Return the first bytes of a regular file, and no bytes of anything else."""
    with contextlib.suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(size)
    return b""


def open_alone(path: Path, length: int) -> BinaryIO:
    """Open a file to write on from its first `length` bytes, unless another run is writing it."""
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | getattr(os, "O_BINARY", 0), 0o666)
    file = os.fdopen(descriptor, "wb", buffering=0)
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            file.close()
            raise InputError("another run is writing to it", str(path)) from None
        except OSError:  # the file system has no locks
            pass
    file.truncate(length)
    file.seek(length)
    return file


def write_all(file: BinaryIO, data: bytes) -> None:
    """Write and flush. An unbuffered file may take only some of the bytes in one call."""
    rest = memoryview(data)
    while rest:
        rest = rest[file.write(rest) or 0 :]
    file.flush()


class Draft:
    """A file that is written under a temporary name, so that `path` is either whole or as it was.

    The name is FILE.part. Other programs use that name too, so a draft begins with a mark until it
    is whole. A marked file is what a crash left, and is replaced. If an unmarked file has the name,
    the draft is FILE.renum.part.
    """

    def __init__(self, path: Path) -> None:
        usual, reserved = path.with_name(f"{path.name}.part"), _reserved_name(path)
        is_foreign = os.path.lexists(usual) and _head(usual, len(_UNFINISHED)) != _UNFINISHED
        self._path, self._name = path, reserved if is_foreign or reserved.exists() else usual
        self._file = open_alone(self._name, 0)
        write_all(self._file, _UNFINISHED)
        self._start = b""  # the bytes for which the mark stands in

    @property
    def closed(self) -> bool:
        return self._file.closed

    def write(self, data: bytes) -> None:
        held = len(_UNFINISHED) - len(self._start)
        self._start += data[:held]
        write_all(self._file, data[held:])

    def publish(self) -> None:
        """Make the file durable, and give it its name."""
        with self._file:
            os.fsync(self._file.fileno())  # this takes long, so the mark stays until it is done
            if len(self._start) < len(_UNFINISHED):
                self._file.truncate(len(self._start))
            self._file.seek(0)
            write_all(self._file, self._start)
            os.fsync(self._file.fileno())
        self._name.replace(self._path)

    def close(self) -> None:
        """Remove the file, unless it has been published."""
        self._file.close()
        self._name.unlink(missing_ok=True)


def replace_text(path: str | os.PathLike[str], text: str) -> None:
    """Write a file durably under another name first, so that it is either whole or as it was."""
    fresh = _reserved_name(Path(path))
    try:
        with fresh.open("wb") as file:
            write_all(file, text.encode())
            os.fsync(file.fileno())
        fresh.replace(path)
    finally:
        fresh.unlink(missing_ok=True)


def _reserved_name(path: Path) -> Path:
    """Return a temporary name that no other program uses."""
    return path.with_name(f"{path.name}.renum.part")
