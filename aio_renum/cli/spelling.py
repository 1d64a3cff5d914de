"""Any value as JSON or as a cell."""

import base64
import dataclasses
import json
import math
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from ..errors import digits


def _jsonable(value: Any) -> Any:
    if isinstance(value, np.datetime64 | np.timedelta64) and isinstance(value.tolist(), int):
        return str(value)
    if isinstance(value, np.ndarray | np.generic) and not isinstance(value.tolist(), np.generic):
        return value.tolist()
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return dataclasses.asdict(value)
    if isinstance(value, Set):
        return sorted(value, key=None if all(type(item) is int for item in value) else repr)
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


_encode = json.JSONEncoder(
    ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=_jsonable
).encode


def to_json(value: Any) -> str:
    """Return strict JSON. NaN becomes null, and an int may have any length."""
    try:
        if type(value) is int or (type(value) is float and math.isfinite(value)):
            return repr(value)  # the encoder would take longer to start than to spell it
        return _encode(value)
    except (ValueError, TypeError):
        pass
    if isinstance(value, Mapping):
        pairs = (f"{_encode(to_cell(key))}:{to_json(item)}" for key, item in value.items())
        return "{" + ",".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(to_json, value)) + "]"
    if isinstance(value, float):
        return "null" if math.isnan(value) else "1e999" if value > 0 else "-1e999"
    return digits(value) if isinstance(value, int) else to_json(_jsonable(value))


def to_cell(value: Any) -> str:
    if isinstance(value, str | float) or value is None:
        return "" if value is None else str(value)
    if isinstance(value, int | list | tuple | Mapping):
        return to_json(value)
    return to_cell(_jsonable(value))


def to_bytes(text: str) -> bytes:
    return text.encode(errors="backslashreplace")  # a lone surrogate, as JSON spells it
