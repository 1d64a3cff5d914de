"""A digest of a problem's content, so that a checkpoint is not resumed on another problem."""

import contextlib
import functools
from collections.abc import Sequence
from typing import Any

from ...engine.dispatch import compiled_of, twin_of
from ...errors import CheckpointError
from ...problem import Problem, unwrap
from .checkpoint import Saved
from .digester import VERSION, Digester, TooSlow

_MISREAD = (
    "an input that an earlier version misread, such as a table with an open quote, a pattern with "
    "a POSIX class, a Lark terminal with a lazy repeat, or a constraint with a 64-bit constant or "
    "one that compares a date with text; such an input now has other solutions, so start a new run"
)
_BATCH_MARK = " with a batch"  # ends the text if a user's object holds one, from version 1.2.0 on


class Fingerprint:
    """A digest of a problem and its steps, each of which is read once.

    A user's objects may change as they are used, so they are read before any of their code runs. A
    built-in is read only when a checkpoint needs it, as that may compile it or hash its tables.
    """

    def __init__(self, problem: Problem[Any], version: int = VERSION) -> None:
        self.problem, self._version = problem, version
        self._compiled, self._steps = compiled_of(problem), unwrap(problem)[1]
        self._steps_digest: bytes | None = None
        self._text: str | None = None
        self._outline: list[str] = []
        self._without_steps = ""  # the text of the same problem without its steps
        self._is_comparable = True  # with a stored text of this version
        self._batch_in_steps = self._batch_in_problem = False

    def read(self, whole: bool = False, quickly: bool = False) -> str | None:
        """Read the user's objects, or the `whole`. Return the text, if all has now been read."""
        digester = Digester(self._version, quickly)
        with contextlib.suppress(TooSlow):
            if self._steps_digest is None:
                digest = digester.digest(self._steps)
                marks = [f"{step.kind} {digester.digest(step).hex()[:8]}" for step in self._steps]
                self._outline, self._steps_digest = ["", *marks], digest
                self._batch_in_steps = digester.has_met_batch
            if self._text is None and (whole or self._compiled.calls_user):
                digester.forget_values()
                content = digester.content(self._compiled)
                text = digester.digest((content, self._steps_digest)).hex()
                self._without_steps = digester.digest((content, digester.digest(()))).hex()
                self._batch_in_problem = digester.has_met_batch
                mark = _BATCH_MARK * (self._batch_in_steps or self._batch_in_problem)
                self._outline[0], self._text = self._without_steps[:8], text + mark
        self._is_comparable &= digester.is_comparable
        return self._text

    @property
    def outline(self) -> Sequence[str]:
        """A short digest of the problem and of each step, by which to say what differs."""
        return self._outline if self._steps else ()

    def verify(self, saved: Saved, quickly: bool) -> "Fingerprint | None":
        """Refuse another problem's checkpoint. Return None if it cannot be told `quickly`.

        Otherwise return the fingerprint to go on with. It is that of the problem's twin if the
        checkpoint is in an order that the problem had in version 1.0.0.
        """
        if (is_own := self._matches(saved, quickly)) is not False:
            return self if is_own else None
        if self._compiled.has_twin("version 1.0"):
            if quickly:
                return None
            earlier = Fingerprint(twin_of(self.problem, "version 1.0"))
            if earlier._matches(saved, quickly=False):
                return earlier
        raise CheckpointError(f"the checkpoint belongs to another problem{self._difference(saved)}")

    def _matches(self, saved: Saved, quickly: bool) -> bool | None:
        for fingerprint in (self, Fingerprint(self.problem, saved.format)):
            if (text := fingerprint.read(whole=True, quickly=quickly)) is None:
                return None
            if text == saved.fingerprint or not fingerprint._is_comparable:
                return True
        return self._may_have_held_batch(saved)

    def _may_have_held_batch(self, saved: Saved) -> bool:
        """Compare what can still be compared, if an earlier version digested a `Batch`."""
        if saved.fingerprint.endswith(_BATCH_MARK) or saved.fingerprint == self._without_steps:
            return False
        if self._batch_in_problem or not self._batch_in_steps:
            return self._batch_in_problem
        return not saved.outline or saved.outline[0] == self._outline[0]  # 1.0.0 saved no outline

    def _difference(self, saved: Saved) -> str:
        if saved.fingerprint == self._without_steps:
            return ": it was saved without any filter or map"
        if not saved.outline:
            return f", or to {_MISREAD}"
        if saved.outline[0] != self._outline[0]:
            cause = "the arguments or the attributes of the problem itself differ"
            return f": {cause}, or it is {_MISREAD}"
        kinds = [entry.partition(" ")[0] for entry in saved.outline[1:]]
        if kinds == [step.kind for step in self._steps]:
            for number, step in enumerate(self._steps, start=1):
                if saved.outline[number] != self._outline[number]:
                    return (
                        f": step {number}, {step.kind}({_name(step.function)}), has another name "
                        "or holds other data; keep what changes in a closure, which is not read"
                    )
        return f": it was saved with the steps {', '.join(kinds)}"


def _name(function: Any) -> str:
    function = function.func if isinstance(function, functools.partial) else function
    return getattr(function, "__name__", type(function).__name__)
