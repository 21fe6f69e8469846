"""Each resource's use over time as a step function, and the first time at which work finds its units.

`needs` is always a range (first, end) of rows of `Side.needs`.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import ALWAYS_OPEN, Calendar, next_pause
from fastjss.kernels.core.placement import place_work
from fastjss.kernels.core.shop import NEVER, Time
from fastjss.kernels.runtime.jit import Array, inline, record, subroutine
from fastjss.kernels.side.records import Side

LEVEL = record(time=Time, used=np.int64)  # so many units are in use from `time` until the next row's
EXTENT = record(first=np.int64, last=np.int64, limit=np.int64)  # a resource's rows in use, and the last it may use

Range = tuple[int, int]

_ROWS_PER_NEED = 2  # a booking adds at most a start and an end, unless it pauses
_GROWTH = 4
_PATIENCE = 16  # tries, before the search for room works out when to give up


class Profile(NamedTuple):
    """The bookings so far. A resource's first and last rows have no units in use."""

    extents: Array  # (resources,) of EXTENT
    levels: Array  # of LEVEL
    overflowed: Array  # one flag: a booking was lost for lack of rows, so that all since is void


def new_profile(side: Side) -> Profile:
    """An empty profile. Work that pauses often may overflow it; its caller then needs a `larger_profile`."""
    bookings = np.bincount(side.needs["resource"], minlength=len(side.resources)) + 2
    return _profile_of(_ROWS_PER_NEED * bookings * np.where(side.resources["pauses_matter"], _GROWTH, 1))


def larger_profile(profile: Profile) -> Profile:
    """An empty profile with more rows than this one."""
    return _profile_of(_GROWTH * (profile.extents["limit"] + 1 - profile.extents["first"]))


def _profile_of(rows: Array) -> Profile:
    extents, levels = np.zeros(len(rows), EXTENT), np.empty(rows.sum(), LEVEL)
    extents["first"] = extents["last"] = np.cumsum(rows) - rows
    extents["limit"] = np.cumsum(rows) - 1
    levels[extents["first"]] = -NEVER, 0
    return Profile(extents, levels, np.zeros(1, np.bool_))


@inline
def clear_profile(profile: Profile) -> None:
    """Drop all bookings."""
    for extent in profile.extents:
        extent.last = extent.first


@inline
def work_needs(side: Side, option: int) -> Range:
    """What an option needs while it is worked on."""
    return np.int64(side.options[option].first_need), np.int64(side.options[option].first_setup_need)


@inline
def setup_needs(side: Side, option: int) -> Range:
    """What an option's setup needs."""
    return np.int64(side.options[option].first_setup_need), np.int64(side.options[option].end_need)


@inline
def place_with_needs(
    calendar: Calendar, side: Side, profile: Profile, machine: int, needs: Range, ready: int, work: int
) -> tuple[int, int, int]:
    """Like `place_work`, at the first time from `ready` on at which the units are free too. Books nothing."""
    if needs[0] == needs[1] and calendar.hours[machine].kind == ALWAYS_OPEN:
        return ready, ready + work, 0
    return _find_room(calendar, side, profile, machine, needs, np.int64(ready), np.int64(work))


@subroutine
def _find_room(
    calendar: Calendar, side: Side, profile: Profile, machine: int, needs: Range, ready: int, work: int
) -> tuple[int, int, int]:
    begin, horizon, tries = ready, NEVER, 0
    while True:
        start, end, violation = place_work(calendar, machine, begin, work)
        if violation or not work:
            return start, end, violation
        begin = next_chance(calendar, side, profile, machine, needs, start, end)
        if begin == start:
            return start, end, 0
        tries += 1
        if tries == _PATIENCE:
            horizon = min(last_chance(calendar, side, profile, machine, needs, begin), NEVER)
        if begin >= horizon:
            return ready, ready + work, work + ready  # the sooner, the nearer to fitting


@subroutine
def next_chance(
    calendar: Calendar, side: Side, profile: Profile, machine: int, needs: Range, start: int, end: int
) -> int:
    """`start` if work from there to `end` finds its units; otherwise a later time, before which it cannot start."""
    for row in range(needs[0], needs[1]):
        need = side.needs[np.uint64(row)]
        resource, extent = side.resources[need.resource], profile.extents[need.resource]
        spare, at = resource.capacity - need.units, start
        while at < end:
            until = onward = end
            if resource.pauses_matter:
                until, onward = next_pause(calendar, machine, at)
            most, until = spare, min(until, end)
            if resource.end_absence > resource.first_absence and at < until:
                absent, change = _absent_at(side.absences, resource, at)
                if absent > spare:
                    return change
                most = spare - absent
                if change < until:
                    until = onward = change
            crowded = _crowded_until(profile.levels, extent, most, at, until) if at < until else at
            if crowded > at:
                return crowded if most == spare else min(crowded, until)  # units may be back by then
            at = onward
    return start


