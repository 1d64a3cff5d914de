"""What to tell the writer of a problem file or a grid file, where a value seems to be a slip.

Each function returns its advice, or None if it has none. The advice never changes what is read.
"""

import re
from collections.abc import Collection, Mapping
from typing import Any

from ..errors import brief, nearest
from ..files.document import Document, Keys
from ..files.slips import has_dots, is_pattern, meant_list, meant_range, meant_span
from .kinds import KINDS
from .listed import LISTINGS

_WEIGHED = {"weights": "values", "shares": "mix"}  # the kind beside which each belongs
_OPERATOR = re.compile(r"[<>=(]|\b(?:in|not)\b")
_LOW_KEYS, _HIGH_KEYS = {"min", "low", "from", "start"}, {"max", "high", "to", "stop", "end"}


def on_text(document: Document, keys: Keys, value: Any) -> str | None:
    """Advise on one text that seems to spell many values, as `1..5` and `a, b` do."""
    if isinstance(value, list) and len(value) == 1 and isinstance(value[0], str):
        # A list of one says that text is meant, unless the text is a range as Python or we write.
        is_range = meant_range(value[0]) or "steps" in (meant_span(value[0], dots_only=True) or ())
        return on_text(document, (*keys, 0), value[0]) if is_range else None
    if not isinstance(value, str):
        return None
    name = next((key for key in reversed(keys) if isinstance(key, str)), "values")
    if is_pattern(value):
        return (
            f"{document.spell(value)} is read as one text; for the strings that it matches write "
            f"{document.spell_pair(name, {'regex': value})}, or else {document.spell([value])}"
        )
    if span := meant_span(value):
        ((listing, arguments),) = span.items()
        spelling = f"{name}: {{{listing}: [{', '.join(arguments)}]}}"
    elif has_dots(value):
        spelling = f"a list, {name}: {{range: [start, stop]}} or {{steps: [low, high, step]}}"
    elif words := meant_list(value):
        spelling = f"{name}: [{', '.join(words)}]"
    else:
        return None
    if document.is_quoted(keys):
        return None
    return (
        f"{brief(value)} is read as one text; for several values write {spelling}, or else put it "
        "in quotes"
    )


def on_maps_in_list(document: Document, items: list[Any], mix: bool) -> str | None:
    """Advise on maps in a list that seem to be problems or weights. A `mix` may replace it."""
    if problem := next((item for item in items if _states_problem(item)), None):
        slip = f"{document.spell(problem)} is read as one value, as is every map in a list"
        if not mix:
            return f"{slip}; list the values themselves"
        parts = [item if _states_problem(item) else [item] for item in items]
        return f"{slip}; to draw from it write {document.spell({'mix': parts})}"
    if mix and len(items) > 1 and all(isinstance(i, dict) and len(i) == 1 for i in items):
        weights = {value: weight for item in items for value, weight in item.items()}
        if len(weights) == len(items) and _are_numbers(weights.values()):
            return (
                f"{document.spell(items[0])} is read as one value, as is every map in a list; for "
                f"values with weights write one map, as in {document.spell({'values': weights})}"
            )
    return None


def on_weights(document: Document, weights: dict[Any, Any]) -> str | None:
    """Advise on a map of weights that seems to give the ends of a range."""
    if weights.keys() - {"step"} != {"min", "max"} or not (span := _span_between(weights)):
        return None
    return (
        "'min' and 'max' are read as values with weights; for the values between them write "
        f"{document.spell(span)}, or else list them and give 'weights' beside the list"
    )


def on_list_of_patterns(document: Document, keys: Keys, items: list[Any]) -> str | None:
    """Advise on a list in place of one pattern. Without quotes, YAML reads [a-z] as a list too."""
    if len(items) > 1:
        mix = {"mix": [{"regex": str(pattern)} for pattern in items]}
        return f"; for several patterns write {document.spell(mix)}"
    return "; leave out the brackets" if items and document.is_quoted((*keys, 0)) else None


def on_missing_kind(document: Document, keys: Keys, value: Any) -> str | None:
    """Advise on a value that stands for a problem but names no kind, unless it misspells one."""
    as_grid = "if this is a grid file, read it with 'renum grid' (read_grid)"
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        return f"a problem is a map, not a list; {as_grid}, or else put the list under 'mix'"
    if not isinstance(value, dict) or not value or value.keys() & KINDS.keys():
        return None
    strange = [key for key in value if not any(key in kind.keys for kind in KINDS.values())]
    if span := _span_between(value):
        return f"no key names a kind; for the values between two ends write {document.spell(span)}"
    if keys:
        if not _are_numbers(value.values()) or all(key in LISTINGS for key in strange):
            return None
        spelling = document.spell({"values": value})
        return f"no key names a kind; for values with weights write {spelling}"
    near = nearest(strange[0], [*KINDS, *LISTINGS]) if len(strange) == 1 else []
    if not near or "axes" in value or near == strange:
        return f"no key names a kind of problem, such as 'grid' or 'dataset'; {as_grid}"
    return (
        f"the key {brief(strange[0])} is unknown as a kind of problem; did you mean {near[0]!r}? "
        f"Or, {as_grid}"
    )


