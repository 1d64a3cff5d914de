"""A value in a problem file or a grid file, with the place that its messages name."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

from ..errors import InputError
from ..files.document import Document, Keys


class _PlacedError(InputError):
    """An error that already names its line and its path of keys."""


@dataclass(frozen=True)
class Place:
    document: Document
    value: Any
    keys: Keys = ()
    label: str = ""  # what errors call the value, in place of its path of keys

    def __getitem__(self, key: Any) -> Self:
        return replace(self, value=self.value[key], keys=(*self.keys, key), label="")

    @property
    def line(self) -> int:
        return self.document.line_of(self.keys)

    def error(self, cause: str) -> InputError:
        path = "".join(f"[{k}]" if isinstance(k, int) else f".{k}" for k in self.keys)
        message = f"{self.label or path.removeprefix('.')}: {cause}" if path else cause
        return _PlacedError(message, self.document.text.name, self.line)

    def warn(self, slip: str) -> None:
        self.document.text.warn(slip, self.line)

    @contextlib.contextmanager
    def placing(self, kind: str | None = None) -> Iterator[None]:
        """Give an error this place, or in the map of a `kind`, the place of the key at fault."""
        place = self if kind is None else self[kind]
        try:
            yield
        except (_PlacedError, ImportError):
            raise
        except InputError as error:
            option = self.blamed_option(str(error), kind) if kind else None
            raise (option or place).error(str(error)) from None
        except (TypeError, ValueError, OverflowError, RecursionError) as error:
            # A file may give a constructor data of any shape.
            raise place.error(f"its arguments do not have the right shape: {error}") from error

    def blamed_option(self, cause: str, kind: str) -> Self | None:
        """Return the option beside the key `kind` that a constructor's error is about, if any."""
        first_line, *excerpt = cause.split("\n")
        if excerpt and self.value.get("where"):  # the error shows a piece of one constraint
            where, shown = self["where"], "".join(excerpt[0].split())
            each = (
                [where[at] for at in range(len(where.value))]
                if type(where.value) is list
                else [where]
            )
            holders = [one for one in each if shown in "".join(str(one.value).split())]
            return min(holders, key=lambda one: len(str(one.value)), default=None)
        subject = first_line.replace("constraint", "where").replace(":", "").split()[:4]
        keys = (key for word in subject for key in (word.strip("'"), f"{word}s"))
        return next((self[key] for key in keys if key != kind and key in self.value), None)
