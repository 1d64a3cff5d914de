"""Every legal four-week duty roster for one nurse, as an automaton.

python examples/duty_roster.py
renum custom examples/duty_roster.py:rosters -n 5

A state holds only what the rules still need to know, so billions of rosters share few states.
"""

from collections.abc import Iterator
from typing import NamedTuple

import aio_renum as renum

DAYS, SHIFTS, NIGHTS = 28, 19, 5
DAY, NIGHT, OFF = "D", "N", "."


class Nurse(NamedTuple):
    yesterday: str = OFF
    in_a_row: int = 0  # shifts since the last day off
    shifts: int = 0
    nights: int = 0


def moves(day: int, nurse: Nurse) -> Iterator[tuple[str, Nurse]]:
    yield OFF, nurse._replace(yesterday=OFF, in_a_row=0)
    if nurse.in_a_row == 5 or nurse.shifts == SHIFTS:  # five shifts in a row at most
        return
    working = nurse._replace(in_a_row=nurse.in_a_row + 1, shifts=nurse.shifts + 1)
    if nurse.yesterday != NIGHT:  # no day shift right after a night
        yield DAY, working._replace(yesterday=DAY)
    if nurse.nights < NIGHTS:
        yield NIGHT, working._replace(yesterday=NIGHT, nights=nurse.nights + 1)


rosters = renum.Automaton(Nurse(), moves, DAYS, accept=lambda nurse: nurse.shifts == SHIFTS)

if __name__ == "__main__":
    print(f"{renum.count(rosters):,} rosters; five of them:")
    for roster in renum.iterate(rosters, seed=1, limit=5):
        print("".join(roster))