def on_indentation(
    document: Document, names: dict[Any, Any], key: str, kind: str, options: Collection[str]
) -> str | None:
    """Advise on a `key` among the axes, columns or items of a `kind` that seems to be an option."""
    value, others = names[key], {name: names[name] for name in names if name != key}
    keep = f"; to keep it, write {document.spell_pair(key, {'values': _listed(value)})}"
    noun = {"grid": "an axis", "axes": "an axis", "dataset": "a column"}.get(kind)
    slip = f"{key!r} was read as {noun or f'one of the names in {kind!r}'}"
    if noun and (weighed := _weighed_by(key, value, others)):
        spelling = document.spell_pair(*weighed)
        return f"{slip}, as it is indented like one; to weigh {weighed[0]!r} write {spelling}{keep}"
    if key not in options or not _is_option(key, value, others, among_axes=bool(noun)):
        return None
    if kind == "axes":  # of a grid file, which may lack that key
        place = "above the table [axes]" if document.form == "TOML" else "beside 'axes'"
        return f"{slip}; put the axes under 'axes', and 'where' {place}, not indented{keep}"
    place = f"above the table [{kind}]" if document.form == "TOML" else f"beside {kind!r}"
    return f"{slip}, as it is indented too far; put it {place}{keep if noun else ''}"


def blamed_option(options: Mapping[Any, Any], cause: str) -> Keys:
    """Return the keys of the option that a constructor's error is about, or else no keys."""
    first_line, *excerpt = cause.split("\n")
    if excerpt and (where := options.get("where")):  # the error shows a part of the constraint
        shown = "".join(excerpt[0].split())
        texts = ["".join(str(constraint).split()) for constraint in _listed(where)]
        if holders := [text for text in texts if shown in text]:
            index = texts.index(min(holders, key=len))
            return ("where", index) if isinstance(where, list) else ("where",)
        return ()
    subject = first_line.replace("constraint", "where").replace(":", "").split()[:4]
    named = (key for word in subject for key in (word.strip("'"), f"{word}s") if key in options)
    return next(((key,) for key in named), ())


def _states_problem(value: Any) -> bool:
    return isinstance(value, dict) and any(
        isinstance(value[name], str | list | dict)
        and value.keys() <= {name, *(KINDS[name].keys if name in KINDS else ())}
        for name in value
        if name in KINDS or name in LISTINGS
    )


def _span_between(ends: dict[Any, Any]) -> dict[str, list[Any]] | None:
    """Return the listing that a map such as `{min: 1, max: 5}` stands for."""
    low, high = (
        next((ends[k] for k in ends if k in keys), None) for keys in (_LOW_KEYS, _HIGH_KEYS)
    )
    if low is None or high is None:
        return None
    step = [ends["step"]] if "step" in ends else []
    if all(type(number) is int for number in (low, high, *step)):
        return {"range": [low, high + ("stop" not in ends) * (1 if low <= high else -1), *step]}
    if _are_numbers([low, high]):
        return {"steps": [low, high, *(step or ["STEP"])]}
    return {"dates": [low, high, *step]} if re.match(r"\d{4}-\d\d-\d\d", str(low)) else None


def _weighed_by(key: str, value: Any, others: dict[Any, Any]) -> tuple[Any, Any] | None:
    """Return the name and the right spelling of the axis that `value` seems to weigh."""
    if key not in _WEIGHED or not isinstance(value, list) or not _are_numbers(value):
        return None
    for name, axis in reversed(others.items()):
        has_kind = isinstance(axis, dict) and axis.keys() == {_WEIGHED[key]}
        listed = axis[_WEIGHED[key]] if has_kind else axis if key == "weights" else None
        is_listing = isinstance(listed, dict) and listed.keys() <= {*LISTINGS}
        if (has_kind and is_listing) or (
            isinstance(listed, list) and len(listed) == len(value) > 1
        ):
            return name, {_WEIGHED[key]: listed, key: value}
    return None


def _is_option(key: str, value: Any, others: dict[Any, Any], among_axes: bool) -> bool:
    """An axis may have an option's name, as in `where: [home, office]`, so its value must tell."""
    if (
        others.keys() <= {*LISTINGS}
        and _states_problem(others)
        and ("file" in others or not among_axes)
    ):
        return not among_axes or (isinstance(others["file"], str) and "." in others["file"])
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
