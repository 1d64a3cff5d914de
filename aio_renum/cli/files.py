"""Writing files carefully, the command's checkpoint among them."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import CheckpointError, InputError, RenumError
from ..files.text import read_text
from ..pipeline.checkpoint import checksum

Record = dict[str, Any]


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


class CheckpointFile:
    """A stream's checkpoint, with a record of the output under the key "output"."""

    def __init__(self, path: str) -> None:
        self.path = Path(path)
        refuse_overwrite(self.path, force=True)
        self.saved: Record | None = None
        self.output: Record = {}
        if self.path.exists():
            self._load()

    def _load(self) -> None:
        try:
            self.saved = dict(json.loads(read_text(self.path).content))
            self.output = dict(self.saved.get("output", {}))
            if self.output and self.output.pop("check") != checksum(self.output):
                raise ValueError("its record of the output does not match its checksum")
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            raise CheckpointError(f"{self.path}: the checkpoint is damaged: {error}") from None

    def save(self, checkpoint: Record, output: Record) -> None:
        content = json.dumps(checkpoint | {"output": output | {"check": checksum(output)}})
        fresh = self.path.with_name(self.path.name + ".part")
        with writing(self.path):
            try:
                with fresh.open("w") as file:
                    print(content, file=file, flush=True)
                    os.fsync(file.fileno())
                fresh.replace(self.path)
            finally:
                fresh.unlink(missing_ok=True)
