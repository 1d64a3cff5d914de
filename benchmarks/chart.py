"""Draws the README's chart from the tables of `docs/performance.md`, where each figure stands."""

import re
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from .harness import ROOT

PEERS = [
    *("pyATF", "python-constraint2", "CP-SAT", "pyvsc", "scikit-learn", "Faker"),
    *("sre_yield", "hypothesis", "more-itertools", "graphillion", "DuckDB", "CMSGen"),
    *("pyarrow", "Brute force"),
]
_ROW = re.compile(r"^\| (.+?) \| .+? \| (.+?) \| ([\d.,]+)× (faster|slower) \|", re.MULTILINE)
_LOOP_HEADING = "## The loop that you would write"


class Row(NamedTuple):
    ratio: float  # our speed divided by the other side's
    work: str
    compared: str


def rows_of(page: str) -> list[Row]:
    """Return the rows of the page's tables that have a ratio, from our worst to our best."""
    return sorted(
        Row(float(ratio.replace(",", "")) ** (1 if way == "faster" else -1), work, compared)
        for work, compared, ratio, way in _ROW.findall(page.replace("`", ""))
    )


def loop_bars(page: str) -> dict[str, Row]:
    """Return our worst, median and best row beside the loop, each under its label."""
    rows = rows_of(page.partition(_LOOP_HEADING)[2].partition("\n## ")[0])
    places = {"Our worst": 0, "The median": (len(rows) - 1) // 2, "Our best": -1}
    return {f"{label} of {len(rows)}": rows[place] for label, place in places.items()}


def peer_bars(page: str) -> dict[str, Row]:
    """Return our worst row beside each peer, under the peer's name."""
    rows = rows_of(page)
    worst = {peer: next(row for row in rows if row.compared.startswith(peer)) for peer in PEERS}
    return dict(sorted(worst.items(), key=lambda item: item[1]))


def draw(axes: Axes, title: str, bars: dict[str, Row]) -> None:
    for place, (ratio, _, _) in enumerate(bars.values()):
        axes.barh(place, ratio - 1, left=1, color="tab:blue" if ratio > 1 else "tab:red")
        text = f"{ratio:,.{int(ratio < 10)}f}× faster" if ratio > 1 else f"{1 / ratio:.2g}× slower"
        axes.text(max(ratio, 1) * 1.1, place, text, va="center")
    labels = [f"{label}\n{row.work}" for label, row in bars.items()]
    axes.set_yticks(range(len(bars)), labels, fontsize=8)
    axes.set(title=title, xscale="log", xlim=(0.05, 20_000), ylim=(-0.6, len(bars) - 0.4))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda ratio, _: f"{ratio:,g}×"))
    axes.axvline(1, color="black", linewidth=0.8)


def main() -> None:
    page = (ROOT / "docs/performance.md").read_text(encoding="utf-8")
    loop, peers = loop_bars(page), peer_bars(page)
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[len(loop), len(peers)])
    draw(top, "aio-renum beside the loop that you would write, with random and a set", loop)
    draw(bottom, "Beside each peer, on the measured work that favours us least", peers)
    bottom.set_xlabel("our speed ÷ theirs")
    figure.savefig(ROOT / "docs/figures/peers.png", dpi=100)


if __name__ == "__main__":
    main()
