"""Solutions as a Parquet file, a row group at a time."""

from typing import Any, BinaryIO

from ..errors import InputError
from ..extras import arrow, parquet
from ..files.writing import Draft
from ..views.batch import Batch
from ..views.columns import in_one_schema

_GROUP_ROWS = 1 << 17
_GROUP_BYTES = 1 << 25


class ParquetWriter:
    """The file can be read only once it is closed. The first row group fixes its schema."""

    def __init__(self, file: Draft | BinaryIO, empty: Any) -> None:
        """`empty` is the table to write if no solution comes."""
        self._file = file
        self._empty = empty
        self._writer: Any = None
        self._tables: list[Any] = []
        self._rows = self._bytes = 0

    def write(self, batch: Batch[Any]) -> None:
        self._tables.append(table := batch.to_arrow())
        self._rows += table.num_rows
        self._bytes += table.nbytes
        if self._rows >= _GROUP_ROWS or self._bytes >= _GROUP_BYTES:
            self._flush()

    def close(self) -> None:
        try:
            if self._tables or not self._writer:
                self._flush()
        finally:
            if self._writer:
                self._writer.close()

    def _flush(self) -> None:
        tables, self._tables, self._rows, self._bytes = self._tables or [self._empty], [], 0, 0
        try:
            table = in_one_schema(tables, self._writer and self._writer.schema)
            self._writer = self._writer or parquet.ParquetWriter(self._file, table.schema)
        except (arrow.ArrowException, ValueError) as error:
            cause = f"the solutions do not fit one Parquet schema ({error})"
            raise InputError(f"{cause}; use --format jsonl") from None
        self._writer.write_table(table)
