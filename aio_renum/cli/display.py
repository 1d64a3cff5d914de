"""What the command shows on standard error: messages, and on a terminal a progress bar."""

import contextlib
import os
import re
import stat
import sys
import threading
from collections.abc import Iterator
from typing import Any

# Characters that could control a terminal or reverse its text. A line feed and a tab are safe.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]")


def harmless(text: str) -> str:
    """Return text for a terminal, with its control characters escaped as JSON would."""
    return _CONTROLS.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


class Display:
    """Shows one stage at a time. Builds report from other threads, hence the lock."""

    def __init__(self) -> None:
        self._shows_bar = sys.stderr.isatty()
        self._lock = threading.RLock()
        self._stage: str | None = None
        self._bar: Any = None

    def progress(self, stage: str, done: int, total: int | None) -> None:
        if not self._shows_bar:
            return
        with self._lock:
            if stage != self._stage:
                from tqdm import tqdm

                self.clear()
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
    def writing_to_stdout(self) -> Iterator[None]:
        """Hide the bar while solutions are printed.

        If they go into a pipe, its reader may print at any time, so the bar is removed for good.
        """
        if self._bar is not None and sys.stdout.isatty():
            with self._lock, self._bar.external_write_mode(sys.stdout):
                yield
            return
        if self._shows_bar and not sys.stdout.isatty() and _is_pipe(sys.stdout):
            self._shows_bar = False
            self.clear()
        yield

    def say(self, message: str) -> None:
        with self._lock:
            self.clear()
            print(harmless(message), file=sys.stderr, flush=True)

    def clear(self) -> None:
        with self._lock:
            if self._bar is not None:
                self._bar.close()
            self._stage = self._bar = None


def _is_pipe(stream: Any) -> bool:
    """Say whether another program may be reading a stream, which is so unless it is a file."""
    try:
        mode = os.fstat(stream.fileno()).st_mode
    except (OSError, ValueError):
        return True
    return not (stat.S_ISREG(mode) or stat.S_ISCHR(mode))
