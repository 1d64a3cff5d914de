"""The golden orders notice a change, down or up, in each constant that decides an order."""

import importlib
import json
import pkgutil
from fractions import Fraction

import forms
import pytest
import thresholds
from pinned import observe_run

import aio_renum

PINNED = json.loads(thresholds.GOLDEN.read_text())
THOROUGH = json.loads(forms.GOLDEN.read_text())

# A constant, its released value, another value, and a case whose order that changes. A constant is
# found by its name and value, in whichever modules hold it. Three limits are only lowered here, as
# raising them makes for a slow build. Their other sides are pinned all the same.
CHANGES = [
    ("WIDE", 512, 511, "a sum of axes of 512"),
    ("WIDE", 512, 513, "a sum of axes of 513"),
    ("MAX_GROUP", 256, 255, "a sum of 256 axes"),
    ("MAX_GROUP", 256, 257, "a sum of 257 axes"),
    ("_ROUNDS", 16, 15, "bounds that creep up to 1000000"),
    ("_ROUNDS", 16, 17, "bounds that creep up to 1000000"),
    ("_NARROWINGS", 3, 2, "bounds that creep up to 1000000"),
    ("_NARROWINGS", 3, 4, "bounds that creep up to 1000000"),
    ("MAX_TABLE", 2**22, 2**22 - 1, "a function of 2048 by 2048"),
    ("MAX_NODES", 2**18, 2**18 - 1, "a layer of 262144 nodes"),
    ("MAX_NODES", 2**18, 2**18 + 1, "a layer of 262145 nodes"),
    ("MAX_PAIRS", 2**26, 2**26 - 1, "a layer of 8192 by 8192 steps"),
    ("MAX_PAIRS", 2**26, 2**26 + 128, "a sum and a product of 524289 by 128"),
    ("_CHUNK", 2**17, 2**16, "a constraint of 163840 states beside one of 163840"),
    ("_CHUNK", 2**17, 2**18, "a constraint of 163841 states beside one of 163840"),
    ("_SLACK", 1e-10, 0.9e-10, "bounds near 1400000000000000"),
    ("_SLACK", 1e-10, 1.1e-10, "bounds near 1200000000000000"),
    ("_FEW_PAIRS", 2**20, 2**20 - 1025, "a sum of two axes of 1023"),
    ("_FEW_PAIRS", 2**20, 2**20 + 1024, "a sum of two axes of 1024"),
    ("_SHORT", 32, 31, "a parity of axes of 32"),
    ("_SHORT", 32, 33, "a parity of axes of 33"),
    ("WIDE", 512, 511, "a threshold of 512 values"),
    ("WIDE", 512, 513, "a threshold of 513 values"),
    ("_TOP_BITS", 21, 20, "a record with a field of 1152921504606846977"),
    ("_TOP_BITS", 21, 22, "a record with a field of 1152921504606846977"),
    ("_DIGIT_BITS", 16, 15, "a record with a field of 1152921504606846977"),
    ("_DIGIT_BITS", 16, 17, "a record with a field of 1152921504606846977"),
    ("_MAX_SPAN", 2**21, 2**21 - 1, "an axis of 2097152 in a long grid"),
    ("_MAX_SPAN", 2**21, 2**21 + 1, "an axis of 2097153 in a long grid"),
    ("_MANTISSA_FLOOR", 2**30, 2**30 - 1024, "an axis of 1048575 in a grid of about 2^62"),
    ("_MANTISSA_FLOOR", 2**30, 2**30 + 1, "an axis of 1048576 in a grid of about 2^62"),
    ("NARROW", 2**62, 2**62 - 1, "a record with a field of 1152921504606846976"),
    ("NARROW", 2**62, 2**62 + 4, "a record with a field of 1152921504606846977"),
    ("SHUFFLE_LIMIT", 2**14, 2**14 - 1, "16384 slots"),
    ("SHUFFLE_LIMIT", 2**14, 2**14 + 1, "16385 slots"),
    ("_TOP_BITS", 24, 23, "4611686018427387904 slots"),
    ("_TOP_BITS", 24, 25, "4611686018427387904 slots"),
    ("_END_GROUP", 12, 11, "a knapsack of 12"),
    ("_END_GROUP", 12, 13, "a knapsack of 13"),
    ("_EXACT_STAIRS", 256, 255, "a knapsack with room for 273"),
    ("_EXACT_STAIRS", 256, 257, "a knapsack with room for 274"),
    ("_SURVEY_FROM", 160, 159, "a knapsack of 160"),
    ("_SURVEY_FROM", 160, 161, "a knapsack of 161"),
    ("_SURVEY_PATHS", 256, 255, "a surveyed knapsack of weights to 62"),
    ("_SURVEY_PATHS", 256, 257, "a surveyed knapsack of weights to 66"),
    ("_COARSE", 6, 5, "a knapsack of 161"),
    ("_COARSE", 6, 7, "a knapsack of 161"),
    ("_WEIGHT_BITS", 60, 59, "a knapsack of weights of 70 bits"),
    ("_WEIGHT_BITS", 60, 61, "a knapsack of weights of 70 bits"),
    ("_SWAPS_FROM", 256, 255, "permutations of 255"),
    ("_SWAPS_FROM", 256, 257, "permutations of 256"),
    ("_DIAGRAM_EDGES", 2**21, 2**21 - 1, "permutations with 2097152 edges"),
    ("_DIAGRAM_EDGES", 2**21, 2359296, "permutations with 2359296 edges"),
    ("_WORST_HIT_RATE", 8, 7, "permutations with 3 pairs"),
    ("_WORST_HIT_RATE", 8, 9, "permutations with 4 pairs"),
    ("_WORST_HIT_RATE", 8, 7, "23 of 256 and a copy"),
    ("_WORST_HIT_RATE", 8, 9, "24 of 256 and a copy"),
    ("_HOLES_FROM", 256, 255, "combinations of 255 and a copy"),
    ("_HOLES_FROM", 256, 257, "combinations of 256 and a copy"),
    ("_SPARSE", 64, 63, "9 of 576"),
    ("_SPARSE", 64, 65, "9 of 577"),
    ("_DIAGRAM_ITEMS", 4096, 4095, "65 of 4096"),
    ("_DIAGRAM_NODES", 2**20, 2**20 - 1, "32 of 1024 with repeats"),
    ("_MAX_PAIRS", 400, 399, "a hidden variable with 400 pairs"),
    ("_MAX_PAIRS", 400, 403, "a hidden variable with 403 pairs"),
    ("_MAX_FILL_DEGREE", 64, 63, "a variable with 64 neighbours"),
    ("_MAX_FILL_DEGREE", 64, 65, "a variable with 65 neighbours"),
    ("_SORTED_UP_TO", 128, 127, "a round of 128"),
    ("_SORTED_UP_TO", 128, 129, "a round of 129"),
    ("_SWAPS", 16, 15, "a round of 129"),
    ("_SWAPS", 16, 17, "a round of 129"),
    ("_CHUNK", 1024, 900, "an FPTAS of length 8"),
    ("_CHUNK", 1024, 1100, "an FPTAS of length 8"),
    ("_SPARE_BITS", 128, 127, "an FPTAS of length 8"),
    ("_SPARE_BITS", 128, 129, "an FPTAS of length 9"),
    ("_PRECISION_BITS", 64, 63, "an FPTAS of length 8"),
    ("_PRECISION_BITS", 64, 65, "an FPTAS of length 9"),
    ("_MARGIN", 2**-30, Fraction(1, 2**31), "an FPTAS of length 48 in a mix"),
    ("_MARGIN", 2**-30, Fraction(1, 2**29), "an FPTAS of length 48 in a mix"),
    ("_DELTA", 1e-9, 0.5e-9, "an FPRAS of length 9 in a mix"),
    ("_DELTA", 1e-9, 2e-9, "an FPRAS of length 9 in a mix"),
]


@pytest.fixture(scope="module")
def modules():
    names = [found.name for found in pkgutil.walk_packages(aio_renum.__path__, "aio_renum.")]
    return [importlib.import_module(name) for name in names if not name.endswith("__main__")]


@pytest.mark.parametrize(("name", "released", "other", "case"), CHANGES)
def test_another_value_changes_a_pinned_order(monkeypatch, modules, name, released, other, case):
    holders = [module for module in modules if vars(module).get(name) == released]
    assert holders, f"no module has {name} = {released}; if it was renamed, rename it here"
    for module in holders:
        monkeypatch.setattr(module, name, other)
    if case in THOROUGH:
        now, pinned = observe_run(forms.CASES[case](), forms.LENGTH), THOROUGH[case]
    else:
        now, pinned = thresholds.observe(case), PINNED[case]
    assert (now["head"], now["rest"]) != (pinned["head"], pinned["rest"])
