"""Runs one command, and turns its outcome into an exit status."""

import contextlib
import os
import signal
import sys
import threading
import traceback
import warnings
from argparse import Namespace
from collections.abc import Iterator

from ..activity import reporter
from ..errors import CheckpointError, InputError, RenumError, RenumWarning, digits
from ..files.writing import writing
from ..queries import count
from .commands import command_called, worker
from .display import Display
from .output import count_path
from .streaming import no_solutions, print_solutions

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def run(options: Namespace) -> int:
    display = Display()
    watching = reporter.set(display.progress)
    try:
        with warnings.catch_warnings(), _sigterm_as_interrupt():
            warnings.simplefilter("always", RenumWarning)
            warnings.showwarning = lambda message, *_, **__: display.say(
                f"renum: warning: {message}"
            )
            if options.command == "worker":
                worker.serve(options)
            else:
                _solve(options, display)
            return DONE
    except BrokenPipeError:
        with contextlib.suppress(OSError):  # or Python would complain as it flushes on exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE
    except KeyboardInterrupt:
        return INTERRUPTED
    except RenumError as error:
        display.say(f"renum: {error}")
        return BAD_INPUT if isinstance(error, InputError | CheckpointError) else FAILED
    except Exception:  # the user's own code
        display.say(traceback.format_exc().rstrip())
        return FAILED
    finally:
        display.clear()
        reporter.reset(watching)


@contextlib.contextmanager
def _sigterm_as_interrupt() -> Iterator[None]:
    """Unwind on SIGTERM as on Ctrl-C, so that what a build has started is ended too."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _solve(options: Namespace, display: Display) -> None:
    problem = command_called(options.command).load(options)
    if not options.count:
        print_solutions(problem, options, display)
        return
    if options.shard or options.checkpoint:
        raise InputError("--count counts the whole problem; leave out --shard and --checkpoint")
    path = count_path(options)
    total = digits(count(problem))
    display.clear()
    if total == "0":
        display.say(no_solutions(problem))
    with writing(path or "standard output"):
        if path:
            path.write_text(total + "\n")
        else:
            print(total, flush=True)
