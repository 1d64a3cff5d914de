"""The command `renum`."""

import gc
import sys
from collections.abc import Sequence


def main(argv: Sequence[str] | None = None) -> int:
    # Importing makes many objects and no garbage. If the process is ours, the collector need not
    # walk them, now or at the exit.
    if owns_process := argv is None:
        gc.disable()
    try:
        from .arguments import parse_arguments
        from .program import run

        options = parse_arguments(sys.argv[1:] if argv is None else argv)
    finally:
        if owns_process:
            gc.freeze()
            gc.enable()
    return run(options)
