"""What makes a problem impossible before any search: work that fits nowhere, and limits no order can keep."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fastjss.arrays import side_obstacles
from fastjss.arrays.calendar import longest_stretch, rules_in_ticks
from fastjss.arrays.paths import earliest_paths
from fastjss.kernels.core.calendar import ANY_RULES, Calendar, place_all
from fastjss.kernels.core.shop import NEVER, Extras, Shop
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.side.records import Side
from fastjss.model.circles import circle_in, describe_circle
from fastjss.model.errors import InfeasibleError, InputError
from fastjss.model.problem import Problem
from fastjss.model.ticks import show, to_ticks
from fastjss.model.wording import moment_text, work_text

# Work is placed stop by stop, at some 10 ns each, and no time limit can interrupt one schedule's placement.
_MOST_STOPS, _MOST_STOPS_PER_OPERATION = 2_000_000, 200
_REASONS_SHOWN = 5  # for an operation that fits none of its machines
_work = partial(work_text, exact=True)  # a limit that is missed by seconds must not look kept


def place(calendar: Calendar | None, machines: Array, times: Array, works: Array, forward: bool = True) -> Array:
    """A (start, end) row for each piece of work: its earliest place from its time, or its latest by it."""
    machines, times, works = (np.array(column, np.int64) for column in (machines, times, works))
    spans = np.column_stack([times, times + works] if forward else [times - works, times])
    if calendar is not None and len(calendar.stops) and len(rows := np.flatnonzero(works)):
        placed = spans[rows]
        place_all(calendar, machines[rows], times[rows], works[rows], forward, placed)
        spans[rows] = placed
    return spans


def refuse_tiny_periods(problem: Problem, calendar: Calendar, scale: int) -> None:
    """Raise InputError where downtime repeats so often that placing the work once would outlast a time limit."""
    options, size = problem.options, len(problem.machines)
    shares = 1 / np.diff(problem.operations.first)[problem.operation_of]
    loads, counts = (np.bincount(options.machine, work * shares, size) for work in (options.duration, 1))
    longest = np.zeros(size)
    np.maximum.at(longest, options.machine, options.duration)
    limit = max(_MOST_STOPS, _MOST_STOPS_PER_OPERATION * len(problem.operations))
    for number in np.flatnonzero(calendar.hours["kind"] == ANY_RULES).tolist():
        machine, hours = problem.machines[number], calendar.hours[number]
        rules = [(rule.end - rule.start, rule.every) for rule in problem.downtime_of(number) if rule.every and rule.end]
        if not (rules := [(length, period) for length, period in rules if length < period]):
            continue
        setup = max((time for row in machine.setups.values() for time in row.values()), default=0)
        work = loads[number] + setup * counts[number] + sum(task.duration for task in machine.maintenance)
        open_share = 1 - max(length / period for length, period in rules)
        # Work that is too long for the stretches between stops is tried in each, until nothing new can happen.
        span = work / open_share + (hours["steady"] / scale if longest[number] * scale > hours["longest"] else 0)
        if (stops := sum(span / period for _, period in rules)) > limit:
            every = show(min(period for _, period in rules))
            raise InputError(
                f"the work of {machine.name} would meet {stops:,.0f} stops of the downtime with every = {every}, "
                f"more than the limit of {limit:,}; use a longer period, or add the stops to the durations"
            )


def usable_options(problem: Problem, calendar: Calendar | None, scale: int) -> Array:
    """The options that some schedule could use. Raises InfeasibleError for an operation that has none."""
    options, owner = problem.options, problem.operation_of
    if calendar is None:
        return np.arange(len(options))
    work, pin = to_ticks(options.shortest, scale), to_ticks(problem.operations.fixed_start, scale)[owner]
    ready = _ready_times(problem, scale)
    capacity = to_ticks([np.nan if m.capacity is None else m.capacity for m in problem.machines], scale, NEVER)
    start = ready.copy()
    doubtful = np.flatnonzero((work > calendar.hours["longest"][options.machine]) | (pin >= 0))
    start[doubtful] = place(calendar, options.machine[doubtful], ready[doubtful], work[doubtful])[:, 0]
    fits = (start < NEVER) & ((pin < 0) | (start == pin)) & (work <= capacity[options.machine])
    return _left_over(problem, scale, fits, lambda row: _why_not(problem, calendar, scale, row, int(ready[row])))


def refuse_plain_contradictions(problem: Problem) -> None:
    """Raise an error for a circle of links, or a need or a `max_wait` that is never met. It takes no kernel."""
    _left_over(problem, 10**problem.decimals, np.ones(len(problem.options), bool), str)


def _ready_times(problem: Problem, scale: int) -> Array:
    """By option: its pin, or else its job's release."""
    pin, release = to_ticks(problem.operations.fixed_start, scale), to_ticks(problem.jobs.release, scale)
    return np.where(pin < 0, release[problem.job_of], pin)[problem.operation_of]


