"""Make customers and their orders as two CSV files. Each order names a customer that exists.

python examples/customers_and_orders.py FOLDER
"""

import csv
import datetime
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import aio_renum as renum

CUSTOMERS, ORDERS, SEED = 1000, 20_000, "shop"
ORDERS_BY_PLAN = {"free": 1, "pro": 5, "gold": 25}


def write(path: Path, rows: Iterable[dict[str, Any]], names: Iterable[str]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(names))
        writer.writeheader()
        writer.writerows(rows)


def main(folder: Path) -> None:
    customer: dict[str, Any] = {
        "id": renum.Regex(r"C\d{6}"),
        "mail": renum.Regex(r"[a-z]{3,12}@example\.org").by_length(),
        "plan": renum.Values({"free": 90, "pro": 9, "gold": 1}),
    }
    customers = renum.sample(renum.Dataset(customer, unique=["id", "mail"]), CUSTOMERS, seed=SEED)
    write(folder / "customers.csv", customers, customer)

    order: dict[str, Any] = {
        "number": range(10**7, 10**8),
        # The customers that were made are this column's values, and the better plans order more.
        "customer": renum.Values({row["id"]: ORDERS_BY_PLAN[row["plan"]] for row in customers}),
        "day": [datetime.date(2025, 1, 1) + datetime.timedelta(days) for days in range(365)],
        "total": renum.Steps(0.99, 499.99, 0.5),
    }
    orders = renum.iterate(renum.Dataset(order, unique=["number"]), seed=SEED, limit=ORDERS)
    write(folder / "orders.csv", orders, order)
    print(f"{CUSTOMERS:,} customers and {ORDERS:,} orders are in {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
