"""The facts as the past of a plan: the problem gives way wherever they break its rules.

A problem can only pin work, one piece at a time on a machine and in a job. So ends are kept, and where work overlapped
the later piece is entered from the end of the earlier one. If nothing is left of it, it becomes a skipped step.
"""

from dataclasses import dataclass, replace

import numpy as np

from fastjss.formats.status import FINISHED, INTERRUPTED, RUNNING, WAITING
from fastjss.model.columns import Floats, Ints
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule, Service
from fastjss.model.stops import open_time
from fastjss.model.ticks import MAX_DECIMALS
from fastjss.model.timetable import stated_choices
from fastjss.replanning.daily.facts import Facts
from fastjss.replanning.daily.hours import allowing, pausable, placed
from fastjss.replanning.daily.limits import with_crews_as_found, with_limits_as_found
from fastjss.replanning.daily.matching import FIRST_INDEX, Match, first_indices, steps_of
from fastjss.replanning.daily.setups import with_setups
from fastjss.replanning.editing import hold_options, option_on, reordered, with_labels
from fastjss.replanning.shortages import thrown_back


@dataclass(frozen=True, eq=False)
class Record:
    """In `plan`, begun work keeps every rule. The rest has its old times, as a hint of the order.

    `source` gives each operation's number in the book. `remarks` are those of `Facts`, by that number.
    """

    plan: Schedule
    source: Ints
    status: Ints
    work: Floats
    remarks: dict[str, np.ndarray]


def record_of(match: Match, facts: Facts, shop: Problem) -> Record:
    """Enter the facts. Running work for which the problem has no room is interrupted, and only its rest is planned."""
    facts = replace(facts, status=np.where(_crowded_out(shop, facts), INTERRUPTED, facts.status))
    while True:
        record, now = _Entry(match, facts, shop).record(), facts.now
        begun, none = record.status >= RUNNING, np.zeros(len(record.status), bool)
        if not shop.resources or not (lost := thrown_back(record.plan, now, begun, (none, none, none))[0]).any():
            return record
        facts.status[record.source[lost]] = INTERRUPTED


def _crowded_out(problem: Problem, facts: Facts) -> np.ndarray:
    """Of several running operations, a machine keeps the one begun last, and a job its first."""
    running = np.flatnonzero((facts.status == RUNNING) & ~facts.closed)
    kept = running[np.argsort(-facts.start[running], kind="stable")]
    kept = np.sort(kept[np.unique(facts.machine[kept], return_index=True)[1]])
    kept = kept[np.unique(problem.job_of[kept], return_index=True)[1]]
    return np.isin(np.arange(len(facts.status)), np.setdiff1d(running, kept))


