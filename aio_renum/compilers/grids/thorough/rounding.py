"""The constants that version 1.1.0 got wrong in a binary diagram.

It rounded a constant from 2⁶³ up to 2⁶⁴, such as a 64-bit mask, to a float. A grid whose points
that changed has another fingerprint, so that its old checkpoints are refused. Every other grid
keeps its fingerprint. To tell which is which, a diagram with such a constant is built both ways.
"""

from typing import Any


class Rounding:
    """Sees each numerator that a translator tabulates."""

    def __init__(self, *, is_applied: bool) -> None:
        self._is_applied = is_applied
        self.may_matter = False  # whether it has seen a constant that version 1.1.0 rounded

    def __call__(self, numerator: Any) -> Any:
        if isinstance(numerator, int) and numerator >> 63 == 1 and float(numerator) != numerator:
            self.may_matter = True
            if self._is_applied:
                return int(float(numerator))
        return numerator