def _left_over(problem: Problem, scale: int, fits: Array, why_not: Callable[[int], str]) -> Array:
    """The options that `fit` their machines and that no side constraint rules out. Every operation must keep one."""
    if len(problem.links) and (circle := circle_in(problem)):
        raise InputError(describe_circle(problem, circle))
    unmet = side_obstacles.unmet_needs(problem, scale, _ready_times(problem, scale)) if problem.resources else {}
    left = fits.copy()
    left[list(unmet)] = False
    for op in np.flatnonzero(~np.logical_or.reduceat(left, problem.operations.first[:-1]))[:1]:
        rows = range(*problem.operations.first[op : op + 2])
        reasons = [unmet[row] if fits[row] else why_not(row) for row in rows[:_REASONS_SHOWN]]
        raise InfeasibleError(f"operation {problem.label(op)} cannot be scheduled: {'; '.join(reasons)}")
    usable = np.flatnonzero(left)
    return side_obstacles.within_reach(problem, scale, usable) if "max_wait" in problem.side_constraints else usable


def _why_not(problem: Problem, calendar: Calendar, scale: int, option: int, ready: int) -> str:
    """Why an option can never be used."""
    number, length = problem.options.machine[option], problem.options.shortest[option]
    machine, pin = problem.machines[number], problem.operations.fixed_start[problem.operation_of[option]]
    if machine.capacity is not None and length > machine.capacity:
        return (
            f"it takes {_work(problem, length)} on {machine.name}, whose capacity is {_work(problem, machine.capacity)}"
        )
    if not np.isnan(pin):
        return f"from its fixed_start {moment_text(problem, pin)} it runs into downtime of {machine.name}"
    hours, rules = calendar.hours[number], rules_in_ticks(problem.downtime_of(number), scale)
    longest = max(longest_stretch(rules, ready, max(ready, int(hours["steady"]))), hours["longest"])
    return (
        f"it takes {_work(problem, length)} on {machine.name}, whose longest free stretch is "
        f"{_work(problem, longest / scale)}"
    )


def refuse_impossible_limits(problem: Problem, calendar: Calendar, scale: int, usable: Array) -> None:
    """Raise InfeasibleError where a job, a machine or a task breaks a limit even with the shop to itself."""
    _refuse_impossible_dates(problem, scale, usable)
    _refuse_overloads(problem, scale, usable)
    for number, machine in enumerate(problem.machines):
        owed = [(i, task) for i, task in enumerate(machine.maintenance) if not task.skip_if_finished]
        if owed and not machine.economics:
            times = to_ticks([(task.earliest, task.duration, task.latest) for _, task in owed], scale)
            starts = place(calendar, np.full(len(owed), number), times[:, 0], times[:, 1])[:, 0]
            for late in np.flatnonzero(starts > times[:, 2]):
                raise InfeasibleError(
                    f"maintenance {owed[late][0]} of {machine.name} meets downtime wherever it starts in its window"
                )


def refuse_impossible_side(problem: Problem, parts: tuple[Shop, Calendar, Extras], side: Side, usable: Array) -> None:
    """Raise InfeasibleError where waits, links or resources break a limit whatever the order on the machines."""
    (shop, calendar, extras), used = parts, problem.side_constraints
    scale, pin = round(extras.scale), extras.operations["fixed_start"]
    has_dates = (pin >= 0).any() or (shop.jobs["deadline"] < NEVER).any()
    may_circle = "after" in used and "max_wait" in used
    if not (has_dates or may_circle):
        return
    paths, first = earliest_paths(shop, calendar, extras, side), shop.operations["first_option"].astype(np.intp)
    machine, duration, owner = shop.options["machine"], shop.options["duration"], problem.operation_of[usable]
    if has_dates:
        ends, rows = np.full(len(usable), NEVER), np.flatnonzero(pin[owner] >= 0)
        ends[rows] = place(calendar, machine[rows], pin[owner[rows]], duration[rows])[:, 1]
        side_obstacles.refuse_late_paths(problem, scale, paths, np.maximum.reduceat(ends, first))
        side_obstacles.refuse_overused_resources(problem, scale, usable)
    if may_circle:
        pauses = np.logical_or.reduceat((calendar.hours["end"] > calendar.hours["soft"])[machine], first)
        shortest, longest = np.minimum.reduceat(extras.options["shortest"], first), np.maximum.reduceat(duration, first)
        side_obstacles.refuse_links_past_max_waits(problem, scale, paths.gaps, shortest, np.where(pauses, -1, longest))


