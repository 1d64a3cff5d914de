"""Legal bursts for the test bench of a memory bus, none of which comes twice.

python examples/bus_transactions.py
renum custom examples/bus_transactions.py:bursts -n 1000 -o bursts.csv

Every legal burst is equally likely. Each simulator of a farm can take a shard of one seed, so that
no two run the same burst, and a failure is found again from the seed and its position.
"""

import aio_renum as renum

bursts = renum.Grid(
    {
        "address": range(2**32),
        "beats": range(1, 257),
        "size": range(3),  # a beat has 2**size bytes
        "kind": ["INCR", "WRAP"],
        "is_write": [False, True],
    },
    where=[
        "address % 2**size == 0",  # aligned
        "(address & 0xFFF) + (beats << size) <= 4096",  # within one page of 4 KiB
        "address in range(0x8000_0000, 2**32) or address < 0x1_0000 and not is_write",  # RAM or ROM
        "kind == 'INCR' or beats in [2, 4, 8, 16]",
    ],
)

if __name__ == "__main__":
    print(f"{renum.count(bursts):,} legal bursts; the first five for simulator 0 of 8:")
    for burst in renum.iterate(bursts, seed=1, shard=(0, 8), limit=5):
        action = "write" if burst["is_write"] else "read "
        shape = f"{burst['beats']} beats of {2 ** burst['size']} bytes"
        print(f"{action} {burst['address']:#010x} {burst['kind']} {shape}")
