"""Microsoft PICT models: their parameters. `pict_rules` reads their constraints."""

import re
from collections import Counter
from decimal import Decimal
from itertools import combinations
from typing import Any

from ...compilers.grids.constraints import Formula
from ...engine.budget import Budget
from ...engine.compiled import BuiltIn
from ...errors import brief
from ...files.slips import has_dots, meant_span
from ...files.text import Text
from ...problems.values import CompiledAxis, with_weights
from .pict_rules import NUMBER, Parameter, parse_rules

_RULE_START = re.compile(r"(?i)(?:if\b|not\b|[\s(])*(?:\[|$|is(?:negative|positive)\s*(?:\(|$))")
_SUBMODEL = re.compile(r"\{([^{}]*)\}\s*(?:@\s*[0-9]+)?")
_WEIGHT = re.compile(rf"\(\s*({NUMBER.pattern})\s*\)$")
# PICT would cut a line of the older form `Name,a,b` at a colon in one of its values.
_OLDER_WITH_COLON = re.compile(r"[^:,]*,(?:[^\s:][^:]*:\S|[^:]*[0-9]:[0-9]|[^:]*:[/\\])")
_ORDER = re.compile(r"@\s*[0-9]+$")
_MAX_VALUES = 1 << 16  # of one parameter


def parse_model(text: Text, for_weights: Budget | None) -> tuple[dict[str, Any], list[Formula]]:
    """Return a model's axes and constraints. Without a budget for them, weights are ignored."""
    lines = text.lines(comments=False)
    parameters: dict[str, Parameter] = {}
    rules: list[Formula] = []
    for index, (number, line) in enumerate(lines):
        if _RULE_START.match(line):
            rules, lines = parse_rules(text, lines[index:], parameters), lines[:index]
            break
        if line.startswith("{"):
            _check_submodel(text, number, line, parameters)
            continue
        parameter = _parameter(text, number, line, parameters)
        if parameter.name.upper() in parameters:
            raise text.error(f"the parameter {parameter.name!r} is defined twice", number)
        parameters[parameter.name.upper()] = parameter
    _warn_of_slips(text, lines, uses_weights=for_weights is not None)
    axes = {parameter.name: _axis(parameter, for_weights) for parameter in parameters.values()}
    return axes, rules + _one_negative(list(parameters.values()))


def _axis(parameter: Parameter, for_weights: Budget | None) -> Any:
    """Rules know a value by its index. None moves, as none is repeated or has the weight 0."""
    values = _typed(parameter.values)
    if for_weights is None or parameter.weights is None:
        return values
    pairs = zip(values, parameter.weights, strict=True)
    return BuiltIn(CompiledAxis(with_weights(pairs, for_weights)))


def _separator(line: str) -> str:
    return "," if ":" not in line or _OLDER_WITH_COLON.match(line) else ":"


def _warn_of_slips(text: Text, lines: list[tuple[int, str]], uses_weights: bool) -> None:
    lines = [(number, line) for number, line in lines if not line.startswith("{")]
    entries = ((number, entry.strip()) for number, line in lines for entry in line.split(","))
    if not uses_weights and (weighted := next((e for e in entries if _weight(e[1])), None)):
        slip = f"weights, as in {brief(weighted[1])}, are ignored, and every row is equally likely"
        text.warn(f"{slip}; to use them, give weights=True (--weights)", weighted[0])
    # A line of values that goes on from the one above looks like a parameter of the older form.
    older = [(number, line) for number, line in lines if _separator(line) == ","]
    if 0 < len(older) < len(lines):
        name = older[0][1].partition(",")[0].strip()
        text.warn(
            f"the forms 'Name: a, b' and 'Name,a,b' are mixed, so {brief(name)} was read as a "
            "parameter; if it is a value, put all of a parameter's values on one line, and if not, "
            "put a colon after it",
            older[0][0],
        )
    if text.suffix in (".csv", ".tsv") and lines:
        first = lines[0][1].partition(_separator(lines[0][1]))[0].strip()
        slip = f"each line was read as an axis, so the first is {first!r}"
        text.warn(f"{slip}; if the columns are the axes, write them in JSON, TOML or YAML", 1)


def _parameter(text: Text, number: int, line: str, known: dict[str, Parameter]) -> Parameter:
    name, _, rest = line.partition(_separator(line))
    name = _ORDER.sub("", name.strip()).strip()
    if not name or not rest.strip():
        raise text.error(f"expected 'Name: value, value, ...', found {brief(line)}", number)
    values: list[str] = []
    weights: list[Decimal | None] = []
    for entry in map(str.strip, rest.split(",")):
        if entry[:1] + entry[-1:] == "<>" and (other := known.get(entry[1:-1].strip().upper())):
            values += other.values
            weights += other.weights or [None] * len(other.values)
        elif re.fullmatch(r"<\w[\w ]*>", entry):
            raise text.error(f"{entry} names no earlier parameter", number)
        else:  # of several aliases, the first is the value
            weights.append(weight := _weight(entry))
            values.append((entry.rpartition("(")[0] if weight else entry).partition("|")[0].strip())
        if len(values) > _MAX_VALUES:
            raise text.error(f"{name} has more than the limit of {_MAX_VALUES:,} values", number)
    if (len(values) == 1 and has_dots(values[0])) or ("range" in rest and meant_span(rest.strip())):
        slip = f"{brief(values[0])} is read as text, as PICT has no ranges"
        meant = f"{name}: {{range: [start, stop]}} in a .yaml file"
        text.warn(f"{slip}; list the values, or write {meant}", number)
    if repeated := [value for value, count in Counter(values).items() if count > 1]:
        slip = f"{name} has the value {repeated[0]!r} more than once, and it counts once"
        advice = (
            "a number in brackets is a weight, so write it another way if it is part of a value"
        )
        text.warn(f"{slip}; {advice}", number)
    sums = dict.fromkeys(values, Decimal(0))
    for value, weight in zip(values, weights, strict=True):
        sums[value] += weight or 1
    return Parameter(name, list(sums), list(sums.values()) if any(weights) else None)


def _weight(entry: str) -> Decimal | None:
    """As in PICT, a weight is a number of 1 or more in the last brackets."""
    found = _WEIGHT.search(entry)
    return Decimal(found[1]) if found and float(found[1]) >= 1 else None


def _check_submodel(text: Text, number: int, line: str, known: dict[str, Parameter]) -> None:
    if not (submodel := _SUBMODEL.fullmatch(line)):
        raise text.error("expected a sub-model, '{ Name, Name } @ order'", number)
    for name in map(str.strip, submodel[1].split(",")):
        if name.upper() not in known:
            raise text.error(f"the sub-model has {name!r}, which is no parameter", number)


def _typed(values: list[str]) -> list[Any]:
    """Return numbers only if they print just as they were written, so that 007 stays text."""
    if not all(NUMBER.fullmatch(value) and len(value) < 100 for value in values):
        return values
    numbers = [int(value) if value.lstrip("+-").isdigit() else float(value) for value in values]
    return numbers if list(map(str, numbers)) == values else values


def _one_negative(parameters: list[Parameter]) -> list[Formula]:
    """PICT never puts two out-of-range values, those with a ~, in one row."""
    negatives = [tree for tree in map(Parameter.is_negative, parameters) if tree[2].any()]
    return [Formula(("not", ("and", *pair))) for pair in combinations(negatives, 2)]
