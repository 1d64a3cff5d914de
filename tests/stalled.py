"""Problems with a grid that stalls in the second release, whose checkpoints `golden/` keeps.

To pin a new case, add it here and run this file with that release installed.
"""

import warnings

import pinned
from pinned import add_missing, digest

import aio_renum as renum

GOLDEN = pinned.GOLDEN.with_name("format_2_stalled.json")


def barely(more=(), **options):
    """It stalls for its many axes, so that a test can still wait for a few solutions."""
    axes = {"v": range(2**32)} | {f"x{number}": [0] for number in range(140)} | dict(more)
    with warnings.catch_warnings(action="ignore"):
        return renum.Grid(axes, where="v % 2**17 == 5", **options)


def in_a_mix(**options):
    return renum.Mix([barely(**options), renum.Regex("[0-9]{10}")])


CASES = {
    "alone": barely,
    "with a field": lambda **options: renum.Mix(
        [barely({"r": renum.Regex("a|b")}, **options), renum.Regex("[0-9]{10}")]
    ),
    "in a mix": lambda **options: in_a_mix(**options).map(str),
    "in a mix in a record": lambda **options: renum.Grid({"m": in_a_mix(**options), "k": [1, 2]}),
}


def record(case):
    solutions = renum.iterate(CASES[case](), seed="golden", limit=2)
    next(solutions)
    return {"checkpoint": solutions.checkpoint(), "rest": digest(solutions)}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    add_missing(GOLDEN, CASES, record)
