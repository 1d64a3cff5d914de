"""Draws the README's chart from the tables of `docs/performance.md`, where each figure stands."""

import re

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from .harness import ROOT

LOOP, PEERS = "Beside the loop that you would write", "Beside other tools"  # the page's headings
_ROW = re.compile(r"^\| (.+?) \| .+? \| (.+?) \| ([\d.,]+)× (faster|slower) \|", re.MULTILINE)


def bars_of(page: str, heading: str) -> dict[str, float]:
    """Return our speed over the other side's for each row under a heading, the worst first."""
    section = page.partition(f"## {heading}\n")[2].partition("\n## ")[0].replace("`", "")
    bars = {}
    for work, other, ratio, way in _ROW.findall(section):
        label = work if heading == LOOP else f"{work}, beside {other.partition(', ')[0]}"
        bars[label] = float(ratio.replace(",", "")) ** (1 if way == "faster" else -1)
    return dict(sorted(bars.items(), key=lambda bar: bar[1]))


def draw(axes: Axes, title: str, bars: dict[str, float]) -> None:
    for place, ratio in enumerate(bars.values()):
        axes.barh(place, ratio - 1, left=1, color="tab:blue" if ratio > 1 else "tab:red")
        text = f"{ratio:,.{int(ratio < 10)}f}× faster" if ratio > 1 else f"{1 / ratio:.2g}× slower"
        axes.text(
            max(ratio, 1) * 1.1, place, "as fast" if ratio == 1 else text, va="center", fontsize=9
        )
    axes.set_yticks(range(len(bars)), list(bars), fontsize=9)
    axes.set(title=title, xscale="log", xlim=(0.05, 5000), ylim=(-0.6, len(bars) - 0.4))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda ratio, _: f"{ratio:,g}×"))
    axes.axvline(1, color="black", linewidth=0.8)


def main() -> None:
    page = (ROOT / "docs/performance.md").read_text(encoding="utf-8")
    loop, peers = bars_of(page, LOOP), bars_of(page, PEERS)
    figure = Figure(figsize=(11, 8.5), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[len(loop), len(peers)])
    draw(top, "Beside a loop of random draws, with a set", loop)
    draw(bottom, PEERS, peers)
    bottom.set_xlabel("our speed ÷ theirs")
    figure.savefig(ROOT / "docs/figures/peers.png", dpi=100)


if __name__ == "__main__":
    main()
