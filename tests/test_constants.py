"""The golden orders notice a change, down or up, in each constant that decides an order."""

import importlib
import json
import pkgutil

import pytest
import thresholds

import aio_renum

PINNED = json.loads(thresholds.GOLDEN.read_text())

# A constant, its released value, and other values, each with a case whose order it changes.
CONSTANTS = [
    ("WIDE", 512, {511: "a sum of axes of 512", 513: "a sum of axes of 513"}),
    ("_SWAPS_FROM", 256, {255: "permutations of 255", 257: "permutations of 256"}),
    ("_SURVEY_FROM", 160, {159: "a knapsack of 160", 161: "a knapsack of 161"}),
    (
        "_HOLES_FROM",
        256,
        {255: "combinations of 255 and a copy", 257: "combinations of 256 and a copy"},
    ),
    (
        "_MAX_SPAN",
        2**21,
        {
            2**21 - 1: "an axis of 2097152 in a long grid",
            2**21 + 1: "an axis of 2097153 in a long grid",
        },
    ),
    (
        "MAX_TABLE",
        2**22,
        {2**22 - 1: "a function of 2048 by 2048", 2**22 + 2048: "a function of 2049 by 2048"},
    ),
    (
        "MAX_NODES",
        2**18,
        {2**18 - 1: "a layer of 262144 nodes", 2**18 + 1: "a layer of 262145 nodes"},
    ),
    (
        "MAX_PAIRS",
        2**26,
        {
            2**26 - 1: "a layer of 8192 by 8192 steps",
            2**26 + 128: "a sum and a product of 524289 by 128",
        },
    ),
]


@pytest.fixture(scope="module")
def modules():
    names = [found.name for found in pkgutil.walk_packages(aio_renum.__path__, "aio_renum.")]
    return [importlib.import_module(name) for name in names if not name.endswith("__main__")]


@pytest.mark.parametrize(
    ("name", "released", "other", "case"),
    [(name, value, *change) for name, value, changes in CONSTANTS for change in changes.items()],
)
def test_another_value_changes_a_pinned_order(monkeypatch, modules, name, released, other, case):
    holders = [module for module in modules if vars(module).get(name) == released]
    assert holders, f"no module has {name} = {released}; if it was renamed, rename it here"
    for module in holders:
        monkeypatch.setattr(module, name, other)
    now, pinned = thresholds.observe(case), PINNED[case]
    assert (now["head"], now["rest"]) != (pinned["head"], pinned["rest"])