class _Entry:
    """The columns of the record while it is made. Each job's operations stand in the order in which they ran."""

    def __init__(self, match: Match, facts: Facts, shop: Problem) -> None:
        self.match, self.facts, self.now, self.remarks = match, facts, facts.now, dict(facts.remarks)
        closed, numbers = facts.closed, np.arange(len(facts.status))
        rank = np.where(closed, FINISHED, facts.status)
        self.source = source = np.lexsort((np.where(closed, facts.end, 0), -rank, shop.job_of))
        self.closed, self.status, self.machine = closed[source], facts.status[source], facts.machine[source]
        self.begun, self.remaining = self.status >= RUNNING, facts.remaining[source]
        self.start, self.end = facts.start[source].clip(0), facts.end[source].clip(0)
        self.follows = np.diff(shop.job_of, prepend=-1) == 0
        self.status[self.closed & np.roll(self.follows & self.begun, -1)] = FINISHED
        self._remark("Ran out of order, so the route is changed", (source > numbers) & self.begun)
        newly = (self.status == INTERRUPTED) & (match.status[source] != INTERRUPTED)
        self._remark("Under way, but its machine, job or resources are not free, so only the rest is planned", newly)
        is_held = (facts.status > WAITING) | facts.is_sent
        self.is_first, self.is_held = newly, is_held[source]
        shop = hold_options(self._with_first_indices(shop), facts.option, is_held)
        self.problem = reordered(shop, source)

    def record(self) -> Record:
        """Make room for the facts, rule by rule."""
        self._untangle()
        services = self._services()
        self._leave_blocking_machines(services)
        self._open_hours(services)
        work = self._set_options()
        start, end = np.where(self.begun, (self.start, self.end), np.nan)
        past = Schedule(self.problem, np.where(self.begun, self.machine, -1), start, end, maintenance=tuple(services))
        past = replace(past, problem=with_limits_as_found(past, self.now, self._remark))
        past = replace(past, problem=with_crews_as_found(past, self.closed, self.now), switch_on=self._switch_on(past))
        plan, work = self._with_the_rest(past, work)
        plan = with_setups(plan, self.begun, self.match, self.facts)
        return Record(plan, self.source, self.status, work, self.remarks)

    def _remark(self, sentence: str, about: np.ndarray) -> None:
        self.remarks[sentence] = np.isin(np.arange(len(about)), self.source[about])

    def _with_first_indices(self, shop: Problem) -> Problem:
        """Without steps, only a label can tell tomorrow which operation is which."""
        row, old = self.match.row, self.match.old
        index = np.argsort(self.source) - shop.jobs.first[shop.job_of]
        first = np.where(row >= 0, np.append(first_indices(old), 0)[row], index)
        differs = (first != index) & (np.array(steps_of(shop), object) == "")
        return with_labels(shop, FIRST_INDEX, np.where(differs, first, None)) if differs.any() else shop  # type: ignore[call-overload]

    def _trips(self) -> Floats:
        trips, names = np.zeros(len(self.begun)), [machine.name for machine in self.problem.machines]
        for at in np.flatnonzero(self.begun & self.follows).tolist() if self.problem.transport else ():
            trips[at] = self.problem.transport.get(names[self.machine[at - 1]], {}).get(names[self.machine[at]], 0)
        return trips

    def _untangle(self) -> None:
        """Start each piece once its job and its machine are free, and let running work do what remains."""
        start, end, closed, machine, given = self.start, self.end, self.closed, self.machine, self.start.copy()
        self.trips = trips = self._trips()
        while True:
            arrives = np.where(self.follows & self.begun, (np.roll(end, 1) + trips).round(MAX_DECIMALS), 0)
            if not (early := closed & (end < arrives)).any():
                break
            end[early] = arrives[early]
        start[:] = np.maximum(start, arrives)
        rows = np.flatnonzero(closed & (start < end))
        rows = rows[np.lexsort((start[rows], end[rows], machine[rows]))]
        start[rows[1:]] = np.maximum(start[rows[1:]], np.where(np.diff(machine[rows]) == 0, end[rows[:-1]], 0))
        free = np.zeros(len(self.problem.machines))
        np.maximum.at(free, machine[rows], end[rows])
        rows = np.flatnonzero(self.begun & ~closed)
        start[rows] = np.maximum(start[rows], free[machine[rows]])
        self._remark("Overlapped other work, so entered from where that ended", self.begun & (start > given))
        since = np.maximum(start[rows], self.now)
        resumes, end[rows] = placed(pausable(self.problem), machine[rows], since, self.remaining[rows])
        start[rows] = np.where(start[rows] < self.now, start[rows], resumes)

    def _services(self) -> list[Service]:
        """The tasks that have begun, in the time that work leaves. An assumed one that meets work is still owed."""
        kept: list[Service] = []
        for task in self.facts.services:
            own = self.begun & (self.machine == task.machine) & (self.start < self.end)
            others = [other[2:] for other in kept if other.machine == task.machine]
            taken = np.array([*zip(self.start[own], self.end[own]), *others]).reshape(-1, 2)
            taken = np.sort(taken[(taken[:, 0] < task.end) & (taken[:, 1] > task.start)], axis=0)
            starts, ends = np.append(max(task.start, 0), taken[:, 1]), np.append(taken[:, 0], task.end)
            at = np.argmax(ends - starts)
            if starts[at] < min(ends[at], self.now) and (not len(taken) or task[:2] in self.facts.sure):
                kept.append(task._replace(start=float(starts[at]), end=float(ends[at])))
        return kept

    def _leave_blocking_machines(self, services: list[Service]) -> None:
        """A job that made way on a blocking machine waited somewhere else. Only a skipped step lets it."""
        blocks = np.array([machine.blocking for machine in self.problem.machines])[self.machine]
        tasks, has_next = np.array(services).reshape(-1, 4), np.roll(self.follows, -1)
        while blocks.any():
            rows = np.flatnonzero(self.begun & (self.start < self.end))
            machine, start = np.append(self.machine[rows], tasks[:, 0]), np.append(self.start[rows], tasks[:, 2])
            order = np.lexsort((start, machine))
            owner = np.append(rows, np.full(len(tasks), -1))[order]
            leaves = np.roll(np.where(self.begun, self.start - self.trips, np.inf), -1).round(MAX_DECIMALS)
            held = owner[:-1]
            made_way = (np.diff(machine[order]) == 0) & (owner[1:] != held + 1) & (start[order][1:] < leaves[held])
            held = held[made_way & (held >= 0) & (blocks & has_next & self.closed)[held]]
            if not len(held):
                return
            self.start[held] = self.end[held]

    def _open_hours(self, services: list[Service]) -> None:
        rows, tasks = np.flatnonzero(self.begun), np.array(services).reshape(-1, 4)
        machine = np.append(self.machine[rows], tasks[:, 0].astype(np.int64))
        spans = np.append(self.start[rows], tasks[:, 2]), np.append(self.end[rows], tasks[:, 3])
        problem, met = allowing(self.problem, machine, *spans, self.now)
        self._remark("Met downtime, which gives way", np.isin(np.arange(len(self.begun)), rows[met[met < len(rows)]]))
        machines = list(problem.machines)
        for task in services:
            own, work = (
                list(machines[task.machine].maintenance),
                open_time(problem, task.machine, [task.start], [task.end]),
            )
            own[task.task] = replace(own[task.task], duration=float(work[0]))
            machines[task.machine] = replace(machines[task.machine], maintenance=tuple(own))
        self.problem = replace(problem, machines=tuple(machines))

    def _set_options(self) -> Floats:
        """Give begun work its real machine and length. Returns the work of each operation that has begun."""
        problem, options, begun = self.problem, self.problem.options, self.begun
        work = np.where(self.status == INTERRUPTED, self.remaining, np.nan)
        work[begun] = open_time(problem, self.machine[begun], self.start[begun], self.end[begun])
        held, is_sent = self.is_held, self.is_held & (self.status == WAITING)
        work[is_sent] = options.duration[problem.operations.first[:-1][is_sent]]
        rows, names = (
            problem.operations.first[:-1][held],
            ("machine", "duration", "min_duration", "idle_setup", "rate", "tooling"),
        )
        columns = {name: getattr(options, name).copy() for name in (*names, "exponent")}
        columns["machine"][rows], columns["duration"][rows] = self.machine[held], work[held]
        columns["min_duration"][rows] = np.where(
            np.isnan(options.min_duration[rows]) | (work[held] == 0), np.nan, work[held]
        )
        columns["idle_setup"][problem.operations.first[:-1][begun]] = np.nan
        for name in ("rate", "tooling", "exponent"):
            columns[name][np.isnan(columns["min_duration"])] = 0
        self.problem = replace(problem, options=replace(options, **columns))
        return work

    def _switch_on(self, past: Schedule) -> Floats:
        on, working = self.match.plan.switch_on.copy(), self.begun & (self.start < self.end)
        np.minimum.at(on, self.machine[working], self.start[working])
        for task in past.maintenance:
            on[task.machine] = min(on[task.machine], task.start)
        return on * [machine.economics is not None for machine in self.problem.machines]

    def _with_the_rest(self, past: Schedule, work: Floats) -> tuple[Schedule, Floats]:
        """Work that is yet to start has its old place. A new step of a known job comes right after the one before."""
        problem, old, source, begun = past.problem, self.match.plan, self.source, self.begun
        first, book_first = problem.operations.first[:-1], old.problem.operations.first[:-1]
        option = np.where(self.is_held, first, first + (self.facts.option - book_first)[source])
        start, end = np.where(begun, (past.start, past.end), (old.start[source], old.end[source]))
        start[self.is_first] = end[self.is_first] = np.nanmin(old.start, initial=0) - 1
        placed_before = np.maximum.accumulate(np.where(np.isnan(start), 0, np.arange(len(start))))
        job_start = np.fmin.reduceat(start, problem.jobs.first[:-1])[problem.job_of]
        after = np.where(problem.job_of[placed_before] == problem.job_of, end[placed_before], np.nan)
        filled = np.where(np.isnan(after), job_start, after)
        start, end = np.where(np.isnan(start), filled, (start, end))
        known, options = ~np.isnan(start), problem.options
        planned = np.where(old.option >= 0, self.facts.work, np.nan)[source]
        work = np.where(np.isnan(work), np.fmin(planned, options.duration[option]), work)
        machine = np.where(known, options.machine[option], -1)
        later = [task for task in old.maintenance if task.start >= self.now]
        later = [task for task in later if task[:2] not in {done[:2] for done in past.maintenance}]
        plan = replace(past, machine=machine, start=start, end=end, maintenance=(*past.maintenance, *later))
        plan = replace(plan, setup_start=old.setup_start[source], setup_end=old.setup_end[source])
        choice = stated_choices(problem, np.where(known, option, option_on(problem, machine)))
        return replace(plan, choice=choice), np.where(known, work, np.nan)
