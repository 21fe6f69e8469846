"""Random lifetimes and repairs.

The C library's `log` and `exp` would take most of a simulation's time, and no loop that calls them vectorises. The
series here are good to nine digits, and give the same bits on every platform.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import lower_builtin, type_callable

from fastjss.kernels.core.shop import NEVER
from fastjss.kernels.runtime.jit import Array, inline, record

FAILURE_LAW = record(
    scale=np.float64,  # of the Weibull lifetime, in ticks; 0 for a machine that never fails
    inverse_shape=np.float64,
    mean_repair=np.float64,  # in ticks
)

_LN2 = math.log(2)
_ROOT_HALF = 0x3FE6A09E667F3BCD  # the bits of √½
_GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)  # SplitMix64's increment
_LARGEST_EXPONENT = 700.0  # its exponential still fits a float


def bitcast(value: Any) -> Any:
    """A float's bits as an integer, or the reverse. Numba's own scalar `view` does not always link."""
    return np.float64(value).view(np.int64) if isinstance(value, float) else np.int64(value).view(np.float64)


@type_callable(bitcast)
def _type_bitcast(context: Any) -> Any:
    return lambda value: {types.float64: types.int64, types.int64: types.float64}.get(value)


@lower_builtin(bitcast, types.Number)
def _lower_bitcast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@inline
def lifetime(scale: float, inverse_shape: float, streams: Array, lane: int) -> int:
    """A Weibull time of at least one tick."""
    return max(_ticks(scale * _exp(inverse_shape * _log(_exponential(streams, lane)))), 1)


@inline
def repair_time(mean: float, streams: Array, lane: int) -> int:
    """An exponential time."""
    return _ticks(mean * _exponential(streams, lane))


@inline
def mix(x: np.uint64) -> np.uint64:
    """SplitMix64's output function: unrelated bits from consecutive numbers."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


@inline
def _exponential(streams: Array, lane: int) -> float:
    """An exponential number of mean 1, from a lane's SplitMix64 stream."""
    streams[lane] = state = streams[lane] + _GOLDEN_GAMMA
    return -_log((np.int64(mix(state) >> np.uint64(12)) + 0.5) * 2.0**-52)


@inline
def _ticks(time: float) -> int:
    return int(min(time, NEVER) + 0.5)


@inline
def _log(x: float) -> float:
    """x = 2^k · m with m near 1, and log m = 2 artanh((m - 1) / (m + 1))."""
    bits = bitcast(x)
    k = (bits - _ROOT_HALF) >> 52
    m = bitcast(bits - (k << 52))
    s = (m - 1) / (m + 1)
    q = s * s
    return k * _LN2 + s * ((2 + 2 / 3 * q) + q * q * ((2 / 5 + 2 / 7 * q) + q * q * (2 / 9 + 2 / 11 * q)))


@inline
def _exp(x: float) -> float:
    """x = k · log 2 + r with r near 0."""
    x = min(max(x, -_LARGEST_EXPONENT), _LARGEST_EXPONENT)
    biased = int(x * (1 / _LN2) + 1023.5)
    r = x - (biased - 1023) * _LN2
    q = r * r
    high = (1 / 24 + 1 / 120 * r) + q * ((1 / 720 + 1 / 5040 * r) + 1 / 40320 * q)
    return ((1 + r) + q * (1 / 2 + 1 / 6 * r) + q * q * high) * bitcast(biased << 52)
