"""Optional dependencies. Each is imported at its first use, which says how to install it."""

import importlib
from typing import Any

from .errors import MissingExtra


def missing_extra(module: str, extra: str) -> MissingExtra:
    return MissingExtra(
        f"this needs {module}, from the extra {extra!r}: pip install 'aio-renum[{extra}]' "
        f"(in a clone: pip install '.[{extra}]')"
    )


def require(module: str, extra: str) -> Any:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise missing_extra(module.partition(".")[0], extra) from error


class _ArrowModule:
    """Stands for a module of pyarrow, and imports it only when one of its names is used."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # Tools such as doctest probe every global for these.
            raise AttributeError(name)
        return getattr(require(self._module, "tables"), name)


arrow = _ArrowModule("pyarrow")
compute = _ArrowModule("pyarrow.compute")
arrow_csv = _ArrowModule("pyarrow.csv")
feather = _ArrowModule("pyarrow.feather")
parquet = _ArrowModule("pyarrow.parquet")
