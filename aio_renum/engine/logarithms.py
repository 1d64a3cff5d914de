"""Logarithms to base 2 in fixed point, and Huber's bound on a permanent.

Only integers, `Decimal` and single float products go into these, so every machine gets the same
numbers. Each constant decides orders.
"""

from decimal import Context, Decimal
from functools import cache, lru_cache

import numpy as np

from ..order.slots import Array

FRACTION_BITS = 34
# It stands for the logarithm of 0. Adding that of 2,000! leaves it far below 0, and 2,000 of it add
# up without overflow.
LOG_ZERO = -(1 << 50)
_MOST_POWER = 48  # `power_of_two` takes logarithms below this
_COARSE_BITS, _FINE_BITS = 10, 13  # of a fraction, for which it has a table each

_DECIMAL = Context(prec=24, rounding="ROUND_HALF_EVEN", traps=[])
_LN_2 = _DECIMAL.ln(2)


def _in_fixed_point(natural_log: Decimal) -> int:
    return round(_DECIMAL.divide(_DECIMAL.multiply(natural_log, 1 << FRACTION_BITS), _LN_2))


@lru_cache(maxsize=32)
def logs_up_to(most: int) -> Array:
    """Return log r for each r from 0 to `most`."""
    return np.array([LOG_ZERO, *(_in_fixed_point(_DECIMAL.ln(r)) for r in range(1, most + 1))])


@lru_cache(maxsize=32)
def huber_logs(most: int) -> Array:
    """Return log f(r) for each r from 0 to `most`, where f is Huber's factor for a row of r ones.

    f(0) = 0, f(1) = 1, and ln f(r + 1) = ln f(r) + 1 / (e · f(r)).
    """
    logs, natural_log = [LOG_ZERO], Decimal(0)
    for _ in range(most):
        logs.append(_in_fixed_point(natural_log))
        natural_log = _DECIMAL.add(natural_log, _DECIMAL.exp(_DECIMAL.subtract(-1, natural_log)))
    return np.array(logs)


def power_of_two(logs: Array) -> Array:
    """Return 2 to these powers as floats, too small by at most 2^-23. A negative power gives 1."""
    coarse, fine = _tables()
    bits = np.maximum(logs, 0) >> (FRACTION_BITS - _COARSE_BITS - _FINE_BITS)
    powers: Array = coarse.take(bits >> _FINE_BITS) * fine.take(bits & (len(fine) - 1))
    return powers


@cache
def _tables() -> tuple[Array, Array]:
    def roots(count: int, degree: int) -> Array:
        """Return 2^(k / degree) for each k below `count`."""
        root, powers = _DECIMAL.exp(_DECIMAL.divide(_LN_2, degree)), [Decimal(1)]
        while len(powers) < count:
            powers.append(_DECIMAL.multiply(powers[-1], root))
        return np.array(list(map(float, powers)))

    whole = (1 << np.arange(_MOST_POWER, dtype=np.int64)).astype(np.float64)
    coarse = np.outer(whole, roots(1 << _COARSE_BITS, 1 << _COARSE_BITS)).ravel()
    return coarse, roots(1 << _FINE_BITS, 1 << (_COARSE_BITS + _FINE_BITS))
