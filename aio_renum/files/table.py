"""Any file of rows as an Arrow table: CSV, JSON, JSON Lines, Feather, or files of Parquet."""

import contextlib
import json
import math
import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from ..errors import InputError, warn
from ..extras import arrow, compute, feather, parquet, require
from .cells import Column, Marks
from .csv_table import TableOptions, read_delimited
from .source import Allowance, PathLike, Source, binary_table_format, name_of, suffix_of
from .structured import json_fault, parse_json
from .text import Text, decode

_JSON_LINES = re.compile(r'\s*\{\s*"[^"\r\n]*"\s*:.*\}\s*([\r\n]|$)')
_JSON_DOCUMENT = re.compile(r'\s*(\[\s*)?\{\s*"[^"\r\n]*"\s*:')
_JSON_COPIES = 12  # of the file, as Python's objects
_RECORD_BYTES = 300  # of a small dict, with its key and its line
_LZ4_MARK, _ZSTD_MARK = 0x184D2204, 0xFD2FB528
_NO_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def read_any_table(path: PathLike, options: TableOptions, allowance: Allowance) -> Any:
    require("pyarrow", "tables")  # so that a missing extra is reported before any file is read
    if name_of(path) != "<stdin>" and os.path.isdir(path):
        return _read_folder(Path(path), allowance)
    return table_of(Source(path, allowance), options)


def table_format(source: Source) -> str:
    """Return "Parquet", "Feather", "JSON Lines", "JSON" or "CSV"."""
    start, suffix = source.head(1 << 16), suffix_of(source.name)
    if kind := binary_table_format(start[:512]):
        return kind
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
    if suffix == ".json" and text.lstrip().startswith(("[", "//", "/*")):
        return "JSON"
    if text.lstrip().startswith("[") and _JSON_DOCUMENT.match(text):
        return "JSON"
    if suffix in (".jsonl", ".ndjson") or _JSON_LINES.match(text):
        return "JSON Lines"
    return "JSON" if _JSON_DOCUMENT.match(text) else "CSV"


def table_of(source: Source, options: TableOptions) -> Any:
    kind = table_format(source)
    if kind == "CSV":
        return read_delimited(source, options)
    if kind in ("JSON", "JSON Lines"):
        text = decode(source.read(copies=_JSON_COPIES), source.name, options.encoding)
        source.allowance.afford(_RECORD_BYTES * text.content.count("{"))
        rows = _json_array(text) if kind == "JSON" else _json_lines(text)
        return _table_of_records(source, rows, options)
    try:
        return (_read_parquet if kind == "Parquet" else _read_feather)(source)
    except (arrow.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"the {kind} file is damaged: {error}", source.name) from None


def decoded_size(column: Any) -> int:
    """Return the bytes that a dictionary-encoded column takes once it is decoded."""
    size = 0
    for chunk in column.chunks:
        values = chunk.dictionary
        try:
            lengths = compute.binary_length(values).take(chunk.indices)
            size += 4 * len(chunk) + (compute.sum(lengths).as_py() or 0)
        except NotImplementedError:  # the values are no text
            size += len(chunk) * values.nbytes // max(1, len(values))
    return size


def _read_parquet(source: Source) -> Any:
    data = arrow.BufferReader(source.read())
    file = parquet.ParquetFile(data)
    schema, groups = file.schema_arrow, map(file.metadata.row_group, range(file.num_row_groups))
    chunks = [group.column(number) for group in groups for number in range(group.num_columns)]
    for chunk in chunks:
        cell_bytes = 8 if chunk.physical_type in ("INT64", "INT96", "DOUBLE") else 6
        source.allowance.spend(max(chunk.total_uncompressed_size, cell_bytes * chunk.num_values))
    # Text that is stored as a dictionary may be far larger than the file, so it is measured first.
    stored = {chunk.path_in_schema for chunk in chunks if chunk.has_dictionary_page}
    texts = (arrow.string(), arrow.large_string(), arrow.binary(), arrow.large_binary())
    coded = [field.name for field in schema if field.name in stored and field.type in texts]
    columns = parquet.ParquetFile(data, read_dictionary=coded).read().columns
    for number, field in enumerate(schema):
        if columns[number].type != field.type:
            source.allowance.spend(decoded_size(columns[number]))
            columns[number] = columns[number].cast(field.type)
    return _with_range_index(arrow.table(columns, schema=schema))


def _read_feather(source: Source) -> Any:
    data = source.read()
    if data.startswith(b"FEA1"):
        return feather.read_table(arrow.BufferReader(data))
    stream = arrow.py_buffer(data)[8 if data.startswith(b"ARROW1") else 0 :]
    messages = arrow.ipc.MessageReader.open_stream(stream)
    source.allowance.afford(sum(_unpacked_size(message.body or b"") for message in messages))
    reader = arrow.ipc.open_stream(stream)
    batches = []
    for batch in reader:
        batch.validate(full=True)
        source.allowance.spend(batch.nbytes)
        batches.append(batch)
    return _with_range_index(arrow.Table.from_batches(batches, reader.schema))


