"""Runs the benchmarks, and prints a Markdown table of ratios and targets."""

import argparse
import sys

from . import (
    boolean,
    constraints,
    families,
    features,
    grammars,
    knapsack,
    loops,
    methods,
    pipeline,
    problems,
    rows,
    rules,
    tables,
    thorough,
    varied,
    weights,
    workers,
)
from .harness import MissingData

SUITES = {
    module.__name__.rpartition(".")[2]: module.BENCHMARKS
    for module in (
        knapsack,
        methods,
        constraints,
        thorough,
        weights,
        rows,
        families,
        loops,
        problems,
        rules,
        grammars,
        varied,
        tables,
        boolean,
        features,
        pipeline,
        workers,
    )
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("only", nargs="*", help=f"suites ({', '.join(SUITES)}) or benchmarks")
    parser.add_argument("--quick", action="store_true", help="less work; targets may not hold")
    options = parser.parse_args()
    chosen = [
        benchmark
        for suite, benchmarks in SUITES.items()
        for benchmark in benchmarks
        if not options.only or {suite, benchmark.__name__} & set(options.only)
    ]
    if not chosen:
        parser.error("no benchmark has that name")
    missed = 0
    print("| Work | Measured | Result | Target |\n| --- | --- | --- | --- |")
    for benchmark in chosen:
        try:
            for result in benchmark(options.quick):
                print(result, flush=True)
                missed += not result.met
        except MissingData as reason:
            print(f"| {benchmark.__name__} | skipped: {reason} | | |")
    return 1 if missed and not options.quick else 0


if __name__ == "__main__":
    sys.exit(main())
