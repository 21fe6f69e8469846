"""What has become of each operation by `now`: from the old plan's record, from progress, or else as it was planned."""

from dataclasses import dataclass, field

import numpy as np

from fastjss.formats.status import FINISHED, INTERRUPTED, RUNNING, WAITING, by_the_clock
from fastjss.formats.tables.progress import Report
from fastjss.model.columns import Floats, Ints
from fastjss.model.problem import Problem
from fastjss.model.schedule import Service
from fastjss.model.ticks import MAX_DECIMALS
from fastjss.replanning.daily.changes import planned_work
from fastjss.replanning.daily.hours import pausable, placed, worked
from fastjss.replanning.daily.matching import Match
from fastjss.replanning.daily.reports import Reports
from fastjss.replanning.editing import option_on


@dataclass(eq=False)
class Facts:
    """Columns by operation of the book. They may break any rule of the problem.

    Work that has begun has either an `end` up to `now`, or work `remaining`. `option` is the one nearest to the truth.
    `services` are the tasks that have begun, and `sure` those of them, by (machine, task), that are not just assumed.
    `remarks` holds, for each sentence, the operations that it is about.
    """

    now: float
    status: Ints
    machine: Ints
    option: Ints
    start: Floats
    end: Floats
    remaining: Floats
    work: Floats  # in all, by the book or by the record
    is_reported: bool
    is_sent: np.ndarray  # it is yet to start, on the reported machine instead of the planned one
    services: list[Service] = field(default_factory=list)
    sure: set[tuple[int, int]] = field(default_factory=set)
    remarks: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def closed(self) -> np.ndarray:
        """The operations that have begun and have nothing left to do."""
        return (self.status >= RUNNING) & (self.remaining <= 0)


def facts_of(match: Match, reports: Reports | None, shop: Problem, now: float) -> Facts:
    """`shop` is the book with the breakdowns of the past. Without reports, the plan has been followed."""
    plan, options, count = match.plan, shop.options, len(match.row)
    status = match.status.copy() if reports else np.maximum(match.status, by_the_clock(plan.start, plan.end, now))
    machine, told = plan.machine.copy(), reports.operations if reports else {}
    if reports:
        machine[list(reports.machine)] = list(reports.machine.values())
    option = np.where((machine == plan.machine) & (plan.option >= 0), plan.option, option_on(shop, machine))
    option = np.where(option >= 0, option, np.where(plan.option >= 0, plan.option, shop.operations.first[:-1]))
    machine = np.where(machine >= 0, machine, options.machine[option])
    planned = planned_work(match)
    by_book = np.fmin(np.maximum(planned, options.shortest[option]), options.duration[option])
    work = np.where((match.status > WAITING) & ~np.isnan(planned), planned, by_book)

    # Each time is known to lie from [0] to [1]. Those of begun work are exact unless a report says otherwise.
    anytime = np.array([[-np.inf], [np.inf]])
    starts = np.where(status >= RUNNING, plan.start, anytime)
    ends, remaining = np.where(status == FINISHED, plan.end, anytime), np.full(count, np.nan)
    for operation, report in told.items():
        is_over = report.finished or report.remaining == 0 or (status[operation] == FINISHED and not report.remaining)
        status[operation] = FINISHED if is_over else RUNNING
        for times, stamp in (starts, report.started), (ends, report.finished):
            first, last = times[:, operation]
            if stamp and not stamp.first <= first <= last <= stamp.last:
                times[:, operation] = stamp[:2]
        if not is_over:
            ends[:, operation], remaining[operation] = anytime[:, 0], report.remaining or np.nan
    status[_passed_over(shop, status, work)] = FINISHED

    is_sent = (status == WAITING) & (plan.machine >= 0) & (machine != plan.machine)
    facts = Facts(
        now, status, machine, option, plan.start.copy(), plan.end.copy(), remaining, work, reports is not None, is_sent
    )
    is_told = np.isin(np.arange(count), list(told))
    estimates = _Times(facts, pausable(shop), starts, ends)
    estimates.running(is_told)
    estimates.finished()
    overdue = (status == RUNNING) & (facts.remaining <= 0)
    if reports:
        facts.remarks["Not started, and held to the machine that is reported"] = is_sent
        facts.remarks["Not reported, so taken to have gone on as planned"] = (status == RUNNING) & ~is_told
        facts.remarks["Running past its duration, so taken to end now unless remaining is given"] = overdue & is_told
    _add_services(facts, match, reports)
    return facts


