"""Grids whose results version 1.1.0 got wrong or lacked, beside similar ones that it got right.

`golden/corrected_grids.json` has what that version gave. To add a case, run this file with it.
"""

from functools import partial

import pinned
from forms import grid
from pinned import add_missing, observe_run

import aio_renum as renum

GOLDEN = pinned.GOLDEN.with_name("corrected_grids.json")
MASK = "x & 0xFFFFFFFFFFFFFFF0 == 0"
CORRECTED = {
    "a mask": partial(grid, {"x": 2**32}, MASK, "auto"),
    "a list": partial(grid, {"x": 2**64}, "x in [5, 0xFFFFFFFFFFFFFFFF]", "auto"),
    "an exception": partial(grid, {"x": 2**64}, "x ^ 1 != 0x8000000000000003"),
    "a mask with a map": lambda: grid({"x": 2**32}, MASK).map(str),
    "a mask in a record": lambda: grid({"x": 2**32, "r": renum.Regex("a|b")}, MASK),
    "a mask in a mix": lambda: renum.Mix([grid({"x": 2**32}, MASK), renum.Regex("a|b")]),
}
UNCHANGED = {
    "a mask that a float holds": partial(grid, {"x": 2**64}, "x & 0xFFFF000000000000 == 0"),
    "a mask of 63 bits": partial(grid, {"x": 2**32}, "x & 0x7FFFFFFFFFFFFFF0 == 0"),
    "a mask of 65 bits": partial(grid, {"x": 2**32}, "x & 0x1FFFFFFFFFFFFFFF0 == 0"),
    "a mask on a short axis": partial(grid, {"x": 1000}, MASK),
    "a constant out of reach": partial(grid, {"x": 2**32}, "x in [5, 9**9, 0xFFFFFFFFFFFFFFFF]"),
    "a linear bound": partial(grid, {"x": 2**64, "y": 2**64}, "x + y <= 0xFFFFFFFFFFFFFFFF"),
    **{
        f"a remainder that gains a count, {compiler}": partial(
            grid, {"x": 10**9, "y": 100}, "(x + y) % 1000 == 7", compiler
        )
        for compiler in ("auto", "thorough")
    },
    "quotients that gain a count": partial(
        grid, {"a": 2**32, "n": range(1, 257), "s": 3}, "a >> 12 == (a + (n << s) - 1) >> 12"
    ),
}

if __name__ == "__main__":
    cases = CORRECTED | UNCHANGED
    add_missing(GOLDEN, cases, lambda case: observe_run(cases[case](), 20))
