"""One pass through an order, however often it is stopped and taken up again."""

import re
from collections.abc import Mapping
from typing import Any

from ..engine.custom import compiled_of
from ..engine.views import View
from ..errors import CheckpointError, brief, whole_number
from ..problem import Problem, unwrap
from . import checkpoint
from .block import Place
from .cursor import Cursor
from .fingerprint import Fingerprint
from .settings import DEFAULT_DELTA, Settings, seed_text, settle, shard_argument
from .stats import Tally

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,600}")


class Enumeration:
    """What `stream` and `iterate` share: the problem, its settings, and the place reached."""

    def __init__(
        self,
        problem: Problem[Any],
        *,
        seed: int | str | None,
        limit: int | None,
        method: str,
        delta: float,
        lanes: int | None,
        shard: tuple[int, int] | None,
        resume: Mapping[str, Any] | None,
        workers: int = 1,
    ) -> None:
        source = compiled_of(problem)
        self.problem = problem
        self.limit = None if limit is None else whole_number("limit", limit)
        self.tally = Tally()
        steps = unwrap(problem)[1]
        self.finished = False  # whether an iterator has reached the end
        self._fingerprint = Fingerprint(problem)
        place = Place()
        if resume is None:
            lanes = workers if lanes is None else lanes
            self.settings = settle(
                problem, seed=seed, method=method, delta=delta, lanes=lanes, shard=shard
            )
        else:
            saved = checkpoint.load(resume)
            _refuse_conflicts(saved.settings, seed, method, delta, lanes, shard)
            if saved.fingerprint != str(self._fingerprint):
                raise CheckpointError("the checkpoint belongs to another problem")
            self.settings, place = saved.settings, saved.place
        text = self.settings.seed
        self.seed = seed if seed is not None else int(text) if _INTEGER.fullmatch(text) else text
        self.view = View() if any(step.kind == "map" for step in steps) else source.view
        self.cursor = Cursor(self.view, place)

    @property
    def over(self) -> bool:
        """Whether it is known, without any work, that nothing more will come."""
        return self.finished or (self.limit is not None and self.cursor.place.emitted >= self.limit)

    def rewind(self) -> Cursor:
        """Forget what was fetched but not delivered."""
        self.cursor = Cursor(self.view, self.cursor.place)
        return self.cursor

    def checkpoint(self) -> dict[str, Any]:
        return checkpoint.save(
            checkpoint.Saved(str(self._fingerprint), self.settings, self.cursor.place)
        )


def _refuse_conflicts(
    saved: Settings, seed: Any, method: Any, delta: Any, lanes: Any, shard: Any
) -> None:
    given = {
        "seed": None if seed is None else seed_text(seed),
        "method": None if method == "auto" else method,
        "delta": None if delta == DEFAULT_DELTA else delta,
        "lanes": None if saved.method == "keyed" else lanes,
        "shard": None if shard is None else shard_argument(shard),
    }
    for name, value in given.items():
        if value is not None and value != getattr(saved, name):
            raise CheckpointError(
                f"{name} is {brief(value)}, but the checkpoint's is {brief(getattr(saved, name))}; "
                "leave it out, or start a new run"
            )
