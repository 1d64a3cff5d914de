"""Grids on both sides of each threshold of the thorough compiler, and of the choice of compiler.

`thresholds.py` pins them, and says what a family is.
"""

import itertools

import aio_renum as renum

WORD = 2**40  # an axis so wide that only a binary diagram can compile it


def grid(*where, compiler="thorough", **axes):
    """A number stands for the range up to it."""
    axes = {name: range(v) if isinstance(v, int) else v for name, v in axes.items()}
    return renum.Grid(axes, where=where, compiler=compiler)


def numbered(values, letter="x"):
    return {f"{letter}{number}": own for number, own in enumerate(values)}


def distinct(values):
    axes = numbered(values)
    return grid(f"distinct({', '.join(axes)})", **axes)


def blocks(starts):
    return distinct(range(start, start + 512) for start in starts)


def tree(count):
    """A small tree with a long tail, for which the greedy order of the axes is the best."""
    where = (f"x{n} <= x{(n - 1) // 3 if n < 13 else n - 1}" for n in range(1, count))
    return grid(*where, **numbered([2] * count))


def relay(links, last=10**6, other=10**5):
    """Each pass of narrowing hands a bound on by one axis. The last axis decides the form of y."""
    axes = numbered([3, *[1000] * (links - 1), last])
    where = [f"abs({b} - 1) <= 1 or {a} > 2" for a, b in itertools.pairwise(axes)]
    return grid(*where, f"x{links} & y & 1 == 0", **axes, y=other)


def bound_near(n):
    """Past 2⁵³ the bounds of a number have some slack, so narrowing drops fewer values."""
    axes = {"a": range(n - 2**30, n + 2**30), "b": range(n - 5, n + 2**20)}
    return grid(f"a >= {n} or a >= b", "a & b & 1 == 0", **axes)


def paired_bits(size):
    """Layers must remember ten axes, and a binary diagram only ten bits."""
    pairs = " | ".join(f"x{n} & y{n}" for n in range(10))
    return grid(f"({pairs}) & 1 == 1", **numbered([4] * 10), **numbered([4] * 9 + [size], "y"))


def bounded_chain(digits):
    """It has so many binary digits, and an estimate of 6,144 nodes in a layer."""
    axes = numbered([6144] * 13 + [4096] * 13 + [2 ** (digits - 325)])
    return grid(*(f"{a} & {b} & 1 == 0" for a, b in itertools.pairwise(axes)), **axes)


def twins(count):
    """Their bounds together need 2^count nodes, but few once the constraints hold."""
    axes = numbered([10**8 + 1] * count)
    return grid(*(f"{a} ^ {b} == 1" for a, b in itertools.pairwise(axes)), **axes)


def too_wide(shift):
    return f"(a << 4096 << {shift} | b) & 1 == a & 1"


def scattered(count):
    return [n * 0x9E3779B97F4A7C15 % WORD for n in range(1, count + 1)]


