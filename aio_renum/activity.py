"""How long synchronous work is stopped and watched from outside.

Both hooks are context variables, so an algorithm needs no argument for them.
"""

import threading
from collections.abc import Callable
from contextvars import ContextVar

Reporter = Callable[[str, int, int | None], None]  # takes the arguments of `progress`

stop_flag: ContextVar[threading.Event | None] = ContextVar("stop_flag", default=None)
reporter: ContextVar[Reporter | None] = ContextVar("reporter", default=None)


class Stopped(BaseException):
    """Unwinds a thread whose result nobody wants any more."""


def stop_point() -> None:
    """Raise Stopped if the work has been called off."""
    flag = stop_flag.get()
    if flag is not None and flag.is_set():
        raise Stopped


def progress(stage: str, done: int, total: int | None = None) -> None:
    """Tell whoever watches how far `stage` has come. This is also a stop point."""
    stop_point()
    if report := reporter.get():
        report(stage, done, total)
