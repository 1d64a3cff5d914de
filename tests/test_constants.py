"""The golden orders notice a change, down or up, in each constant that decides an order."""

import importlib
import json
import pkgutil
import re
from fractions import Fraction
from inspect import getsource

import forms
import pytest
import test_golden_features as features
import thresholds
from pinned import observe_run

import aio_renum as renum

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
    ("_PAIRS_IN_CHUNK", 2**17, 2**16, "a constraint of 163840 states beside one of 163840"),
    ("_PAIRS_IN_CHUNK", 2**17, 2**18, "a constraint of 163841 states beside one of 163840"),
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
    ("_SWEEPS", 4, 3, "4611686018427387904 slots"),
    ("_SWEEPS", 4, 5, "4611686018427387904 slots"),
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
    ("_PASSES", 6, 5, "a relay of 6 bounds"),
    ("_PASSES", 6, 7, "a relay of 7 bounds"),
    ("_CUTS", 40, 39, "a relay to 2^337, beside an axis of 363"),
    ("_CUTS", 40, 41, "a relay to 2^337, beside an axis of 362"),
    ("_PIECES", 256, 255, "a relay to 2^337, beside an axis of 363"),
    ("_PIECES", 256, 257, "a relay to 2^337, beside an axis of 362"),
    ("_MAX_TESTED", 2**22, 2**22 - 1, "a mask on an axis of 4194304"),
    ("_MAX_TESTED", 2**22, 2**22 + 1, "a mask on an axis of 4194305"),
    ("_FEW", 64, 63, "a small product of an axis of 64"),
    ("_FEW", 64, 65, "a small product of an axis of 65"),
    ("_EXACT", 2**53, 2**52, "a bound near 9007197107257344"),
    ("_EXACT", 2**53, 2**54, "a bound near 9007201402224640"),
    ("_MAX_GREEDY", 128, 127, "a tree of 128 axes"),
    ("_MAX_GREEDY", 128, 129, "a tree of 129 axes"),
    ("_ENDLESS", 2**256, 2**256 - 1, "an axis of 2^256 + 0"),
    ("_ENDLESS", 2**256, 2**256 + 1, "an axis of 2^256 + 1"),
    ("_TINY", 4, 3, "pairs of axes of up to 4"),
    ("_TINY", 4, 5, "pairs of axes of up to 5"),
    ("MAX_KEPT", 2**20, 2**20 - 1025, "a bounded chain of 341 digits"),
    ("MAX_KEPT", 2**20, 2**20 + 2048, "a bounded chain of 342 digits"),
    ("_FEW_DISTINCT", 6, 5, "6 distinct axes"),
    ("_FEW_DISTINCT", 6, 7, "7 distinct axes"),
    ("MAX_EDGES", 2**22, 3_400_000, "7 distinct axes of 24"),
    ("MAX_EDGES", 2**22, 5_000_000, "7 distinct axes of 25"),
    ("_WORST_DRAW", 2**16, 2**16 - 1, "distinct quarters of 2048 values"),
    ("_WORST_DRAW", 2**16, 2**16 + 300, "distinct quarters of 2049 values"),
    ("_MAX_SET", 1024, 1023, "distinct axes that share one of 1024 values"),
    ("_MAX_SET", 1024, 1025, "distinct axes that share one of 1025 values"),
    ("_MAX_LISTED", 2**21, 2**21 - 1, "distinct axes of 2097152 values in all"),
    ("_MAX_LISTED", 2**21, 2**21 + 1, "distinct axes of 2097153 values in all"),
    ("_MAX_VARIABLES", 4096, 4095, "4096 binary digits"),
    ("_MAX_VARIABLES", 4096, 4097, "4097 binary digits"),
    ("_MAX_WIDTH", 8192, 8191, "a word of 8192 bits"),
    ("_MAX_WIDTH", 8192, 8193, "a word of 8193 bits"),
    ("_FAILURES", 2, 1, "a rule after 1 that failed"),
    ("_FAILURES", 2, 3, "a rule after 2 that failed"),
    ("_MAX_CASES", 512, 511, "a shift by one of 512 counts"),
    ("_MAX_CASES", 512, 513, "a shift by one of 513 counts"),
    ("_MAX_STEERED", 512, 511, "a factor of two axes, 32 by 16"),
    ("_MAX_STEERED", 512, 1024, "a factor of two axes, 32 by 17"),
    ("_MAX_NUMBERS", 2**16, 2**16 - 1, "a square of an axis of 65536"),
    ("_MAX_NUMBERS", 2**16, 2**17, "a square of an axis of 65537"),
    ("_MAX_TRUTHS", 2**20, 2**20 - 1, "a test of 1024 by 1024"),
    ("_MAX_TRUTHS", 2**20, 2**21, "a test of 1024 by 1025"),
    ("_MAX_CELLS", 2**24, 2**24 - 1, "a function of a sparse axis and one of 4"),
    ("_MAX_CELLS", 2**24, 2**25, "a function of a sparse axis and one of 5"),
    ("_MAX_STATES", 2**17, 2**17 - 2, "a modulus of 131071"),
    ("_MAX_STATES", 2**17, 2**17 + 1, "a modulus of 131073"),
    ("_BUILD_WORK", 2**21, 2**20, "a list of 170 exceptions"),
    ("_BUILD_WORK", 2**21, 3 * 2**20, "a list of 200 exceptions"),
    ("_TOTAL_WORK", 2**24, 2**23, "500 single exceptions"),
    ("_TOTAL_WORK", 2**24, 2**25, "650 single exceptions"),
    ("_MAX_VALUES", 2**24, 2**24 - 1, "squares of an axis of 16777216"),
    ("_MAX_VALUES", 2**24, 2**24 + 1, "squares of an axis of 16777217"),
    ("_MAX_STEPS", 2**27, 2**27 - 1, "8192 by 16384 pairs"),
    ("_MAX_STEPS", 2**27, 2**27 + 8192, "8192 by 16385 pairs"),
    ("_FEW_EDGES", 1024, 1023, "1024 edges after all the others"),
    ("_FEW_EDGES", 1024, 1025, "1025 edges after all the others"),
    ("_STALL_EACH", 2**24, 2**24 - 1, "a rare remainder among 512 axes"),
    ("_STALL_EACH", 2**24, 2**24 + 2**15, "a rare remainder among 513 axes"),
    ("_STALL_IN_ALL", 2**28, 2**28 - 1, "a few products among 256 axes"),
    ("_STALL_IN_ALL", 2**28, 2**28 + 2**20, "a few products among 257 axes"),
    ("_PROBED_VALUES", 2**18, 2**18 - 1, "a stall whose probes 1 and 512 pass"),
    ("_PROBED_VALUES", 2**18, 2**18 + 512, "a stall whose probes 1 and 513 pass"),
    ("_ATTEMPT_BYTES", 320 << 20, 256 << 20, "a stall beside 8 long tested axes"),
    ("_ATTEMPT_BYTES", 320 << 20, 400 << 20, "a stall beside 10 long tested axes"),
    ("_DIGITS", 12, 11, "decimals of 12 digits"),
    ("_DIGITS", 12, 13, "decimals of 13 digits"),
    ("_ROUNDINGS", 3.5, Fraction(5, 2), "floats within 3 gaps of 0.3"),
    ("_ROUNDINGS", 3.5, Fraction(9, 2), "floats within 4 gaps of 0.3"),
    ("RATIO_BITS", 32, 31, "weights in parts of 4026531840"),
    ("RATIO_BITS", 32, 33, "weights in parts of 4563402752"),
    ("_FEWEST_DRAWS", 32, 31, "weights with a total of 40 bits"),
    ("_FEWEST_DRAWS", 32, 33, "weights with a total of 40 bits"),
    ("_MOST_DRAWS", 2**13, 2**13 - 1, "weights with a total of 2048 bits"),
    ("_MOST_DRAWS", 2**13, 2**13 + 1, "weights with a total of 40 bits"),
    ("_ROUND_BITS", 2**24, 2**24 - 1, "weights with a total of 2048 bits"),
    ("_ROUND_BITS", 2**24, 2**24 + 8192, "weights with a total of 2049 bits"),
    ("MAX_ROWS", 2**56, 2**56 - 1, "a unique column of 2^42 by 1048577"),
    ("MAX_ROWS", 2**56, 2**56 + 1, "a unique column of 2^42 by 1048577"),
]
# These change a feature model's circuit, which its checkpoint tells even where the order is alike.
CIRCUIT_CHANGES = [
    ("_MAX_CASES", 32, 31, "a stand-in"),
    ("_MAX_CASES", 32, 33, "a stand-in"),
    ("_MAX_PRODUCT", 256, 255, "a product of 256"),
    ("_MAX_PRODUCT", 256, 257, "a product of 257"),
    ("_MAX_PAIRWISE", 256, 255, "a tied alternative of 256"),
    ("_MAX_PAIRWISE", 256, 257, "a tied alternative of 257"),
]
# The thorough compiler's other constants, and why no case above changes them.
OTHERS = {
    *("NODE_BYTES", "_COLUMN_BYTES"),  # decide an order only through `_ATTEMPT_BYTES`
    "_SMALL",  # has a test of its own
    *("_STACK_BYTES", "_SEARCHED", "_MAX_RECURSION"),  # decide no order
    *("_CELL_BYTES", "_LISTED_BYTES"),  # nor do these, as `Budget.afford_alone` explains
}