def _unpacked_size(body: Any) -> int:
    """Return what a batch's compressed buffers unpack to, which Arrow tells only afterwards.

    Each starts at a multiple of eight bytes, with its size and then the mark of its compression.
    """
    words = np.frombuffer(body, "<i8", len(body) // 8)
    marks = words.view("<u4")[2::2]
    is_start = (marks == _LZ4_MARK) | (marks == _ZSTD_MARK)
    if not is_start[:1].any():
        return 0
    sizes = words[:-1][is_start]
    return int(sizes[(sizes > 0) & (sizes < 1 << 40)].sum())


def _with_range_index(table: Any) -> Any:
    """Add a named index of consecutive numbers as a column, as pandas stores it only as a note."""
    notes = json.loads((table.schema.metadata or {}).get(b"pandas", "{}"))
    for index in notes.get("index_columns", ()):
        if isinstance(index, dict) and index["name"] not in (None, *table.column_names):
            numbers = range(index["start"], index["stop"], index["step"])
            if len(numbers) == table.num_rows:
                table = table.append_column(str(index["name"]), [np.array(numbers, np.int64)])
    return table


def _read_folder(folder: Path, allowance: Allowance) -> Any:
    """Read the Parquet files in the order of their paths. A folder `name=value` adds a column."""
    tables, partitions = [], list[dict[str, str]]()
    for path in sorted(filter(Path.is_file, folder.rglob("*")), key=lambda path: path.parts):
        names = path.relative_to(folder).parts
        if path.name.startswith("_") or any(n[0] in "._" and "=" not in n for n in names):
            continue  # a hidden file, or a writer's note such as _SUCCESS
        source = Source(path, allowance)
        if table_format(source) != "Parquet":
            raise InputError("a folder is read as Parquet files, and this is none", source.name)
        tables.append(table_of(source, TableOptions()))
        pairs = (name.partition("=") for name in names[:-1] if "=" in name)
        partitions.append({unquote(name): unquote(value) for name, _, value in pairs})
    if not tables:
        raise InputError("the folder holds no Parquet file", str(folder))
    try:
        whole = arrow.concat_tables(tables, promote_options="default")
    except (arrow.ArrowException, TypeError) as error:
        raise InputError(f"its files do not fit one schema: {error}", str(folder)) from None
    owners = np.arange(len(tables)).repeat([table.num_rows for table in tables])
    for name in dict.fromkeys(name for partition in partitions for name in partition):
        if name not in whole.column_names:
            values = _typed([partition.get(name, "") for partition in partitions])
            whole = whole.append_column(name, values.take(owners))
    return whole


def _typed(cells: list[str]) -> Any:
    """Return the values of a partition's folders, as numbers if a CSV column of them would be."""
    text = arrow.array(cells, "string")
    for keeps_text in (False, True):
        column = Column(Marks(nulls=("", _NO_PARTITION)), keeps_text)
        column.add(text)
        if (array := column.finish()) is not None:
            break
    return array


class _Long(str):
    """A JSON number that no machine number holds exactly."""


def _number(word: str) -> Any:
    digits = re.sub(r"[eE].*|\D", "", word).strip("0")
    return float(word) if len(digits) <= 17 and math.isfinite(float(word)) else _Long(word)


def _integer(word: str) -> Any:
    return int(word) if len(word) < 21 and -(1 << 63) <= int(word) < 1 << 63 else _Long(word)


def _json_array(text: Text) -> list[dict[str, Any]]:
    rows = parse_json(text, _number, _integer)
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        forms = 'an array of records, [{"id": 1}, ...], or a record on each line'
        raise text.error(f"a table in JSON is {forms}")
    return rows


def _json_lines(text: Text) -> list[dict[str, Any]]:
    parse, rows = json.JSONDecoder(parse_float=_number, parse_int=_integer).decode, []
    for number, line in text.lines():
        try:
            rows.append(parse(line))
        except (ValueError, RecursionError) as error:
            cause = json_fault(error)[0] if isinstance(error, json.JSONDecodeError) else error
            raise text.error(f"this line is not valid JSON: {cause}", number) from None
        if not isinstance(rows[-1], dict):
            raise text.error("each line must be a JSON object", number)
    return rows


def _table_of_records(source: Source, rows: list[dict[str, Any]], options: TableOptions) -> Any:
    if not rows:
        raise InputError("the file holds no rows", source.name)
    names = dict.fromkeys(name for row in rows for name in row)
    source.allowance.afford(8 * len(names) * len(rows))  # each row may bring a key of its own
    table = arrow.table({name: _json_column(source, name, rows, options) for name in names})
    source.allowance.spend(table.nbytes)
    return table


def _json_column(
    source: Source, name: str, rows: list[dict[str, Any]], options: TableOptions
) -> Any:
    marks = set(options.nulls) - {""}
    given = (row.get(name) for row in rows)
    cells = [None if isinstance(cell, str) and cell in marks else cell for cell in given]
    kinds = {type(cell) for cell in cells if cell is not None}
    if len(kinds) <= 1 or kinds == {int, float}:
        with contextlib.suppress(arrow.ArrowException, OverflowError, UnicodeError):
            return arrow.array(cells)
    if _Long not in kinds:
        cause = f"the values of {name!r} have different types"
        warn(f"{source.name}: {cause}, so they are read as text")
    spelt = (cell if isinstance(cell, str | None) else json.dumps(cell) for cell in cells)
    texts = [cell and cell.encode(errors="backslashreplace").decode() for cell in spelt]
    return arrow.array(texts, "string")
