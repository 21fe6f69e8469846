"""Numbers on their way in and out: which ones are allowed, and how they are written."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from fastjss.model.columns import Floats, Ints
from fastjss.model.ticks import MAX_DECIMALS, MAX_TIME, compact

Kind = Literal["time", "signed time", "amount", "signed", "count"]
_TICK = 10.0**-MAX_DECIMALS
MAX_COUNT = 10**9  # units of a resource: those of all operations together still fit 64 bits
_NOISE = 1e-9  # a formula, or its nine printed decimals, may miss a round value by this much


def too_fine(values: Floats) -> Ints:
    """The positions of the times that six decimals cannot write."""
    rest = np.flatnonzero((np.rint(values) != values) & np.isfinite(values))
    for places in range(1, MAX_DECIMALS + 1):
        rest = rest[np.round(values[rest], places) != values[rest]]
    return rest


def denoised(values: ArrayLike) -> Floats:
    """Times without the rounding noise of a formula: 0.1 + 0.2 becomes 0.3."""
    times = np.array(values, dtype=np.float64)
    rows = too_fine(times)
    rounded = np.round(times[rows], MAX_DECIMALS)
    times[rows] = np.where(np.abs(rounded - times[rows]) <= 2e-15 * np.abs(rounded), rounded, times[rows])
    return times


def denoise(time: float) -> float:
    """`denoised` for one time."""
    return float(time) if time % 1 == 0 else float(denoised([time])[0])


def rounded_lengths(values: ArrayLike, down: bool) -> Floats:
    """Lengths of time to six decimals. Rounded `down`, three thirds of an hour never take more than the hour."""
    times = denoised(values)
    rows = too_fine(times)
    nearest: Any = np.round(times[rows], MAX_DECIMALS)
    if down:
        nearest = np.round(nearest - _TICK * (nearest - times[rows] > _NOISE), MAX_DECIMALS)
    # A duration of 0 would skip the step.
    times[rows] = np.where(
        np.abs(times[rows]) > _NOISE, np.copysign(np.maximum(np.abs(nearest), _TICK), times[rows]), 0
    )
    return times


def faults(column: ArrayLike, kind: Kind) -> Iterator[tuple[int, str]]:
    """The position of each value that is not allowed, and why. NaN stands for "not given" and passes."""
    values = compact(np.asarray(column, dtype=np.float64))
    signed = kind.startswith("signed")
    if not signed:
        for row in np.flatnonzero(values < 0):
            yield int(row), f"{values[row]:.15g} is negative; it must be 0 or more"
    limit, spelt = (MAX_COUNT, "10^9") if kind == "count" else (MAX_TIME, "10^12")
    for row in np.flatnonzero((np.abs(values) if signed else values) > limit):
        yield int(row), f"{values[row]:.15g} is beyond the limit of {spelt}"
    if kind == "count":
        for row in np.flatnonzero(values > np.floor(values)):
            yield int(row), f"{values[row]:.15g} is not a whole number"
    if kind.endswith("time"):
        for row in too_fine(values):
            yield int(row), f"{float(values[row])!r} has more than six decimal places; round it"


def plain(value: float) -> float:
    """A number as it is written to a file: 5, not 5.0."""
    return int(value) if value % 1 == 0 and abs(value) < 2**53 else float(value)


def plain_list(column: Floats, default: ArrayLike = np.nan) -> list[Any]:
    """A column as `plain` numbers, with None for NaN and wherever it has its default."""
    absent = np.isnan(column) | (column == default)
    if absent.all():
        return [None] * len(column)
    whole = (np.rint(column) == column) & (np.abs(column) < 2**53)
    if whole.all() and not absent.any():
        return column.astype(np.int64).tolist()
    values = column.astype(object)
    values[whole] = column[whole].astype(np.int64).astype(object)
    values[absent] = None
    return values.tolist()
