import functools
import itertools

import numpy as np
import pytest
from support import THRESHOLD, misfit, order_misfit, rotation

from aio_renum.order.ara import LazyShuffle
from aio_renum.order.bits import RandomBits, derive
from aio_renum.order.digest import MODULUS, extend_digest, mark, slot_marks
from aio_renum.order.permutation import SHUFFLE_LIMIT, keyed_permutation, permute_each
from aio_renum.order.slots import to_ranks, to_slots


def slots(size, count, seed=0, start=0):
    permute = keyed_permutation(size, derive(seed))
    return to_ranks(permute(np.arange(start, start + count))).tolist()


@pytest.mark.parametrize("size", [2**k + d for k in (1, 7, 14, 15, 16, 19, 21) for d in (-1, 0, 1)])
def test_is_a_bijection_around_powers_of_two(size):
    assert np.array_equal(
        np.sort(keyed_permutation(size, b"key")(np.arange(size))), np.arange(size)
    )


@pytest.mark.parametrize("bits", [31, 32, 33, 48, 56, 57, 62, 63, 64, 65, 88, 89, 96, 200, 2000])
@pytest.mark.parametrize("offset", [-1, 0, 1])
def test_stays_in_range_without_repeats_and_every_bit_varies(bits, offset):
    size = 2**bits + offset
    found = slots(size, 2000, start=10**9)
    assert len(set(found)) == 2000
    assert 0 <= min(found) <= max(found) < size
    for bit in {0, 1, 30, bits // 2, bits - 2, bits - 1}:
        assert 850 < sum(slot >> bit & 1 for slot in found) < 1150


def test_a_position_does_not_depend_on_its_batch():
    for size in (100, 10**6, 3**100):
        assert slots(size, 50) == [slots(size, 1, start=at)[0] for at in range(50)]


def test_permutations_that_run_together_give_what_each_gives_alone():
    sizes = [9, 2**15, *(2**bits + step for bits in (200, 20, 62, 21, 56, 88) for step in (0, 1))]
    permutations = [keyed_permutation(size, derive(size)) for size in sizes]
    ends = [min(size, 2**62) for size in sizes]
    positions = [np.arange(max(0, end - 1500 + 136 * n), end) for n, end in enumerate(ends)]
    for permute, own, found in zip(
        permutations, positions, permute_each(permutations, positions), strict=True
    ):
        assert np.array_equal(found, permute(own))


def test_all_orders_of_five_are_equally_likely():
    def shuffled(seed):
        return LazyShuffle(10, 15, RandomBits(derive(seed))).draw(9)

    control = order_misfit(rotation(list(range(5))), 6000)
    assert order_misfit(lambda seed: slots(5, 5, seed), 6000) < THRESHOLD < control
    assert order_misfit(shuffled, 6000) < THRESHOLD


@pytest.mark.parametrize("size", [SHUFFLE_LIMIT + 1, 2**21 + 1, 2**70 + 1])
def test_the_relative_order_of_five_positions_is_fair_over_seeds(size):
    def pattern(values):
        return tuple(sorted(range(5), key=values.__getitem__))

    def affine(seed):
        step, start = (int.from_bytes(derive(seed, part)) for part in "ab")
        return [(start + step * at) % size for at in range(5)]

    seeds = range(1500)
    fair = misfit((pattern(slots(size, 5, seed)) for seed in seeds), 120)
    assert fair < THRESHOLD < misfit((pattern(affine(seed)) for seed in seeds), 120)


@pytest.mark.parametrize("size", [10**6, 2**23 + 2, 10**12, 10**40])
def test_neighbouring_slots_are_independent_in_their_high_and_low_bits(size):
    def worst(values):
        pairs = list(zip(values[::2], values[1::2], strict=True))
        parts = (lambda v: v * 16 // size, lambda v: v % 16)
        return max(
            misfit(((one(a), other(b)) for a, b in pairs), 256)
            for one, other in itertools.product(parts, parts)
        )

    strided = [at * (size * 618 // 1000 | 1) % size for at in range(60_000)]
    assert worst(slots(size, 60_000)) < THRESHOLD < worst(strided)


def test_random_bits_have_no_modulo_bias():
    bits = RandomBits(b"key")
    fair = misfit((bits.below(192) for _ in range(20_000)), 192)
    assert fair < THRESHOLD < misfit((bits.below(256) % 192 for _ in range(20_000)), 192)


@pytest.mark.parametrize("size", [5, 2**62, 2**62 + 1, 2**64, 2**64 + 1, 10**100])
def test_slots_survive_their_array_form(size):
    values = [0, 1, size // 3, size - 1]
    assert to_ranks(to_slots(values, size)).tolist() == values


@pytest.mark.parametrize("bound", [1, 30, 300, 1030, 70_000, 2**32 + 99, 2**62, 2**62 + 50, 2**90])
def test_numbers_drawn_in_bulk_are_those_drawn_one_by_one(bound):
    bulk, single, count = RandomBits(b"key"), RandomBits(b"key"), min(bound, 6000)
    first = bulk.below_each(bound, count // 3).tolist()
    found = first + bulk.below_each(bound - len(first), count - len(first)).tolist()
    assert found == [single.below(bound - taken) for taken in range(count)]
    assert bulk.below(10**9) == single.below(10**9)


def test_marks_in_bulk_are_those_made_one_by_one():
    slots = [
        0,
        1,
        MODULUS - 1,
        MODULUS,
        2**62 - 1,
        *RandomBits(b"key").below_each(2**62, 500).tolist(),
    ]
    assert slot_marks(np.array(slots)).tolist() == [mark(slot, 1) for slot in slots]


@pytest.mark.parametrize("step", [1, 7, 400])
def test_a_shuffle_is_the_same_once_it_has_an_array(monkeypatch, step):
    def order():
        shuffle = LazyShuffle(10**12, 10**12 + 1500, RandomBits(b"key"))
        return [n for _ in range(1500 // step + 2) for n in shuffle.draw(step)], shuffle._cells

    sparse, no_cells = order()
    monkeypatch.setattr("aio_renum.order.ara._MANY", 0)
    dense, cells = order()
    assert (dense, no_cells, len(cells)) == (sparse, None, 1500)


@pytest.mark.parametrize("count", [0, 127, 128, 1024, 1025, 3000])
def test_a_digest_is_the_same_all_at_once_as_one_by_one(count):
    marks = RandomBits(b"key").below_each(MODULUS, count)
    marks[::2] = MODULUS - 1
    one_by_one = functools.reduce(extend_digest, marks[:, None], MODULUS - 2)
    assert extend_digest(MODULUS - 2, marks) == one_by_one
