"""Every solution of a combinatorial problem exactly once, in uniformly random order.

import aio_renum as renum

async for solution in renum.stream(renum.Knapsack([3, 5, 7, 9], capacity=12)):
    ...
"""

# Every run needs asyncio and numpy, and importing them later would hold up an event loop.
import asyncio  # noqa: F401

import lazy_loader
import numpy  # noqa: F401

# Each public name is imported on first use, so that a program pays only for what it needs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
