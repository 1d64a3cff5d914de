"""What the command shows on standard error: messages, and on a terminal a progress bar."""

import contextlib
import sys
import threading
from collections.abc import Iterator
from typing import Any


class Display:
    """Shows one stage at a time. Builds report from other threads, hence the lock."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._lock = threading.RLock()
        self._stage: str | None = None
        self._bar: Any = None

    def progress(self, stage: str, done: int, total: int | None) -> None:
        if not self._terminal:
            return
        with self._lock:
            if stage != self._stage:
                from tqdm import tqdm

                self._close_bar()
                self._stage = stage
                self._bar = tqdm(
                    desc=stage,
                    total=total,
                    initial=done,
                    unit="",
                    unit_scale=True,
                    leave=False,
                    miniters=0,
                )
            self._bar.total = total
            self._bar.update(done - self._bar.n)

    @contextlib.contextmanager
    def aside(self) -> Iterator[None]:
        """Lift the bar while solutions are written to the same terminal."""
        if self._bar is None or not sys.stdout.isatty():
            yield
            return
        with self._lock, self._bar.external_write_mode(sys.stdout):
            yield

    def say(self, message: str) -> None:
        with self._lock:
            self._close_bar()
            print(message, file=sys.stderr, flush=True)

    def clear(self) -> None:
        with self._lock:
            self._close_bar()

    def _close_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._stage = self._bar = None
