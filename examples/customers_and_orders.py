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

CUSTOMERS, ORDERS = 1000, 20_000
CHANNELS = ["web", "app", "phone", "store"]
ORDERS_BY_PLAN = {"free": 1, "pro": 5, "gold": 25}


def rows_of(table: renum.Dataset, name: str, count: int) -> Iterable[dict[str, Any]]:
    # Each table has its own seed. Under one seed, a column that both tables have, such as
    # "channel", would hold the same values in both, row for row.
    return renum.iterate(table, seed=f"shop/{name}", limit=count)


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
        "channel": CHANNELS,
    }
    customers = list(
        rows_of(renum.Dataset(customer, unique=["id", "mail"]), "customers", CUSTOMERS)
    )
    write(folder / "customers.csv", customers, customer)

    order: dict[str, Any] = {
        "number": range(10**7, 10**8),
        # The customers that were made are this column's values, and the better plans order more.
        "customer": renum.Values({row["id"]: ORDERS_BY_PLAN[row["plan"]] for row in customers}),
        "day": [datetime.date(2025, 1, 1) + datetime.timedelta(days) for days in range(365)],
        "channel": CHANNELS,
        "total": renum.Steps(0.99, 499.99, 0.5),
    }
    orders = rows_of(renum.Dataset(order, unique=["number"]), "orders", ORDERS)
    write(folder / "orders.csv", orders, order)
    print(f"{CUSTOMERS:,} customers and {ORDERS:,} orders are in {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
