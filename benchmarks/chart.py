"""Draws the README's chart from the tables of `docs/performance.md`, where each figure stands."""

import re

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from .harness import ROOT

PEERS = [
    *("pyATF", "python-constraint2", "CP-SAT", "pyvsc", "scikit-learn", "Faker", "random.choices"),
    *("sre_yield", "hypothesis", "more-itertools", "graphillion", "DuckDB", "CMSGen"),
    *("pyarrow", "Brute force"),
]
_ROW = re.compile(r"^\| (.+?) \| .+? \| (.+?) \| ([\d.,]+)× (faster|slower) \|", re.MULTILINE)


def ratios(page: str) -> dict[str, tuple[str, float]]:
    """Return each peer's work and our speed beside it, from the row that favours us least."""
    rows = [
        (work, compared, float(ratio.replace(",", "")) ** (1 if way == "faster" else -1))
        for work, compared, ratio, way in _ROW.findall(page.replace("`", ""))
    ]
    return {
        peer: min(
            ((work, ratio) for work, compared, ratio in rows if compared.startswith(peer)),
            key=lambda row: row[1],
        )
        for peer in PEERS
    }


def main() -> None:
    page = (ROOT / "docs/performance.md").read_text(encoding="utf-8")
    rows = sorted(ratios(page).items(), key=lambda item: item[1][1])
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    figure.suptitle(
        "aio-renum's speed beside each peer, on the measured work that favours us least"
    )
    axes = figure.subplots()
    for place, (_, (_, ratio)) in enumerate(rows):
        axes.barh(place, ratio - 1, left=1, color="tab:blue" if ratio > 1 else "tab:red")
        text = f"{ratio:,.{int(ratio < 10)}f}× faster" if ratio > 1 else f"{1 / ratio:.2g}× slower"
        axes.text(max(ratio, 1) * 1.1, place, text, va="center")
    axes.set_yticks(range(len(rows)), [f"{peer}\n{work}" for peer, (work, _) in rows], fontsize=8)
    axes.set(xscale="log", xlim=(0.05, 20_000), xlabel="our speed ÷ the peer's")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda ratio, _: f"{ratio:,g}×"))
    axes.axvline(1, color="black", linewidth=0.8)
    figure.savefig(ROOT / "docs/figures/peers.png", dpi=100)


if __name__ == "__main__":
    main()
