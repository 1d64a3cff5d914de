"""Advice for a value in a problem file or a grid file that seems to be a slip.

A warning never changes what is read.
"""

import datetime
import re
from collections.abc import Collection
from typing import Any

from ..errors import InputError, brief, nearest
from ..files.slips import Span, has_dots, is_pattern, meant_list, meant_span
from ..files.structured import unknown_key
from .kinds import KINDS
from .listed import LISTINGS
from .places import Place

_WEIGHED = {"weights": "values", "shares": "mix"}  # the kind beside which each key belongs
_OPERATOR = re.compile(r"[<>=(]|\b(?:in|not)\b")
_END_KEYS = {"min", "low", "from", "start"}, {"max", "high", "to", "stop", "end"}
_AS_GRID = "if this is a grid file, read it with 'renum grid' (read_grid)"


def warn_of_text(place: Place) -> None:
    """Warn of one text that seems to spell many values, as `1..5` and `a, b` do."""
    if not isinstance(text := place.value, str):
        return
    document = place.document
    name = next((key for key in reversed(place.keys) if isinstance(key, str)), "values")
    if is_pattern(text):
        place.warn(
            f"{document.spell(text)} is read as one text; for the strings that it matches write "
            f"{document.spell_pair(name, {'regex': text})}, or else {document.spell([text])}"
        )
        return
    if span := meant_span(text):
        meant = f"{{{span.listing}: [{', '.join(map(str, span.as_map()[span.listing]))}]}}"
        if span.suits_log_scale():
            meant += f", or {{log_steps: [{span.bounds[0]}, {span.bounds[1]}]}} for a log scale"
    elif has_dots(text):
        meant = "{range: [start, stop]}, {steps: [low, high, step]} or {log_steps: [low, high]}"
    else:
        meant = f"[{', '.join(words)}]" if (words := meant_list(text)) else ""
    if meant and not document.is_quoted(place.keys):
        slip = f"{brief(text)} is read as one text"
        place.warn(f"{slip}; for several values write {name}: {meant}, or else put it in quotes")


def warn_of_values(place: Place, may_be_problem: bool) -> None:
    """Warn of a list, or a map of weights, that seems to stand for other values than it has."""
    values, spell = place.value, place.document.spell
    slip = "is read as one value, as is every map in a list"
    if isinstance(values, dict):
        if values.keys() - {"step"} == {"min", "max"} and (span := _span_between(values)):
            place.warn(
                "'min' and 'max' are read as values with weights; for the values between them "
                f"write {spell(span.as_map())}, or else list them, with 'weights' beside the list"
            )
    elif problem := next(filter(_states_problem, values), None):
        mix = {"mix": [value if _states_problem(value) else [value] for value in values]}
        meant = f"to draw from it write {spell(mix)}"
        place.warn(
            f"{spell(problem)} {slip}; {meant if may_be_problem else 'list the values themselves'}"
        )
    elif len(values) == 1 and isinstance(text := values[0], str):
        # A list of one says that text such as 18-65 is meant, but not 1..5 or range(1, 6).
        span = meant_span(text)
        if span and span.listing != "dates" and (has_dots(text) or "range" in text):
            warn_of_text(place[0])
    elif may_be_problem and all(isinstance(value, dict) and len(value) == 1 for value in values):
        weights = {name: weight for value in values for name, weight in value.items()}
        if len(weights) == len(values) > 1 and _are_numbers(weights.values()):
            meant = f"for values with weights write one map, as in {spell({'values': weights})}"
            place.warn(f"{spell(values[0])} {slip}; {meant}")


def warn_of_indentation(place: Place, kind: str, options: Collection[str]) -> None:
    """Warn of each option of a `kind` that seems to stand among its axes, columns or items."""
    if isinstance(place.value, list) and kind in ("grid", "axes"):
        for index in range(len(place.value)):
            warn_of_indentation(place[index], kind, options)
    names, document = place.value if isinstance(place.value, dict) else {}, place.document
    noun = {"grid": "an axis", "axes": "an axis", "dataset": "a column"}.get(kind)
    for key in (key for key in names if key in options or key in _WEIGHED):
        value, others = names[key], {name: names[name] for name in names if name != key}
        if noun and (weighed := _weighed_by(key, value, others)):
            meant = document.spell_pair(*weighed)
            cause = f"it is indented like one; to weigh {weighed[0]!r} write {meant}"
        elif key in options and _is_option(key, value, others, among_axes=bool(noun)):
            home = f"above the table [{kind}]" if document.form == "TOML" else f"beside {kind!r}"
            cause = f"it is indented too far; put it {home}"
            if kind == "axes" and place.keys[:1] != ("axes",):  # a grid file without that key
                cause = f"it stands among the axes; put those under 'axes', and {key!r} {home}"
        else:
            continue
        kept = document.spell_pair(key, {"values": _listed(value)})
        slip = f"{key!r} was read as {noun or f'one of the names in {kind!r}'}, as {cause}"
        place[key].warn(f"{slip}; to keep it, write {kept}" if noun else slip)