def _passed_over(problem: Problem, status: Ints, work: Floats) -> np.ndarray:
    """The skipped steps that stand between finished work and work that has begun. Nobody reports those."""
    job, first = problem.job_of, problem.jobs.first
    begun, open_work = np.cumsum(status >= RUNNING), np.cumsum((status < FINISHED) & (work > 0))
    none_open = open_work == np.append(0, open_work)[first[job]]
    return (status == WAITING) & (work == 0) & none_open & (begun[problem.jobs.last[job]] > begun)


class _Times:
    """Fills in the times of the facts. What is not known is estimated from the plan and the durations."""

    def __init__(self, facts: Facts, shop: Problem, starts: Floats, ends: Floats) -> None:
        self.facts, self.shop, self.work = facts, shop, facts.work
        self.starts, self.ends = starts, np.minimum(ends, np.where(ends[0] == ends[1], np.inf, facts.now))
        self.has_start, self.has_end = starts[0] == starts[1], ends[0] == ends[1]
        self.planned_start, self.planned_end = facts.start.copy(), facts.end.copy()

    def running(self, is_told: np.ndarray) -> None:
        """The start and the remaining work of what is under way."""
        facts, now = self.facts, self.facts.now
        rows = np.flatnonzero(facts.status == RUNNING)
        machine, work, given = facts.machine[rows], self.work[rows], facts.remaining[rows]
        done = np.nan_to_num(work - given).clip(0).round(MAX_DECIMALS)
        guess = np.where(np.isnan(given), np.fmin(self.planned_start[rows], now), self._before(rows, now, done)[0])
        facts.start[rows] = start = self._start_near(rows, guess, np.full(len(rows), now))
        left = (work - worked(self.shop, machine, np.minimum(start, now), np.full(len(rows), now))).round(MAX_DECIMALS)
        facts.remaining[rows] = left = np.where(np.isnan(given), left.clip(0), given)
        facts.remaining[facts.status == INTERRUPTED] = self.work[facts.status == INTERRUPTED]
        facts.remaining[facts.status == FINISHED] = 0
        self.planned_end[rows[is_told[rows]]] = now
        stuck = rows[np.isinf(placed(self.shop, machine, np.full(len(rows), now), left)[0])]
        facts.status[stuck] = WAITING
        facts.remarks["Planned anew, as the machine is down for good"] = np.isin(np.arange(len(is_told)), stuck)

    def finished(self) -> None:
        """The times of work that is over. An estimated end gives way to whatever is known to follow it."""
        facts, closed = self.facts, self.facts.closed
        guess, rows = np.fmin(self.planned_end, facts.now), np.flatnonzero(closed & ~self.has_end & self.has_start)
        rows = rows[facts.status[rows] == FINISHED]
        guess[rows] = placed(self.shop, facts.machine[rows], self.starts[0, rows].clip(0), self.work[rows])[1]
        guess = np.where(guess < self.ends[0], self.ends[1], np.minimum(guess, self.ends[1]))
        facts.end[closed] = np.where(self.has_end, self.ends[0], guess)[closed]
        facts.start[closed & self.has_start] = self.starts[0, closed & self.has_start]
        follows = np.append((np.diff(self.shop.job_of) == 0) & (facts.status[1:] >= RUNNING), False)
        floor = np.maximum(self.ends[0], self.starts[0])
        rows = np.flatnonzero(closed & ~(self.has_start & self.has_end))
        while len(rows):
            self._estimate(rows, floor)
            latest = np.maximum(np.roll(facts.start, -1), floor)
            rows = np.flatnonzero(closed & ~self.has_end & follows & (facts.end > latest))
            facts.end[rows] = latest[rows]
        facts.start[closed] = np.minimum(facts.start, facts.end)[closed]

    def _estimate(self, rows: Ints, floor: Floats) -> None:
        facts, loose = self.facts, rows[~self.has_end[rows]]
        end = np.minimum(facts.end[loose], self._next_known_start(loose))
        last_work = self._before(loose, end, np.full(len(loose), 10.0**-self.shop.decimals))[1]
        end = np.where((last_work > floor[loose]) & (self.work[loose] > 0) & (end > 0), last_work, end)
        facts.end[loose] = np.maximum(end, floor[loose])
        end = facts.end[rows]
        guess = np.where(end == self.planned_end[rows], self.planned_start[rows], np.nan)
        guess = np.where(np.isnan(guess), self._before(rows, end, self.work[rows])[0], guess)
        facts.start[rows] = self._start_near(rows, guess, end)

    def _next_known_start(self, rows: Ints) -> Floats:
        """For these operations: the start of the known work on their machine in which they would end, or infinity."""
        facts, count = self.facts, len(rows)
        known = np.flatnonzero(self.has_start & (facts.status >= RUNNING) & (self.has_end | ~facts.closed))
        until = np.where(facts.closed, facts.end, np.inf)[known]
        machine, time = (
            np.append(facts.machine[rows], facts.machine[known]),
            np.append(facts.end[rows], facts.start[known]),
        )
        order = np.lexsort((time, machine))
        latest = np.maximum.accumulate(np.where(order >= count, np.arange(len(order)), 0))
        other = np.empty_like(order)
        other[order] = order[latest]
        other = other[:count]
        covers = (machine[other] == machine[:count]) & (
            np.append(np.full(count, -np.inf), until)[other] >= time[:count]
        )
        return np.where(covers & (time[other] < time[:count]), time[other], np.inf)

    def _start_near(self, rows: Ints, guess: Floats, latest: Floats) -> Floats:
        """The known start, or else the first working time from the guess that the report allows."""
        first, last = self.starts[0, rows], np.minimum(self.starts[1, rows], latest)
        guess = np.minimum(np.maximum(guess, first), last)
        opens = placed(
            self.shop, self.facts.machine[rows], guess.clip(0), np.full(len(rows), 10.0**-self.shop.decimals)
        )[0]
        return np.where(self.has_start[rows], first, np.where((opens <= last) & (guess >= 0), opens, guess))

    def _before(self, rows: Ints, end: Floats | float, work: Floats) -> tuple[Floats, Floats]:
        """The span of work that ends by `end`. It begins at 0 where the calendar has no room for it."""
        ends = np.broadcast_to(end, len(rows)).clip(0)
        start, stop = placed(self.shop, self.facts.machine[rows], ends, work, forward=False)
        return np.where(np.isinf(start), 0, start), np.where(np.isinf(stop), ends, stop)


