"""The orders of `weighted` and of datasets stay as they are.

To pin a new case, add it to `weighted.py` or `tied.py` and run this file. It leaves existing
entries alone.
"""

import itertools
import json

import pytest
from pinned import GOLDEN, LENGTH, STOP, add_missing, digest
from slow import slow_among
from tied import DATASETS
from weighted import PINNED, accounts

import aio_renum as renum

FILE = GOLDEN.with_name("weights.json")
CASES = {
    **{f"{name}, {n} lanes": (make, {"lanes": n}) for name, make in PINNED.items() for n in (1, 3)},
    "many rounds": (PINNED["thirty flags"], {"limit": 30_000}),
    "long rounds": (
        lambda: renum.Mix([renum.Regex("[a-z]{1500}"), PINNED["rounded ratios"]()]),
        {"limit": 4000},
    ),
    "shares on request": (renum.Regex(r"\w{0,20}").by_length, {"method": "weighted"}),
    "a dataset": (accounts, {}),
    "a dataset, split": (accounts, {"shard": (1, 3)}),
    "a dataset with spare slots": (lambda: accounts(id=ROUNDED), {"limit": 5000}),
    **{name: (make, {}) for name, make in DATASETS.items()},
}
ROUNDED = renum.Grid({"a": range(2**21), "b": range(2**21), "c": range(2**20 + 1)})


def observe(case):
    make, options = CASES[case]
    solutions = renum.iterate(make(), seed="golden", **{"limit": LENGTH} | options)
    head, checkpoint = digest(itertools.islice(solutions, STOP)), solutions.checkpoint()
    return {"head": head, "rest": digest(solutions), "checkpoint": checkpoint}


@pytest.mark.parametrize("case", slow_among(CASES, ["many rounds", "long rounds"]))
def test_the_order_holds_and_the_stored_checkpoint_resumes(case):
    (make, options), pinned = CASES[case], json.loads(FILE.read_text())[case]
    assert (
        digest(renum.iterate(make(), seed="golden", **options | {"limit": STOP})) == pinned["head"]
    )
    rest = renum.iterate(make(), resume=pinned["checkpoint"], limit=options.get("limit", LENGTH))
    assert digest(rest) == pinned["rest"]


if __name__ == "__main__":
    add_missing(FILE, CASES, observe)
