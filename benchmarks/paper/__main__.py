"""Redraws the paper's two figures on P08's first 20 items, and plots the gaps against the bound."""

import argparse
import asyncio
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

import aio_renum as renum

from ..harness import ROOT, MissingData, Result, p08
from ..loads import Below
from ..workers import PAUSE, TIMER_ALLOWANCE, record_gaps
from .oracle import NoisyKnapsack
from .runs import STEP, Trace, trace_baseline, trace_stream

BASELINE, AIA, KEYED = "sampling with a seen-set", "AIA", "keyed, same oracle"
TABLES = "keyed, built-in Knapsack"
COLOURS = {BASELINE: "tab:red", AIA: "tab:blue", KEYED: "tab:green", TABLES: "tab:purple"}
SLEEP = 0.002
WORKERS = range(1, 7)


def two_panels(title: str, **options: Any) -> tuple[Figure, Any, Any]:
    figure = Figure(figsize=(10, 4), layout="constrained")
    figure.suptitle(title)
    left, right = figure.subplots(1, 2, **options)
    for axes in (left, right):
        axes.grid(alpha=0.3)
    return figure, left, right


def one_machine(weights: Any, capacity: Any, folder: Path) -> dict[str, Trace]:
    problem = NoisyKnapsack.of(weights, capacity)
    traces = {
        BASELINE: trace_baseline(problem),
        AIA: trace_stream(problem),
        KEYED: trace_stream(problem, method="keyed"),
        TABLES: trace_stream(renum.Knapsack(weights, capacity)),
    }
    title = f"All {problem.exact():,} packings of P08's first {len(weights)} items, on one core"
    figure, total, delay = two_panels(title)
    for name, (solutions, seconds, _) in traces.items():
        style = {"label": name, "color": COLOURS[name], "linewidth": 1.2}
        total.plot(solutions, seconds, **style)
        delay.plot(solutions, np.diff([0, *seconds]) / np.diff([0, *solutions]), **style)
    total.set(xlabel="solutions", ylabel="accumulated time (s)")
    delay.set(xlabel="solutions", ylabel=f"mean delay over {STEP:,} solutions (s)", yscale="log")
    for axes in (total, delay):
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    total.legend()
    figure.savefig(folder / "one_machine.png", dpi=100)
    slow, fast = traces[BASELINE], traces[AIA]
    measured = (
        f"baseline {slow.descents:,}; AIA {fast.descents:,}; keyed {traces[KEYED].descents:,}"
    )
    print(Result("Descents", measured, slow.descents / fast.descents, at_least=10))
    measured = "; ".join(f"{name} {trace.seconds[-1]:.4g} s" for name, trace in traces.items())
    print(Result("Time, CPU-bound", measured, slow.seconds[-1] / fast.seconds[-1]), flush=True)
    return traces


def with_workers(
    weights: Any, capacity: Any, whole: dict[str, Trace], patience: float, folder: Path
) -> None:
    """Measure each method's descents a second, and scale by the descents of its whole run."""
    problem = NoisyKnapsack.of(weights, capacity, SLEEP)
    hours: dict[str, list[float]] = {BASELINE: [], AIA: [], KEYED: []}
    for count in WORKERS:
        options: dict[str, Any] = {"workers": renum.Tasks(count), "pace": False}
        traces = {
            BASELINE: trace_baseline(problem, count, patience),
            AIA: trace_stream(problem, patience, **options),
            KEYED: trace_stream(problem, patience, method="keyed", **options),
        }
        for name, trace in traces.items():
            hours[name].append(trace.seconds[-1] / trace.descents * whole[name].descents / 3600)
    title = f"Total time with an oracle that sleeps {SLEEP * 1e3:g} ms a descent (all curves)"
    figure, ours, both = two_panels(f"{title}: measured rate × descents of a whole run")
    for name, times in hours.items():
        both.plot(WORKERS, times, "o-", label=name, color=COLOURS[name])
        if name != BASELINE:
            ours.plot(WORKERS, 60 * np.array(times), "o-", label=name, color=COLOURS[name])
    ours.plot(WORKERS, 60 * hours[AIA][0] / np.array(WORKERS), "k:", label="T/m")
    ours.set(xlabel="workers", ylabel="minutes", ylim=(0, None))
    both.set(xlabel="workers", ylabel="hours", ylim=(0, None))
    ours.legend()
    both.legend()
    figure.savefig(folder / "workers.png", dpi=100)
    ratios = np.array(hours[BASELINE]) / hours[AIA]
    measured = "for 1 to 6 workers: " + ", ".join(f"{ratio:.1f}×" for ratio in ratios)
    print(Result("Time, sleeping oracle", measured, ratios.min(), at_least=10), flush=True)


def gaps(count: int, folder: Path) -> None:
    problem, workers = Below(count, 16, PAUSE), renum.Tasks(4)
    paced = np.array(asyncio.run(record_gaps(problem, workers=workers))) * 1e3
    free = np.array(asyncio.run(record_gaps(problem, workers=workers, pace=False))) * 1e3
    title = f"Gaps between solutions: AIA, 4 workers, an oracle that sleeps {PAUSE * 1e3:g} ms"
    figure, left, right = two_panels(title, sharey=True)
    late = []
    for axes, name, run in ((left, "without pacing", free), (right, "with pacing", paced)):
        axes.plot(run[:, 0], ".", markersize=2, label="gap")
        axes.plot(paced[:, 1], color="tab:red", label="the paced run's delay bound")
        late.append(int((run[:, 0] > paced[:, 1] + TIMER_ALLOWANCE * 1e3).sum()))
        axes.set(xlabel="solution", title=f"{name}: {late[-1]} more than 2 ms over")
    left.set(ylabel="ms")
    right.legend(markerscale=4)
    figure.savefig(folder / "gaps.png", dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="12 items, in about a minute")
    parser.add_argument(
        "--out", type=Path, help="the folder for the pictures (default: docs/figures)"
    )
    options = parser.parse_args()
    if options.quick and not options.out:
        parser.error("--quick needs --out, so that it does not replace the real figures")
    folder = options.out or ROOT / "docs" / "figures"
    folder.mkdir(parents=True, exist_ok=True)
    try:
        whole = p08()
    except MissingData as reason:
        parser.error(str(reason))
    weights = whole.weights[: 12 if options.quick else 20]
    print("| Baseline against AIA | Measured | Result | Target |\n| --- | --- | --- | --- |")
    traces = one_machine(weights, whole.capacity, folder)
    with_workers(weights, whole.capacity, traces, 0 if options.quick else 8, folder)
    gaps(2000 if options.quick else 6000, folder)


if __name__ == "__main__":
    main()