def _add_services(facts: Facts, match: Match, reports: Reports | None) -> None:
    """Maintenance has run as planned unless a report says how."""
    planned = {(task.machine, task.task): task for task in match.plan.maintenance}
    services = {key: task for key, task in planned.items() if task.start < facts.now}
    facts.sure = {key for key, task in services.items() if not reports or task.start < reports.since}
    for key, report in reports.tasks.items() if reports else ():
        services[key] = Service(*key, *_task_times(match.problem, key, report, planned.get(key), facts.now))
        facts.sure.add(key)
    facts.services = list(services.values())


def _task_times(
    problem: Problem, key: tuple[int, int], report: Report, plan: Service | None, now: float
) -> list[float]:
    duration, started, finished = problem.machines[key[0]].maintenance[key[1]].duration, report.started, report.finished
    start = min(plan.start if plan else now, now - (duration if finished else 0))
    if finished and finished.first == finished.last:
        start = finished.last - duration
    start = min(max(start, started.first), started.last) if started else start
    since, left = (start, duration) if report.remaining is None else (now, report.remaining)
    end = placed(pausable(problem), np.array(key[:1]), np.array([max(since, 0)]), np.array([left]))[1][0]
    end = min(max(end, finished.first), finished.last, now) if finished else max(end, now)
    return [round(float(time), MAX_DECIMALS) for time in (start, end if end < np.inf else now)]
