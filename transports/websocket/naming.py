"""A user's code travels by name. A worker runs it only from modules that it was started with."""

import dataclasses
import functools
import importlib
import inspect
import sys
from collections.abc import Iterable
from types import FunctionType, ModuleType
from typing import Any

from aio_renum.errors import CannotTravel, InputError, WorkerError, brief

_WAY_OUT = (
    "websocket workers run only functions and dataclasses of plain data that are defined at the "
    "top of a module; put it in one, and start the worker with --allow MODULE, or use processes"
)


def describe(value: Any) -> list[Any]:
    """Return the fields of a reference to a function, a partial or a dataclass instance."""
    if isinstance(value, functools.partial):
        return ["partial", value.func, list(value.args), value.keywords]
    if isinstance(value, FunctionType):
        return ["function", *_address(value)]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.init}
        return ["dataclass", *_address(type(value)), fields]
    raise CannotTravel(f"{brief(value)} is not plain data: {_WAY_OUT}")


def _address(code: Any) -> tuple[str, str]:
    module, name = code.__module__, code.__qualname__
    if module == "__main__" or _look_up(sys.modules.get(module), name) is not code:
        raise CannotTravel(f"{module}.{name} cannot be found by name: {_WAY_OUT}")
    return module, name


def _look_up(module: ModuleType | None, name: str) -> Any:
    """Follow a qualified name through a module and its classes, and run nothing on the way."""
    found: Any = module
    for word in name.split("."):
        if word.startswith("__") or not (found is module or isinstance(found, type)):
            return None
        found = inspect.getattr_static(found, word, None)
    return found.__func__ if isinstance(found, staticmethod) else found


class AllowList:
    def __init__(self, modules: Iterable[str | ModuleType]) -> None:
        self._modules = {}
        for module in [modules] if isinstance(modules, str) else modules:
            try:
                loaded = importlib.import_module(module) if isinstance(module, str) else module
            except (ImportError, ValueError, TypeError) as error:
                raise InputError(f"cannot import the allowed module {module!r}: {error}") from error
            self._modules[loaded.__name__] = loaded

    def resolve(self, kind: str, *fields: Any) -> Any:
        """Turn what `describe` gave back into the thing itself."""
        if kind == "partial":
            function, arguments, keywords = fields
            return functools.partial(function, *arguments, **keywords)
        module, name, *attributes = fields
        if module not in self._modules:
            raise WorkerError(
                f"{module}.{name} is not allowed here; start the worker with --allow {module}"
            )
        code = _look_up(self._modules[module], name)
        # Allowing a module does not allow what it merely imports.
        if getattr(code, "__module__", None) == module:
            if kind == "function" and isinstance(code, FunctionType):
                return code
            if kind == "dataclass" and isinstance(code, type) and dataclasses.is_dataclass(code):
                return code(**attributes[0])
        raise WorkerError(f"the worker's module {module} defines no {kind} called {name}")
