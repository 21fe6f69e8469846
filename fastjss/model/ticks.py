"""Exact arithmetic on the user's decimal times: a tick is 10**-decimals of the user's unit."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

MAX_TIME = 10**12  # of any number in a problem; with six decimals it still fits 64 bits
MAX_DECIMALS = 6  # fine enough to tell seconds apart in a problem that counts in days
MAX_TICKS = 10**15  # a float carries 15 significant digits exactly


def decimals_of(*columns: ArrayLike) -> int:
    """The fewest decimal places, up to six, that write every finite value exactly."""
    places = 0
    for column in columns:
        values = compact(np.asarray(column, dtype=np.float64))
        values = values[np.isfinite(values)]
        while places < MAX_DECIMALS:
            values = values[np.rint(values * 10**places) / 10**places != values]
            if not len(values):
                break
            places += 1
    return places


def to_ticks(values: ArrayLike, scale: int, missing: int = -1) -> NDArray[np.int64]:
    """Times as whole ticks, with `missing` in place of NaN and infinity."""
    times = np.asarray(values, dtype=np.float64)
    known = np.isfinite(times)
    return np.where(known, np.rint(np.where(known, times, 0) * scale).astype(np.int64), missing)


def compact(column: NDArray[np.float64]) -> NDArray[np.float64]:
    """A column's values for `any`, `max` and the like: a constant column shrinks to one value."""
    return column[:1] if column.strides == (0,) else column.reshape(-1)


def show(time: float) -> str:
    """A time as a user would write it: no exponent, no trailing zeros."""
    return np.format_float_positional(time + 0.0, precision=MAX_DECIMALS, trim="-")
