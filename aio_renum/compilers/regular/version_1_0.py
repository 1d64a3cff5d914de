"""What version 1.0.0 misread in a pattern, so that its checkpoints are refused."""

from .dialects import Translation
from .syntax import tree_or_none

# Its test for a dash before a class. It errs after a backslash and before a line break.
_LAST_DASH = r"(?<!\\)()-$"


def was_misread(pattern: str, flags: int) -> bool:
    then, now = Translation(pattern, flags, _LAST_DASH).text, Translation(pattern, flags).text
    return then != now and repr(tree_or_none(then, flags)) != repr(tree_or_none(now, flags))
