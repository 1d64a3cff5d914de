"""The methods. A new one is a file here, and an entry in `METHODS`."""

from typing import Any

from ...engine.dispatch import compiled_of
from ...errors import InputError, brief
from ...problem import Problem, unwrap
from .ara import Ara
from .base import Method
from .intervals import Aia, Axa
from .keyed import Keyed
from .weighted import Weighted

# "auto" takes the first that is safe for the problem.
METHODS: dict[str, Method] = {
    method.name: method for method in (Keyed(), Ara(), Aia(), Axa(), Weighted())
}


def choose_method(problem: Problem[Any], name: Any) -> Method:
    """Resolve "auto", and refuse a method that does not fit the problem."""
    compiled, kind = compiled_of(problem), type(unwrap(problem)[0]).__name__
    safe = [method for method in METHODS.values() if method.is_safe(compiled)]
    if name == "auto":
        return safe[0]
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"method must be 'auto' or one of {tuple(METHODS)}, not {brief(name)}")
    if objection := METHODS[name].objection(compiled, kind):
        advice = " or ".join(repr(method.name) for method in safe[:2])
        raise InputError(f"method {name!r} {objection}; use {advice}")
    return METHODS[name]
