"""Online aggregation: the average price of a three-leg trip, over a join of 65 billion rows.

    python examples/online_aggregation.py plot.png

Any prefix of the stream is a fair sample, so the estimate narrows as rows arrive. This needs the
extra `tables`, and matplotlib.
"""

import asyncio
import sys
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import aio_renum as renum

AIRPORTS, FLIGHTS, ROWS = 300, 100_000, 200_000


def make_flights() -> dict[str, Any]:
    """Return made-up flights. Hubs are busier and dearer, so trips cost more than 3 flights do."""
    rng = np.random.default_rng(1)
    src, dst = (AIRPORTS * rng.random((2, FLIGHTS)) ** 2).astype(int)
    return {"src": src, "dst": dst, "price": rng.gamma(4, 25, FLIGHTS) + 300 / (1 + src)}


def exact_average(flights: dict[str, Any]) -> float:
    """Return the answer by matrix products, to judge the estimate by."""
    count, price = np.zeros((2, AIRPORTS, AIRPORTS))
    np.add.at(count, (flights["src"], flights["dst"]), 1)
    np.add.at(price, (flights["src"], flights["dst"]), flights["price"])
    total = price @ count @ count + count @ price @ count + count @ count @ price
    return float(total.sum() / (count @ count @ count).sum())


async def main(path: str) -> None:
    flights = make_flights()
    trips = renum.Join(dict.fromkeys("abc", flights), on=[("a.dst", "b.src"), ("b.dst", "c.src")])
    rows, total, squares, history = 0, 0.0, 0.0, []
    async for batch in renum.stream(trips, seed=1, limit=ROWS).batches(100):
        columns = batch.to_numpy()
        prices = columns["a.price"] + columns["b.price"] + columns["c.price"]
        rows, total, squares = rows + len(batch), total + prices.sum(), squares + prices @ prices
        mean = total / rows
        history.append((rows, mean, 1.96 * ((squares / rows - mean**2) / rows) ** 0.5))

    seen, means, margins = np.array(history).T
    exact = exact_average(flights)
    print(f"estimate {means[-1]:.2f} ± {margins[-1]:.2f}, exact {exact:.2f}")
    figure = Figure(figsize=(7, 3.5), layout="constrained")
    axes = figure.subplots()
    axes.fill_between(seen, means - margins, means + margins, alpha=0.25, label="95% interval")
    axes.plot(seen, means, label="estimate")
    axes.axhline(exact, color="black", linestyle=":", label="exact")
    title = f"Average price of {renum.count(trips):,} three-leg trips"
    axes.set(xscale="log", xlabel="rows seen", ylabel="price", title=title)
    axes.legend()
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1] if len(sys.argv) > 1 else "online_aggregation.png"))