def is_odd(a, b):
    return (a // 4096 + b) % 2


def after_all_edges(edges):
    """The axes p and q take all the edges that a group may have, before x and y have any."""
    where = "p * p % 2", "q * q % 2", "p * q * w % 5 < 4", "w * x % 7 < 6", "x * y <= 9000"
    return grid(*where, p=2**22, q=2**22, w=2**25, x=range(1, edges + 4), y=range(1, 2049))


def padded(*where, count, **axes):
    """Return a grid for the default compiler that has so many axes, most with one value."""
    return grid(*where, compiler="auto", **axes, **numbered([1] * (count - len(axes)), "pad"))


# The remainders of the first slot that the probe for a stall tries, and of its 512th and 513th.
PROBED = {1: 91018, 512: 36658, 513: 35143}


def tested_axes(count):
    """It stalls, and the thorough compiler keeps 32 MiB for each of these axes."""
    axes = numbered([2**22] * count)
    return padded("v % 2**16 == 5", *(f"{x} * {x} != 25" for x in axes), count=512, v=2**32, **axes)


FAMILIES = {
    # Narrowing.
    "a relay of {} bounds": (relay, 6, 7),
    "a relay to 2^337, beside an axis of {}": (lambda n: relay(6, 2**337, n), 362, 363),
    "a mask on an axis of {}": (
        lambda n: grid("a & 0x1FFFF0 == 16", "a ^ b != 7", b=999, a=n),
        2**22,
        2**22 + 1,
    ),
    "a small product of an axis of {}": (
        lambda n: grid("a * b <= 20", b=range(1, 31), a=range(1, n + 1)),
        64,
        65,
    ),
    "a bound near {}": (bound_near, 2**53 - 2**31, 2**53 + 2**31),
    # The order of a group's axes.
    "a tree of {} axes": (tree, 128, 129),
    "an axis of 2^256 + {}": (lambda n: grid("a & b & 1 == 0", a=2**256 + n, b=2**200), 0, 1),
    # Which form a group takes.
    "pairs of axes of up to {}": (paired_bits, 4, 5),
    "a bounded chain of {} digits": (bounded_chain, 341, 342),
    "{} distinct axes": (lambda n: blocks(k % 3 * 512 for k in range(n)), 6, 7),
    "7 distinct axes of {}": (lambda n: distinct(range(k % 2, n) for k in range(7)), 24, 25),
    "distinct quarters of {} values": (
        lambda n: blocks([0, 512, 1024, 1536, 0, 512, 1024, n - 512]),
        2048,
        2049,
    ),
    "distinct axes that share one of {} values": (
        lambda n: distinct([range(600), range(599, n)]),
        1024,
        1025,
    ),
    "distinct axes of {} values in all": (
        lambda n: distinct([*[2**18] * 6, n - 6 * 2**18]),
        2**21,
        2**21 + 1,
    ),
    # What a binary diagram leaves to a filter.
    "{} binary digits": (
        lambda n: grid("a & b & 1 == 0", a=2**2048, b=2 ** (n - 2048)),
        4096,
        4097,
    ),
    "a word of {} bits": (lambda n: grid(too_wide(n - 4137), a=WORD, b=WORD), 8192, 8193),
    "a rule after {} that failed": (
        lambda n: grid(*(too_wide(4090 + k) for k in range(n)), "a & b & 2 == 0", a=WORD, b=WORD),
        1,
        2,
    ),
    "a shift by one of {} counts": (lambda n: grid("a << n & 2**30 == 0", a=WORD, n=n), 512, 513),
    "a factor of two axes, 32 by {}": (
        lambda n: grid("(m * 16 + n + 999) * a <= 10**12", a=WORD, m=32, n=n),
        16,
        17,
    ),
    "a square of an axis of {}": (
        lambda n: grid("a * a & 3 == b & 3", a=n, b=WORD),
        2**16,
        2**16 + 1,
    ),
    "a test of 1024 by {}": (
        lambda n: grid("a * b & 3 == 1 or c & 3 == 1", a=1024, b=n, c=WORD),
        1024,
        1025,
    ),
    "a function of a sparse axis and one of {}": (
        lambda n: grid("a & 0xFFF == 1", is_odd, "c & 7 != b", a=2**22, b=n, c=WORD),
        4,
        5,
    ),
    "a modulus of {}": (lambda n: grid(f"a % {n} != 5", a=2**36), 2**17 - 1, 2**17 + 1),
    "a list of {} exceptions": (
        lambda n: grid(f"(a ^ b in {scattered(n)}) == a & 1", a=WORD, b=WORD),
        170,
        200,
    ),
    "{} single exceptions": (
        lambda n: grid(*(f"a ^ b != {k}" for k in scattered(n)), a=WORD, b=WORD),
        500,
        650,
    ),
    "{} bounded twins": (twins, 22),
    # What layers leave to a filter.
    "squares of an axis of {}": (lambda n: grid("a * a // 10**13 % 2 == 1", a=n), 2**24, 2**24 + 1),
    "8192 by {} pairs": (
        lambda n: grid("a * b % 2**26 < 2**24", a=8192, b=n),
        2**14,
        2**14 + 1,
    ),
    "{} edges after all the others": (after_all_edges, 1024, 1025),
    # Whether the quick compiler stalls.
    "a rare remainder among {} axes": (
        lambda n: padded("v % 2**15 == 5", count=n, v=2**32),
        512,
        513,
    ),
    "a few products among {} axes": (
        lambda n: padded("a * (b + 1) % 131101 == 7", count=n, a=2**19, b=2),
        256,
        257,
    ),
    "a stall whose probes 1 and {} pass": (
        lambda n: padded(f"v % 2**17 in [{PROBED[1]}, {PROBED[n]}]", count=512, v=2**32),
        512,
        513,
    ),
    "a stall beside {} long tested axes": (tested_axes, 8, 10),
}
# Their solutions are rare, so they pin only a few.
LENGTHS = {name: 8 for name in FAMILIES if " among " in name or name.startswith("a stall")}
