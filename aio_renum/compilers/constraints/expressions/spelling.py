"""Finds text that an expression compares with an axis which never has it."""

from collections.abc import Iterator, Sequence

from ....errors import brief, spelling_advice
from ..axes import Axes
from .constraint import Expression
from .syntax import Syntax


def missing_values(expression: Expression, grids: Sequence[Axes]) -> Iterator[str]:
    """Yield a warning for each axis that is compared with text that it has in no grid."""
    for name, compared in _compared_texts(expression.syntax).items():
        axes = (grid[name] for grid in grids if name in grid and not grid[name].lattice)
        texts = {value for axis in axes for value in axis.values if isinstance(value, str)}
        if missing := [text for text in compared if text not in texts]:
            advice = spelling_advice(missing[0], sorted(texts))
            more = f" or {len(missing) - 1} more that it names" if len(missing) > 1 else ""
            yield (
                f"in the constraint {expression}, no value of {name!r} is {brief(missing[0])}"
                f"{more}; {advice}"
            )


def _compared_texts(syntax: Syntax) -> dict[str, dict[str, None]]:
    """Return the texts that each axis is tested to equal, in their order."""
    compared: dict[str, dict[str, None]] = {}
    for test in syntax.walk():
        if test.op in ("==", "!=", "in"):
            for other in test.parts[1:]:
                axis, text = sorted((test.parts[0], other), key=lambda part: part.op != "axis")
                is_text = text.op == "constant" and isinstance(text.value, str)
                # In `"a" in [x, y]`, one of the axes is enough.
                if axis.op == "axis" and is_text and (test.op != "in" or text is other):
                    compared.setdefault(axis.value, {})[text.value] = None
    return compared
