"""The rules for waits, transport, links, blocking and resources."""

from typing import NamedTuple

import numpy as np

from fastjss.model.calendar import FOREVER, merge, occurrences, ranges
from fastjss.model.checking.timeline import MAINTENANCE, OPERATION, SETUP, Timeline
from fastjss.model.checking.violations import Violations
from fastjss.model.columns import Ints
from fastjss.model.resource import Resource

_MOST_USERS = 4  # named in a message


class Uses(NamedTuple):
    """The stretches in which an activity is worked on with `units` of a resource, sorted by resource. In ticks."""

    resource: Ints
    start: Ints
    end: Ints
    units: Ints
    row: Ints  # of `Timeline.activities`


def check_side(line: Timeline, found: Violations) -> None:
    """Report waits that are too short or too long, links that are broken, and machines or resources that are taken."""
    used = line.problem.side_constraints
    if "min_wait" in used or "transport" in used:
        _min_waits(line, found)
    if "max_wait" in used:
        _max_waits(line, found)
    if "after" in used:
        _links(line, found)
    if "blocking" in used:
        _blocking(line, found)
    if "needs" in used or "setup_needs" in used:
        _resources(line, found)


def _min_waits(line: Timeline, found: Violations) -> None:
    label, min_wait = line.name, line.ticks(line.problem.operations.min_wait)
    waited = line.start - line.job_free

    def describe(i: int) -> str:
        parts = ("transport of", line.transport[i]), ("min_wait of", min_wait[i])
        needed = " and a ".join(f"{name} {line.lasting(time)}" for name, time in parts if time)
        return f"{label(i)} starts {line.lasting(waited[i])} after {label(i - 1)} ends, too soon for a {needed}"

    found.where((waited >= 0) & (waited < min_wait + line.transport), describe)


def _max_waits(line: Timeline, found: Violations) -> None:
    label, limit = line.name, line.problem.operations.max_wait
    waited = line.start - line.job_free
    waited[line.problem.jobs.first[:-1]] = 0
    found.where(
        ~np.isnan(limit) & (waited > line.ticks(limit)),
        lambda i: (
            f"{label(i)} starts {line.lasting(waited[i])} after {label(i - 1)} ends, "
            f"past its max_wait of {line.lasting(line.tick(limit[i]))}"
        ),
    )


def _links(line: Timeline, found: Violations) -> None:
    links, label = line.problem.links, line.name
    start, end = line.start[links.operation], line.end[links.after]

    def describe(i: int) -> str:
        wait = f", and a min_wait of {line.lasting(line.tick(links.min_wait[i]))}" if links.min_wait[i] else ""
        other = f"{label(links.after[i])}, which ends at {line.at(end[i])}{wait}"
        return f"{label(links.operation[i])} starts at {line.at(start[i])}, but comes after {other}"

    found.where(start < end + line.ticks(links.min_wait), describe)


def _blocking(line: Timeline, found: Violations) -> None:
    activities = line.activities
    rows = line.operation_rows
    rows = rows[line.leaves[activities.owner[rows]] > activities.end[rows]]
    held, last = activities.owner[rows], len(activities.kind) - 1
    other = rows + 1
    for kind in SETUP, OPERATION:  # those of the job's next operation may begin
        at = np.minimum(other, last)
        other += (activities.kind[at] == kind) & (activities.owner[at] == held + 1)
    exists = other < line.edges[activities.machine[rows] + 1]
    begins, leaves = activities.start[np.minimum(other, last)], line.leaves[held]
    found.where(
        exists & (activities.end[rows] <= begins) & (begins < leaves),
        lambda i: (
            f"{line.place(other[i])} starts while {line.name(held[i])} still blocks the machine, "
            f"until {line.at(leaves[i])}"
        ),
    )


def _resources(line: Timeline, found: Violations) -> None:
    uses, resources = resource_uses(line), line.problem.resources
    edges = uses.resource.searchsorted(np.arange(len(resources) + 1))
    for number in np.flatnonzero(np.diff(edges)).tolist():
        _shortages(line, resources[number], Uses._make(c[edges[number] : edges[number + 1]] for c in uses), found)


