"""`renum run`."""

from ...readers.problem_file import read_problem
from ..flags import ENCODING, Command, Flag

COMMAND = Command(
    "the solutions of a problem file",
    "examples/customers.yaml -n 5",
    [Flag("file", help="a problem in JSON, TOML or YAML; - is standard input"), ENCODING],
    lambda options: read_problem(options.file, encoding=options.encoding, budget=options.budget),
)
