"""The pairs that a new pairing must avoid: earlier output, or plain rows of two items."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple
from unicodedata import normalize

from ..engine.budget import file_budget
from ..engine.rules import MAX_ITEMS, name_some
from ..errors import brief, spelling_advice, warn
from ..files.source import PathLike
from ..files.text import Text, read_text
from ..files.text_table import read_rows
from ..problems.pairings.problem import Pairings
from ..views.long_form import PAIR_COLUMNS


class Avoided(NamedTuple):
    place: str  # for messages: a file's name, and a line
    names: list[str]  # of two items that may not pair, or of one that may not stand alone


def read_avoided(path: PathLike, encoding: str | None, budget: int | None) -> list[Avoided]:
    text = read_text(path, file_budget(path, budget), encoding)
    if not text.content.strip(" \t\r\n,;"):  # as a history is before its first round
        return []
    text = text._replace(content=normalize("NFC", text.content))
    is_json = text.content.lstrip().startswith("[[")
    rows = _json_rows(text) if is_json else _delimited_rows(text)
    avoided = []
    for line, names in rows:
        if len(names) > 2:
            raise text.error(
                f"expected two items or one, not {brief(names)}; give each pair a row, or put the "
                f"header {','.join(PAIR_COLUMNS)} above rows that begin with a number",
                line,
            )
        avoided += [Avoided(f"{text.name}:{line}", names)] if names else []
    return avoided


def _json_rows(text: Text) -> Iterator[tuple[int, list[str]]]:
    for line, content in text.lines():
        try:
            yield from [(line, list(map(str, list.copy(pair)))) for pair in json.loads(content)]
        except (ValueError, TypeError, RecursionError):
            raise text.error('expected a pairing like [["Ada","Cy"],["Ben"]]', line) from None


def _delimited_rows(text: Text) -> Iterator[tuple[int, list[str]]]:
    """The header may come again, where one round's output was appended to another's."""
    columns = None
    for row in read_rows(text, header=False, skip=0)[1]:
        names = [cell.lower() for cell in row.cells]
        if set(PAIR_COLUMNS) <= set(names):
            columns = [names.index(name) for name in PAIR_COLUMNS[1:]]
            continue
        # Below the header, a plain row may have been added by hand.
        is_plain = columns is None or len(row.cells) < len(PAIR_COLUMNS)
        cells = row.cells if is_plain else map(row.cell, columns or ())
        yield row.line, list(filter(None, cells))


def pairings_of(
    items: Sequence[Any],
    avoid: Iterable[Avoided] = (),
    alone: Iterable[Any] | None = None,
    budget: int | None = None,
) -> Pairings[Any]:
    """An item is known by its text, with or without the apostrophe that guards a formula."""
    if not (avoid := list(avoid)):
        return Pairings(items, alone=alone, budget=budget)
    listed = items[: MAX_ITEMS + 1]  # more are refused below
    known = {normalize("NFC", mark + str(item)): str(item) for mark in ("'", "") for item in listed}
    unknown = {name: at for at, names in avoid for name in names if name not in known}
    if names := list(unknown):
        verb = "is not an item" if len(names) == 1 else "are not items"
        advice = spelling_advice(names[0], map(str, listed))
        warn(
            f"{unknown[names[0]]}: {name_some(names, range(len(names)))} {verb}, so those rows are "
            f"not used; if {brief(names[0])} should be one, {advice}"
        )
    taken = {tuple(map(known.get, names)) for _, names in avoid}
    alone = [item for item in (listed if alone is None else alone) if (str(item),) not in taken]
    return Pairings(
        items, allowed=lambda a, b: (str(a), str(b)) not in taken, alone=alone, budget=budget
    )
