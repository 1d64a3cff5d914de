"""The table of output formats, and the choice of a file and a format from the options."""

import os
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..errors import CheckpointError, InputError, warn
from ..files.writing import DATABASE_SUFFIXES, refuse_overwrite
from ..views.view import View
from .checkpoint_file import CheckpointFile, Record
from .lines import Csv, JsonLines, TextLines, Tsv
from .parquet import ParquetWriter
from .writers import LineWriter, Target, Writer


class Format(NamedTuple):
    title: str  # for messages
    suffix: str | None  # of the files that get this format without --format
    writer: Callable[[Target], Writer]
    is_table: bool = False  # whether it takes a view's long form


FORMATS = {
    "jsonl": Format("JSON Lines", ".jsonl", partial(LineWriter, JsonLines)),
    "text": Format("plain text", None, partial(LineWriter, TextLines)),
    "csv": Format("CSV", ".csv", partial(LineWriter, Csv), is_table=True),
    "tsv": Format("TSV", ".tsv", partial(LineWriter, Tsv), is_table=True),
    "parquet": Format("Parquet", ".parquet", ParquetWriter, is_table=True),
}
_BY_SUFFIX = {form.suffix: name for name, form in FORMATS.items() if form.suffix}
_ADVICE = f"use one of {', '.join(_BY_SUFFIX)}"

# Suffixes that promise a format which we do not write. The first are refused, and the others get
# the command's default format with a warning. An unknown suffix gets it in silence.
_REFUSED_SUFFIXES = (
    *(".xlsx", ".xls", ".ods", ".feather", ".arrow", ".orc", ".avro"),
    *(".gz", ".bz2", ".xz", ".zst", ".lz4", ".zip", ".7z"),
)
_MISLEADING_SUFFIXES = (
    *DATABASE_SUFFIXES,
    *(".sql", ".json", ".xml", ".yaml", ".yml", ".toml", ".html"),
    *(".npy", ".npz", ".pkl", ".pickle", ".h5", ".hdf5", ".pq", ".pdf", ".docx"),
)
_BY_PLACE = "--columns"  # a checkpoint has this setting only if the flag was given


def open_writer(options: Namespace, view: View, checkpoint: CheckpointFile | None) -> Writer:
    path, file, earlier = _output_path(options), None, Record()
    if checkpoint:
        if path and path.resolve() == checkpoint.path.resolve():
            raise InputError("the output and the checkpoint must be different files")
        file = path and os.path.relpath(path.resolve(), checkpoint.path.resolve().parent)
        if checkpoint.output and checkpoint.output["file"] == file:
            earlier = checkpoint.output
    chosen = options.format or (earlier.get("format") if path else None)
    name = chosen or _format_for(path, options.default_format)
    names = getattr(options, "names", False)
    settings = {"file": file, "format": name, "raw": options.raw, "names": names}
    if getattr(options, "columns", False):
        settings[_BY_PLACE] = True
    if path:
        if checkpoint and earlier:
            _check_resumable(path, settings, checkpoint)
        refuse_overwrite(options.output, force=options.force or "bytes" in earlier)
        if not chosen:
            _warn_of_suffix(path, name)
    view = (FORMATS[name].is_table and view.long_form) or view
    return FORMATS[name].writer(Target(path, view, settings, earlier))


def count_path(options: Namespace) -> Path | None:
    """Return the file for `--count`, once it is known to be free, or None for standard output."""
    if path := _output_path(options):
        refuse_overwrite(options.output, options.force)
    suffix = path.suffix.lower() if path else ""
    promises_more = suffix in (".parquet", *_REFUSED_SUFFIXES, *_MISLEADING_SUFFIXES)
    may_be_a_number = suffix in (".json", ".yaml", ".yml")
    if options.format == "parquet" or (promises_more and not may_be_a_number):
        warn(
            f"--count writes one number as plain text, so that is all that "
            f"{path or 'the output'} will hold; leave out --count to write the solutions"
        )
    return path


def _output_path(options: Namespace) -> Path | None:
    return None if options.output in (None, "-") else Path(options.output)


def _format_for(path: Path | None, default: str) -> str:
    suffix = path.suffix.lower() if path else ""
    if suffix in _REFUSED_SUFFIXES:
        advice = f"{_ADVICE}, pipe the output through another program, or give --format"
        raise InputError(f"renum does not write {suffix} files; {advice}", str(path))
    return _BY_SUFFIX.get(suffix, default)


def _warn_of_suffix(path: Path, name: str) -> None:
    suffix = path.suffix.lower()
    if suffix in _MISLEADING_SUFFIXES and (suffix, name) != (".sql", "text"):  # lines of SQL
        warn(
            f"{path} will hold {FORMATS[name].title}, one solution a line, which a program that "
            f"expects a {suffix} file may not read; {_ADVICE}, or give --format"
        )


def _check_resumable(path: Path, settings: Record, checkpoint: CheckpointFile) -> None:
    for option, value in ({_BY_PLACE: False} | settings).items():
        if (begun := checkpoint.output.get(option, False)) != value:
            cause = f"the output was begun with {option} {begun!r}, not {value!r}"
            raise CheckpointError(f"{checkpoint.path}: {cause}; use that again, or another -o")
    if "bytes" not in checkpoint.output and path.exists():
        title = FORMATS[settings["format"]].title
        cause = f"the solutions so far are in {path}, and {title} cannot be extended"
        raise CheckpointError(f"{checkpoint.path}: {cause}; give another -o for the rest")
