"""The variables that `--project` lists, by their numbers or by their names."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from ...errors import InputError, brief, spelling_advice, warn

_SPAN = re.compile(r"([0-9]{1,7})(?:-([0-9]{1,7}))?")
_SPANS = re.compile(rf"\s*{_SPAN.pattern}(?:[, ]+{_SPAN.pattern})*\s*")


def lists_variables(word: str) -> bool:
    """Say whether a word after `--project` belongs to it, and is not the command's file."""
    return bool(_SPANS.fullmatch(word)) or os.path.isdir(word) or not os.path.exists(word)


def listed_variables(words: Iterable[str], names: Mapping[int, str], file: str) -> list[int]:
    """Return the variables that some words list. Digits are a number unless they are quoted."""
    numbers = defaultdict(list)
    for variable, name in names.items():
        numbers[name].append(variable)
    variables: list[int] = []
    for entry in (entry for word in words for entry in _entries(word, numbers)):
        if span := _SPAN.fullmatch(entry):
            listed = range(int(span[1]), int(span[2] or span[1]) + 1)
            if entry in numbers and numbers[entry] != list(listed):
                warn(
                    f"{file}: --project takes {entry} for a number; for the variable of that "
                    f"name, give {numbers[entry][0]} or '\"{entry}\"'"
                )
            variables += listed
        else:
            variables.append(_variable_called(entry, numbers, file))
    return variables


def _entries(word: str, numbers: Mapping[str, list[int]]) -> list[str]:
    """Cut a word at its commas and then at its spaces, except where a name holds them."""
    if word in numbers and not _SPANS.fullmatch(word):
        return [word]
    entries: list[str] = []
    for piece in map(str.strip, re.findall(r'(?:"[^"]*"|[^,])+', word)):
        is_name = piece in numbers and not _SPANS.fullmatch(piece)
        entries += [piece] if is_name else re.findall(r'"[^"]*"|\S+', piece)
    if not entries:
        raise InputError(f"--project needs names, or numbers like 1,4-9, not {brief(word)}")
    return entries


def _variable_called(entry: str, numbers: Mapping[str, list[int]], file: str) -> int:
    name = entry if entry in numbers else entry.strip('"')
    found = numbers.get(name, [])
    if len(found) == 1:
        return found[0]
    if found:
        cause = f"variables {found[0]} and {found[1]} are both called {brief(name)}; give a number"
    elif numbers:
        cause = f"no variable is called {brief(name)}; {spelling_advice(name, numbers)}"
    else:
        cause = (
            f"{brief(name)} is not like 1,4-9, and no line like 'c 1 NAME' names a variable; "
            "give numbers"
        )
    raise InputError(f"--project: {cause}", file)