def for_text(place: Place) -> str:
    """Return the end of the error for a number, a date or a list that stands for text."""
    patterns = place.value if place.keys[-1:] == ("regex",) and type(place.value) is list else []
    if len(patterns) > 1:
        mix = {"mix": [{"regex": str(pattern)} for pattern in patterns]}
        return f"; for several patterns write {place.document.spell(mix)}"
    is_listed = patterns and place.document.is_quoted(place[0].keys)  # unlike a bare [a-z]
    return "; leave out the brackets" if is_listed else "; put it in quotes"


def missing_kind(place: Place) -> InputError:
    """Return the error for a value that stands for a problem, but has no key that names a kind."""
    value, spell = place.value, place.document.spell
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        return place.error(f"a problem is a map; {_AS_GRID}, or else put the list under 'mix'")
    if not isinstance(value, dict) or not value:
        kinds = ", ".join(KINDS)
        return place.error(f"expected a map with one of the keys {kinds}, not {brief(value)}")
    cause = "no key names a kind of problem"
    if span := _span_between(value):
        return place.error(f"{cause}; for the values between two ends write {spell(span.as_map())}")
    strange = [key for key in value if not any(key in kind.keys for kind in KINDS.values())]
    key, known = (strange or list(value))[0], [*KINDS, *LISTINGS]
    if not place.keys and (len(strange) != 1 or "axes" in value or not nearest(key, known)):
        return place.error(f"{cause}, such as 'grid' or 'dataset'; {_AS_GRID}")
    if place.keys and _are_numbers(value.values()) and strange:
        return place.error(f"{cause}; for values with weights write {spell({'values': value})}")
    if listings := [key for key in value if key in LISTINGS]:
        return place.error(f"{listings[0]!r} must be the only key of its map")
    ending = "" if place.keys else f" Or, {_AS_GRID}"
    return place[key].error(unknown_key(key, known, "as a kind of problem") + ending)


def _states_problem(value: Any) -> bool:
    return isinstance(value, dict) and any(
        isinstance(value[name], str | list | dict)
        and value.keys() <= {name, *(KINDS[name].keys if name in KINDS else ())}
        for name in value
        if name in KINDS or name in LISTINGS
    )


def _span_between(ends: dict[Any, Any]) -> Span | None:
    """Return the span that a map such as `{min: 1, max: 5}` stands for."""
    low, high = (ends.get(min(keys & ends.keys(), default=""), "") for keys in _END_KEYS)
    step = [ends["step"]] if ends.get("step") else []
    if all(type(number) is int for number in (low, high, *step)):
        last = high - (1 if low < high else -1) if "stop" in ends else high
        return Span("range", [low, last, *step])
    if _are_numbers([low, high]):
        return Span("steps", [low, high, *(step or ["STEP"])])
    is_date = isinstance(low, datetime.date) or (isinstance(low, str) and low.count("-") == 2)
    return Span("dates", [low, high, *step]) if is_date and high else None


def _weighed_by(key: str, value: Any, others: dict[Any, Any]) -> tuple[Any, Any] | None:
    """Return the name and the right spelling of the axis that `value` seems to weigh."""
    if key not in _WEIGHED or not isinstance(value, list) or not _are_numbers(value):
        return None
    for name, axis in reversed(others.items()):
        has_kind = isinstance(axis, dict) and axis.keys() == {_WEIGHED[key]}
        listed = axis[_WEIGHED[key]] if has_kind else axis if key == "weights" else None
        is_as_long = isinstance(listed, list) and len(listed) == len(value) > 1
        if is_as_long or (has_kind and _is_listing(listed)):
            return name, {_WEIGHED[key]: listed, key: value}
    return None


def _is_listing(value: Any) -> bool:
    return _states_problem(value) and value.keys() <= {*LISTINGS}


def _is_option(key: str, value: Any, others: dict[Any, Any], among_axes: bool) -> bool:
    """An axis may have an option's name, as in `where: [home, office]`, so its value must tell."""
    if _is_listing(others) and (not among_axes or isinstance(others.get("file"), str)):
        return True  # as in {file: m.pict, weights: true}
    texts = [text for item in _listed(value) for text in _listed(item) if isinstance(text, str)]
    if key == "where":
        constraints = " ".join(filter(_OPERATOR.search, texts[:9]))
        return any(re.search(rf"(?<!\w){re.escape(str(n))}(?!\w)", constraints) for n in others)
    if key in ("unique", "project"):
        return any(text in others for text in texts)
    if key == "compiler":
        return value in ("auto", "quick", "thorough")
    return isinstance(value, bool) if key == "weights" else key in ("capacity", "on")


def _are_numbers(values: Collection[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