def _shortages(line: Timeline, resource: Resource, uses: Uses, found: Violations) -> None:
    times, busy, absent = _profile(line, resource, uses)
    present = np.maximum(resource.capacity - absent, 0)
    short = busy > present
    short[1:] &= ~short[:-1]  # one message for each stretch

    def describe(i: int) -> str:
        rows = uses.row[(uses.start <= times[i]) & (times[i] < uses.end)].tolist()
        users = [line.label(row) for row in rows[:_MOST_USERS]] + ["others"] * (len(rows) > _MOST_USERS)
        amounts = f"{busy[i]} in use by {', '.join(users)}; {present[i]} present"
        return f"{resource.name} is short at {line.at(times[i])}: {amounts}"

    found.where(short, describe)


def _profile(line: Timeline, resource: Resource, uses: Uses) -> tuple[Ints, Ints, Ints]:
    """The times at which anything changes, and the units in use and absent from each. Only absences in work count."""
    steps = [(uses.start, uses.units), (uses.end, -uses.units)]
    once = []
    for rule in resource.downtime:
        start, end = line.tick(rule.start), FOREVER if rule.end is None else line.tick(rule.end)
        units = resource.capacity if rule.units is None else min(rule.units, resource.capacity)
        if rule.every:
            starts = occurrences(start, end - start, line.tick(rule.every), *merge(uses.start, uses.end))
            steps += [(starts, np.full(len(starts), units)), (starts + end - start, np.full(len(starts), -units))]
        else:
            once += [(start, units), (end, -units)]
    columns = np.array(once, dtype=np.int64).reshape(-1, 2).T
    times, changes = (np.concatenate(column) for column in zip(*steps, (columns[0], columns[1])))
    order = np.argsort(times, kind="stable")
    times, changes, is_use = times[order], changes[order], order < 2 * len(uses.start)
    settled = np.append(times[1:] > times[:-1], True)
    return times[settled], (changes * is_use).cumsum()[settled], (changes * ~is_use).cumsum()[settled]


def resource_uses(line: Timeline) -> Uses:
    """Every use of a resource. Work that pauses has one for each stretch between its pauses."""
    options, kinds = line.problem.options, line.activities.kind
    rows, start, end = _stretches(line, np.flatnonzero(kinds != MAINTENANCE))
    parts = []
    for kind, needs in (OPERATION, options.needs), (SETUP, options.setup_needs):
        own = np.flatnonzero(kinds[rows] == kind)
        option = line.option[line.activities.owner[rows[own]]]
        first = np.append(0, np.bincount(needs.option, minlength=len(options)).cumsum())
        stretch, need = ranges(first[option], first[option + 1])
        at = own[stretch]
        parts.append((needs.resource[need], start[at], end[at], needs.units[need], rows[at]))
    uses = Uses._make(np.concatenate(column) for column in zip(*parts))
    order = np.argsort(uses.resource, kind="stable")
    return Uses._make(column[order] for column in uses)


def _stretches(line: Timeline, rows: Ints) -> tuple[Ints, Ints, Ints]:
    """These activities, cut at their machines' downtime: each piece's row, start and end."""
    activities = line.activities
    is_paused = (line.work < activities.end - activities.start)[rows]
    whole, paused = rows[~is_paused], rows[is_paused]
    parts = [(whole, activities.start[whole], activities.end[whole])]
    for calendar, positions in line.calendar.split(activities.machine[paused]):
        own = paused[positions]
        start, end = activities.start[own], activities.end[own]
        stops, reopenings = calendar.stops.among(*merge(start, end))
        # Opening i lies between stops i - 1 and i.
        at, opening = ranges(reopenings.searchsorted(start, side="right"), stops.searchsorted(end) + 1)
        opens, closes = np.append(-FOREVER, reopenings)[opening], np.append(stops, FOREVER)[opening]
        parts.append((own[at], np.maximum(start[at], opens), np.minimum(end[at], closes)))
    rows, start, end = (np.concatenate(column) for column in zip(*parts))
    lasts = start < end
    return rows[lasts], start[lasts], end[lasts]
