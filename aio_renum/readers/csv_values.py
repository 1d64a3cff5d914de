"""Values from a CSV file: its rows, or one of its columns. None of this needs an extra."""

from collections import Counter
from typing import Any
from unicodedata import normalize

from ..errors import warn
from ..files.source import PathLike
from ..files.text_table import read_text_table
from .listed import read_values_text


class TableRows(list[dict[str, str]]):
    """A table's rows as items."""

    def limited_column(self, key: Any) -> Any:
        """Return the column that a limit names in any letter case, and warn of its misspellings."""
        alike = [name for name in self[0] if name.casefold() == str(key).casefold()]
        if (key := alike[0] if len(alike) == 1 else key) in self[0]:
            commonest: dict[str, tuple[str, int]] = {}
            for cell, count in Counter(row[key] for row in self).most_common():
                form = normalize("NFKC", cell).casefold().rstrip(".") or cell
                usual, most = commonest.setdefault(form, (cell, count))
                if 2 * count <= most:  # two spellings that are about as common are surely meant
                    warn(
                        f"the column {key!r} has {cell!a} beside {usual!a}, and its limit takes "
                        "them for two values; if they are one, spell them alike"
                    )
        return key


def read_table_rows(
    path: PathLike, encoding: str | None, budget: int | None, skip: int | None = None
) -> TableRows:
    names, rows = read_text_table(read_values_text(path, encoding, budget), skip)
    return TableRows(dict(zip(names, row.cells, strict=True)) for row in rows)
