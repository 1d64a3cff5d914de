"""Microsoft PICT models: their parameters. `pict_rules` reads their constraints."""

import re
from itertools import combinations
from typing import Any

import numpy as np

from ...errors import brief
from ...files.text import Text
from .constraints import Formula
from .pict_rules import NUMBER, Parameter, parse_rules

_RULE_START = re.compile(r"(?i)(?:if\b|not\b|[\s(])*(?:\[|$)")
_SUBMODEL = re.compile(r"\{([^{}]*)\}\s*(?:@\s*[0-9]+)?")
_WEIGHT = re.compile(r"\([0-9]+\)$")
_ORDER = re.compile(r"@\s*[0-9]+$")
_MAX_VALUES = 1 << 16


def parse_model(text: Text) -> tuple[dict[str, list[Any]], list[Formula]]:
    """Return a model's axes and constraints. Sub-models and weights do not change its rows."""
    lines = [(number, line) for number, line in text.lines() if not line.startswith("#")]
    parameters: dict[str, Parameter] = {}
    rules: list[Formula] = []
    for index, (number, line) in enumerate(lines):
        if _RULE_START.match(line):
            rules = parse_rules(text, lines[index:], parameters)
            break
        if line.startswith("{"):
            _check_submodel(text, number, line, parameters)
            continue
        parameter = _parameter(text, number, line, parameters)
        if parameter.name.casefold() in parameters:
            raise text.error(f"the parameter {parameter.name!r} is defined twice", number)
        parameters[parameter.name.casefold()] = parameter
    axes = {parameter.name: _typed(parameter.values) for parameter in parameters.values()}
    return axes, rules + _one_negative(list(parameters.values()))


def _parameter(text: Text, number: int, line: str, known: dict[str, Parameter]) -> Parameter:
    older = "," in line.partition(":")[0]  # Name,a,b
    name, separator, rest = line.partition("," if older else ":")
    name = _ORDER.sub("", name.strip()).strip()
    if not separator or not name or not rest.strip():
        raise text.error(f"expected 'Name: value, value, ...', found {brief(line)}", number)
    values: list[str] = []
    for entry in map(str.strip, rest.split(",")):
        if (
            entry.startswith("<")
            and entry.endswith(">")
            and entry[1:-1].strip().casefold() in known
        ):
            values += known[entry[1:-1].strip().casefold()].values
        elif re.fullmatch(r"<\w[\w ]*>", entry):
            raise text.error(f"{entry} names no earlier parameter", number)
        else:  # of several aliases, the first is the value
            values.append(_WEIGHT.sub("", entry).partition("|")[0].strip())
        if len(values) > _MAX_VALUES:
            raise text.error(
                f"a parameter has more than the limit of {_MAX_VALUES:,} values", number
            )
    if rest.rstrip().endswith(","):
        values.pop()
    return Parameter(name, list(dict.fromkeys(values)))


def _check_submodel(text: Text, number: int, line: str, known: dict[str, Parameter]) -> None:
    if not (submodel := _SUBMODEL.fullmatch(line)):
        raise text.error("expected a sub-model, '{ Name, Name } @ order'", number)
    for name in map(str.strip, submodel[1].split(",")):
        if name.casefold() not in known:
            raise text.error(f"the sub-model has {name!r}, which is no parameter", number)


def _typed(values: list[str]) -> list[Any]:
    """Return numbers only if they print just as they were written, so that 007 stays text."""
    if not all(NUMBER.fullmatch(value) and len(value) < 100 for value in values):
        return values
    numbers = [int(value) if value.lstrip("+-").isdigit() else float(value) for value in values]
    return numbers if list(map(str, numbers)) == values else values


def _one_negative(parameters: list[Parameter]) -> list[Formula]:
    """PICT never puts two out-of-range values, those with a ~, in one row."""
    negatives = [
        ("table", (parameter.name,), np.array(marks))
        for parameter in parameters
        if any(marks := [value.startswith("~") for value in parameter.values])
    ]
    return [Formula(("not", ("and", *pair))) for pair in combinations(negatives, 2)]
