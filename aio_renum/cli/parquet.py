"""Solutions as a Parquet file, a row group at a time."""

import contextlib
import sys
from typing import Any

from ..errors import InputError
from ..extras import arrow, parquet
from ..files.writing import Draft
from ..views.batch import Batch, empty_batch
from ..views.columns import in_one_schema
from .writers import Target, Writer

# A row group ends with the batch that takes it to either limit.
_GROUP_ROWS = 1 << 17
_GROUP_BYTES = 1 << 25


class ParquetWriter(Writer):
    """The file is a draft until it is closed, as it cannot be read before.

    The first row group fixes the schema.
    """

    def __init__(self, target: Target) -> None:
        super().__init__(target)
        if not self.path and sys.stdout.isatty():
            raise InputError("Parquet is not for a terminal; add -o FILE")
        self._empty = empty_batch(target.view).to_arrow()  # is written if no solution comes
        self._file: Any = None  # from the first write until the file is whole
        self._writer: Any = None  # pyarrow's, from the first row group
        self._group: list[Any] = []  # the tables of the next row group
        self._rows = self._bytes = 0
        self._has_lost_rows = False

    def write(self, batch: Batch[Any]) -> None:
        self._open()
        self._has_lost_rows = True  # unless this call returns
        self._group.append(table := batch.to_arrow())
        self._rows += table.num_rows
        self._bytes += table.nbytes
        if self._rows >= _GROUP_ROWS or self._bytes >= _GROUP_BYTES:
            self._write_group()
        self._has_lost_rows = False

    def sync(self) -> bool:
        return self._file is None

    def close(self, complete: bool) -> None:
        if not complete and not self._file:
            return
        self._open()
        with contextlib.closing(self._file) if self.path else contextlib.nullcontext():
            try:
                if self._group or not self._writer:
                    self._write_group()
            finally:
                if self._writer:
                    self._writer.close()
            if not self._has_lost_rows:
                self._file.publish() if self._is_regular else self._file.flush()
                self._file = None

    def _open(self) -> None:
        if not self._file:
            self._file = Draft(self.path) if self.path and self._is_regular else self._open_stream()

    def _write_group(self) -> None:
        tables, self._group, self._rows, self._bytes = self._group or [self._empty], [], 0, 0
        try:
            table = in_one_schema(tables, self._writer and self._writer.schema)
            self._writer = self._writer or parquet.ParquetWriter(self._file, table.schema)
        except (arrow.ArrowException, ValueError) as error:
            cause = f"the solutions do not fit one Parquet schema ({error})"
            raise InputError(f"{cause}; use --format jsonl") from None
        self._writer.write_table(table)
