"""Draw six of the 3 × 10^15 self-avoiding paths across a lattice.

python examples/draw_paths.py paths.png

This needs the extra `graphs`, and matplotlib.
"""

import itertools
import sys

from graphillion import GraphSet, Universe
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import aio_renum as renum

SIZE = 9


def main(picture: str) -> None:
    points = itertools.product(range(SIZE), repeat=2)
    edges = [((x, y), to) for x, y in points for to in ((x + 1, y), (x, y + 1)) if SIZE not in to]
    Universe.set_universe(edges)
    paths = renum.Subgraphs(GraphSet.paths((0, 0), (SIZE - 1, SIZE - 1)))
    figure = Figure(figsize=(9, 1.9), layout="constrained")
    figure.suptitle(title := f"Six of {renum.count(paths):,} paths")
    for axes, path in zip(figure.subplots(1, 6), renum.iterate(paths, seed=1), strict=False):
        axes.add_collection(LineCollection(edges, color="0.9"))
        axes.add_collection(LineCollection(path, linewidth=2.5, capstyle="round"))
        axes.set(xlim=(-0.5, SIZE - 0.5), ylim=(-0.5, SIZE - 0.5), aspect="equal")
        axes.set_axis_off()
    figure.savefig(picture, dpi=100)
    print(title)


if __name__ == "__main__":
    main(sys.argv[1])