def _refuse_impossible_dates(problem: Problem, scale: int, usable: Array) -> None:
    """Look for a pin or a deadline that a job misses even with the shop to itself."""
    jobs, job_of = problem.jobs, problem.job_of
    first_usable = np.searchsorted(problem.operation_of[usable], np.arange(len(job_of)))
    work = np.minimum.reduceat(to_ticks(problem.options.shortest[usable], scale), first_usable)
    pin = to_ticks(problem.operations.fixed_start, scale)
    before = np.cumsum(work) - work
    before -= before[jobs.first[:-1]][job_of]
    begin = to_ticks(jobs.release, scale)  # the latest "start of the job" that its release and pins so far imply
    for op in np.flatnonzero(pin >= 0).tolist():
        if (ready := begin[job_of[op]] + before[op]) > pin[op]:
            raise InfeasibleError(
                f"operation {problem.label(op)} has the fixed_start {moment_text(problem, pin[op] / scale)}, "
                f"but its job cannot be ready before {moment_text(problem, ready / scale)}"
            )
        begin[job_of[op]] = pin[op] - before[op]
    end = begin + before[jobs.last] + work[jobs.last]
    for job in np.flatnonzero(end > to_ticks(jobs.deadline, scale, NEVER)).tolist():
        raise InfeasibleError(
            f"job {jobs.names[job]} misses its deadline {moment_text(problem, jobs.deadline[job])}: "
            f"it cannot end before {moment_text(problem, end[job] / scale)}"
        )


def _refuse_overloads(problem: Problem, scale: int, usable: Array) -> None:
    """Look for a machine whose capacity, pins or deadlines are broken by work that has no other machine."""
    owner = problem.operation_of[usable]
    forced = usable[np.bincount(owner)[owner] == 1]
    forced = forced[problem.options.duration[forced] > 0]
    ops, on = problem.operation_of[forced], problem.options.machine[forced]
    work = to_ticks(problem.options.shortest[forced], scale)
    for machine, load in zip(problem.machines, np.bincount(on, work, len(problem.machines))):
        if machine.capacity is not None and load > round(machine.capacity * scale):
            raise InfeasibleError(
                f"{machine.name} must do work of {_work(problem, load / scale)}, past its capacity of "
                f"{_work(problem, machine.capacity)}"
            )
    pin = to_ticks(problem.operations.fixed_start[ops], scale)
    pinned = np.flatnonzero(pin >= 0)
    pinned = pinned[np.lexsort((pin[pinned], on[pinned]))]
    a, b = pinned[:-1], pinned[1:]
    for i in np.flatnonzero((on[a] == on[b]) & (pin[a] + work[a] > pin[b])):
        raise InfeasibleError(
            f"the fixed_start of {problem.label(ops[a[i]])} and of {problem.label(ops[b[i]])} "
            f"make them overlap on {problem.machines[on[a[i]]].name}"
        )
    deadline = to_ticks(problem.jobs.deadline, scale, NEVER)[problem.job_of[ops]]
    bound = np.flatnonzero(deadline < NEVER)
    bound = bound[np.lexsort((deadline[bound], on[bound]))]
    done = np.cumsum(work[bound])
    done -= (done - work[bound])[np.searchsorted(on[bound], on[bound])]
    for i in np.flatnonzero(done > deadline[bound]):
        raise InfeasibleError(
            f"job {problem.jobs.names[problem.job_of[ops[bound[i]]]]} misses its deadline "
            f"{moment_text(problem, deadline[bound[i]] / scale)}, or another job misses its own: "
            f"{problem.machines[on[bound[i]]].name} has work of {_work(problem, done[i] / scale)} to finish by then"
        )