@pytest.fixture(scope="module")
def modules():
    names = [found.name for found in pkgutil.walk_packages(renum.__path__, "aio_renum.")]
    return [importlib.import_module(name) for name in names if not name.endswith("__main__")]


@pytest.fixture
def change(monkeypatch, modules):
    def give_another_value(name, released, other):
        holders = [module for module in modules if vars(module).get(name) == released]
        assert holders, f"no module has {name} = {released}; if it was renamed, rename it here"
        for module in holders:
            monkeypatch.setattr(module, name, other)

    return give_another_value


def test_each_constant_has_its_released_value(modules):
    listed = {(name, released) for name, released, *_ in CHANGES + CIRCUIT_CHANGES}
    assert not [row for row in listed if all(vars(m).get(row[0]) != row[1] for m in modules)]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "released", "other", "case"), CHANGES)
def test_another_value_changes_a_pinned_order(change, name, released, other, case):
    change(name, released, other)
    if case in THOROUGH:
        now, pinned = observe_run(forms.CASES[case](), forms.LENGTH), THOROUGH[case]
    else:
        now, pinned = thresholds.observe(case), PINNED[case]
    assert (now["head"], now["rest"]) != (pinned["head"], pinned["rest"])


@pytest.mark.parametrize(("name", "released", "other", "case"), CIRCUIT_CHANGES)
def test_another_value_has_a_pinned_checkpoint_refused(change, name, released, other, case):
    change(name, released, other)
    checkpoint = json.loads(features.FILE.read_text())[case]["checkpoint"]
    with pytest.raises(renum.CheckpointError):
        next(renum.iterate(features.build(case), resume=checkpoint))


@pytest.mark.slow
def test_applying_all_bounds_together_leaves_a_pinned_grid_to_filters(change):
    """Its order cannot be compared, as the filters then pass next to nothing."""
    assert renum.count(thresholds.build("22 bounded twins")) == 10**8
    change("_SMALL", 1024, 2**22)
    with pytest.raises(renum.CountUnavailable):
        renum.count(thresholds.build("22 bounded twins"))


def own_numbers(module):
    """Return the names of the numbers that a module defines, rather than imports."""
    assigned = " ".join(re.findall(r"(?m)^(\w[\w, ]*) = ", getsource(module)))
    return [name for name in re.findall(r"\w+", assigned) if isinstance(vars(module)[name], int)]


def test_every_number_that_the_thorough_compiler_names_is_changed_here(modules):
    thorough = [module for module in modules if "thorough" in module.__name__.split(".")]
    named = {name for module in thorough for name in own_numbers(module)}
    assert named > OTHERS
    assert named - OTHERS <= {name for name, *_ in CHANGES}
