"""The commands, each in a module of its name. All but `worker` have a `COMMAND`."""

from importlib import import_module

from ..flags import Command

# Those that print solutions, in the order of the help.
COMMANDS = (
    *("knapsack", "regex", "grammar", "grid", "join", "cnf", "dnf"),
    *("combinations", "permutations", "pairings", "custom", "run"),
)


def command_called(name: str) -> Command:
    """Import one command, so that it pays only for the kind of problem that it runs."""
    command: Command = import_module(f".{name}", __name__).COMMAND
    return command