@subroutine
def last_chance(calendar: Calendar, side: Side, profile: Profile, machine: int, needs: Range, ready: int) -> int:
    """A time after which work that has found no room since `ready` never will: all has repeated once by then."""
    steady = max(ready, calendar.hours[machine].steady)
    for row in range(needs[0], needs[1]):
        number = side.needs[row].resource
        steady = max(steady, side.resources[number].steady, profile.levels[profile.extents[number].last].time)
    return steady + side.cycle + 1


@inline
def book(calendar: Calendar, side: Side, profile: Profile, machine: int, needs: Range, span: Range, sign: int) -> None:
    """Take the units for work over a (start, end), or with `sign` -1 give them back."""
    if needs[0] < needs[1] and span[0] < span[1]:
        _book(calendar, side, profile, machine, needs, span, np.int64(sign))


@subroutine
def _book(calendar: Calendar, side: Side, profile: Profile, machine: int, needs: Range, span: Range, sign: int) -> None:
    for row in range(needs[0], needs[1]):
        need, at = side.needs[np.uint64(row)], span[0]
        extent = profile.extents[need.resource]
        while at < span[1]:
            until = onward = span[1]
            if side.resources[need.resource].pauses_matter:
                until, onward = next_pause(calendar, machine, at)
            if extent.last + _ROWS_PER_NEED > extent.limit:
                profile.overflowed[0] = True
            elif at < until:
                _add_use(profile.levels, extent, sign * need.units, at, min(until, span[1]))
            at = onward


@inline
def _row_before(levels: Array, extent: np.record, time: int) -> int:
    """The last row that begins before `time`, by exponential search from the end, which it is usually near."""
    high, stride = extent.last + 1, 1
    while levels[np.uint64(max(high - stride, extent.first))].time >= time:
        high, stride = high - stride, stride + (stride >> 1) + (extent.last - high > 4)
    low = max(high - stride, extent.first)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (low, middle) if levels[np.uint64(middle)].time >= time else (middle, high)
    return low


@inline
def _crowded_until(levels: Array, extent: np.record, most: int, start: int, end: int) -> int:
    """When the last stretch in [start, end) with more than `most` units in use is over; `start` if there is none."""
    if most < 0:
        return NEVER
    row = _row_before(levels, extent, end)
    while levels[np.uint64(row)].used <= most:
        if levels[np.uint64(row)].time <= start:
            return start
        row -= 1
    return levels[np.uint64(row + 1)].time


@inline
def _add_use(levels: Array, extent: np.record, units: int, start: int, end: int) -> None:
    """Add to the use in [start, end). Rows that then change nothing go, so that giving back restores the table."""
    row = _row_before(levels, extent, end + 1)
    if levels[np.uint64(row)].time < end:
        row += 1
        _insert(levels, extent, row, end)
    if levels[np.uint64(row - 1)].used + units == levels[np.uint64(row)].used:
        _delete(levels, extent, row)
    row -= 1
    while levels[np.uint64(row)].time > start:
        levels[np.uint64(row)].used += units
        row -= 1
    if levels[np.uint64(row)].time < start:
        row += 1
        _insert(levels, extent, row, start)
    levels[np.uint64(row)].used += units
    if levels[np.uint64(row - 1)].used == levels[np.uint64(row)].used:
        _delete(levels, extent, row)


@inline
def _insert(levels: Array, extent: np.record, row: int, time: int) -> None:
    extent.last += 1
    for moved in range(extent.last, row - 1, -1):
        levels[np.uint64(moved)] = levels[np.uint64(moved - 1)]
    levels[np.uint64(row)].time = time


@inline
def _delete(levels: Array, extent: np.record, row: int) -> None:
    for moved in range(row, extent.last):
        levels[np.uint64(moved)] = levels[np.uint64(moved + 1)]
    extent.last -= 1


@subroutine
def _absent_at(absences: Array, resource: np.record, at: int) -> tuple[int, int]:
    """The units that are away at a time, and when that next changes."""
    low, high = np.int64(resource.first_absence), np.int64(resource.first_periodic)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if absences[middle].end <= at else (low, middle)
    absent, change = 0, 4 * NEVER
    periodic = np.int64(resource.first_periodic)
    for row in range(periodic - (low < periodic), np.int64(resource.end_absence)):
        rule = absences[row if row >= periodic else low]
        shift = ((at - rule.end) // rule.period + 1) * rule.period if at >= rule.end else 0
        if rule.start + shift <= at:
            absent, change = absent + rule.units, min(change, rule.end + shift)
        else:
            change = min(change, rule.start + shift)
    return absent, change
