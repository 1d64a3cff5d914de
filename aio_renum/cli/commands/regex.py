"""`renum regex`."""

from ...readers.kinds.regex import REGEX, regex_of
from ..flags import Command, Flag, arguments_of, flags_of

_PATTERN = "a Python regular expression; put -- before one that starts with -"

COMMAND = Command(
    "the strings that a regular expression matches",
    "'[A-Z]{3}-[0-9]{4}' -n 5 --seed 7",
    [Flag("pattern", help=_PATTERN), *flags_of(REGEX)],
    lambda options: regex_of(options.pattern, **arguments_of(REGEX, options)),
    default_format="text",
)
