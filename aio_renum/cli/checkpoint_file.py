"""The command's checkpoint file."""

import json
from pathlib import Path
from typing import Any

from ..engine.budget import file_budget
from ..errors import CheckpointError
from ..files.text import read_text
from ..files.writing import refuse_overwrite, replace_text, writing
from ..pipeline.checkpoints.checkpoint import checksum

Record = dict[str, Any]


class CheckpointFile:
    """A stream's checkpoint, with a record of the output under the key "output"."""

    def __init__(self, path: str) -> None:
        self.path = Path(path)
        refuse_overwrite(path, force=True)
        self.saved: Record | None = None
        self.output: Record = {}
        if self.path.exists():
            self._load()

    def _load(self) -> None:
        try:
            self.saved = dict(
                json.loads(read_text(self.path, file_budget(self.path, None)).content)
            )
            self.output = dict(self.saved.get("output", {}))
            if self.output and self.output.pop("check") != checksum(self.output):
                raise ValueError("its record of the output does not match its checksum")
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            raise CheckpointError(f"{self.path}: the checkpoint is damaged: {error}") from None

    def save(self, checkpoint: Record, output: Record) -> None:
        content = json.dumps(checkpoint | {"output": output | {"check": checksum(output)}})
        with writing(self.path):
            replace_text(self.path, content + "\n")
