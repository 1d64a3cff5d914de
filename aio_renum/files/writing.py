"""Writing files so that nothing is lost by surprise."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError, RenumError


@contextlib.contextmanager
def writing(name: object) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise RenumError(f"cannot write {name}: {error.strerror or error}") from None


def refuse_overwrite(path: Path, force: bool) -> None:
    if path.is_dir() or not path.parent.is_dir():
        raise InputError("this is a folder, or its folder does not exist", str(path))
    if path.is_file() and path.stat().st_size and not force:
        raise InputError("the file exists; choose another name, or add --force", str(path))


def replace_text(path: Path, text: str) -> None:
    """Write a file durably under another name first, so that it is whole or as it was."""
    fresh = path.with_name(f"{path.name}.part")
    try:
        with fresh.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        fresh.replace(path)
    finally:
        fresh.unlink(missing_ok=True)
