"""The rows of a progress table, each tied to its operation or maintenance task and to a moment."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from functools import cached_property

import numpy as np

from fastjss.formats.old_plan import step_key
from fastjss.formats.spec.clock import to_date, to_time
from fastjss.formats.spec.mistakes import quote, refuse
from fastjss.formats.spec.notes import listed
from fastjss.formats.status import FINISHED, RUNNING
from fastjss.formats.tables.parsing.names import Names
from fastjss.formats.tables.progress import Progress, Report, Stamp
from fastjss.model.errors import InputError, unknown
from fastjss.model.wording import moment_text, step_text
from fastjss.replanning.daily.hours import worked
from fastjss.replanning.daily.matching import Match, first_indices, steps_of

_MOST_DAYS = 14  # to try for a time of day
_MOST_NAMES = 1000  # to search for the nearest


class Reports:
    """`operations` and `tasks`, by (machine, task), hold one report each. Its times are no times of day any more.

    `machine` gives the reported machine of an operation, even of one that has not begun.
    `gone` holds the finished rows that have left the book.
    """

    def __init__(self, progress: Progress, match: Match, now: float) -> None:
        self.match, self.now, self.problem = match, now, match.problem
        self.operations: dict[int, Report] = {}
        self.tasks: dict[tuple[int, int], Report] = {}
        self.machine: dict[int, int] = {}
        self.gone: list[int] = []
        self.notes = list(progress.warnings)
        self._progress, self._still_running = progress, list[str]()
        self._jobs = Names([*self.problem.jobs.names, *match.old.jobs])
        self._machines = Names(machine.name for machine in self.problem.machines)
        self._operation_of = match.operation
        refuse(progress.label, self._mistakes())
        if self._still_running:
            self.notes.append(f"Under way, but no longer in the book, so left out: {listed(self._still_running)}.")

    @cached_property
    def since(self) -> float:
        """When the old plan was made, as nearly as it tells."""
        old, clock = self.match.old, self.problem.clock
        if old.made_at is not None:
            return old.made_at
        start, end, status = old.times["start"], old.times["end"], old.status
        if (status >= RUNNING).any():
            return float(np.where(status == FINISHED, end, start)[status >= RUNNING].max())
        first = float(start.min(initial=self.now))
        return to_time(clock, to_date(clock, first).date()) if clock else first

    def _mistakes(self) -> Iterator[str]:
        for report in self._progress.reports:
            try:
                self._take_task(report) if report.is_maintenance else self._take(report)
            except InputError as error:
                yield str(error)

    def _take(self, report: Report) -> None:
        says_more = report.started or report.finished or report.remaining is not None
        if (operation := self._operation(report)) < 0:
            return
        machine = planned = int(self.match.plan.machine[operation])
        if report.machine:
            centre = self.problem.reading.work_centres.get(report.machine, ())
            if (machine := self._machines.find(report.machine)) < 0 and centre:
                is_planned = planned >= 0 and self._machines.names[planned] in centre
                machine = planned if is_planned else self._machines.find(centre[0])
            if machine < 0:
                raise InputError(f"{report.where()}: {unknown('machine', report.machine, self._machines.names)}")
            self.machine[operation] = machine
        if not says_more:
            return
        began = self.match.plan.start[operation] if self.match.status[operation] >= RUNNING else None
        report = self._dated(report, max(machine, 0), began)
        self.operations[operation] = self._merged(self.operations.get(operation), report, operation)

    def _take_task(self, report: Report) -> None:
        machine, task = self._machines.find(report.machine), report.position
        if machine < 0:
            raise InputError(f"{report.where()}: {unknown('machine', report.machine, self._machines.names)}")
        if task is not None and task in range(len(self.problem.machines[machine].maintenance)):
            self.tasks[machine, int(task)] = self._dated(report, machine, None)

    def _operation(self, report: Report) -> int:
        """The operation that a report speaks of, or -1 if that has left the book."""
        job = self._jobs.names[number] if (number := self._jobs.find(report.job)) >= 0 else report.job
        operation, row = self._by_step.get((job, step_key(report.step)), (-1, -1)) if report.step else (-1, -1)
        if max(operation, row) < 0 and report.position is not None and (not report.step or job not in self._stepped):
            numbering = self._by_first_index if job in self._renumbered else self._by_index
            operation, row = numbering.get((job, report.position), (-1, -1))
        if operation < 0 <= row:
            if report.finished or report.remaining == 0:
                self.gone.append(row)
            elif report.started or report.remaining:
                self._still_running.append(self.match.old.name(row))
        elif operation < 0 and not self._is_old_news(report):
            raise InputError(self._unknown(report, number))
        return operation

    def _is_old_news(self, report: Report) -> bool:
        """A log that grows from day to day also holds finished work that has left both the book and the plan."""
        return bool(report.finished and -np.inf < report.finished.first <= self.since)

    def _unknown(self, report: Report, job: int) -> str:
        if job < 0:
            return f"{report.where('job')}: {unknown('job', report.job, self._jobs.names[:_MOST_NAMES])}"
        name = self._jobs.names[job]
        if not report.step:
            return f"{report.where('index')}: {quote(name)} has no index {report.position:g}; indices count from 0"
        steps = [step for other, step in self._by_step if other == name]
        advice = (
            f"its steps are {listed(steps)}" if steps else "the book names no steps, so give a column index, from 0"
        )
        return f"{report.where('step')}: {quote(name)} has no step {quote(report.step)}; {advice}"

    @cached_property
    def _by_step(self) -> dict[tuple[str, str], tuple[int, int]]:
        """Here and below: the operation and the plan's row, for a job and one way to number its operations."""
        old, problem = self.match.old, self.problem
        names = [problem.jobs.names[job] for job in problem.job_of.tolist()]
        found = {(names[at], step_key(name)): (at, -1) for at, name in problem.operations.names.items()}
        for row, cell in enumerate(old.labels.get("step", ())):
            found[old.jobs[old.job[row]], step_key(cell)] = int(self._operation_of[row]), row
        found |= {key: (at, -1) for at, key in enumerate(zip(names, steps_of(problem)))}
        return {key: pair for key, pair in found.items() if key[1]}

    @cached_property
    def _stepped(self) -> set[str]:
        return {job for job, _ in self._by_step}

    @cached_property
    def _by_index(self) -> dict[tuple[str, float], tuple[int, int]]:
        return self._numbered(self.match.old.index.tolist())

    @cached_property
    def _by_first_index(self) -> dict[tuple[str, float], tuple[int, int]]:
        return self._numbered(first_indices(self.match.old).tolist())

    def _numbered(self, indices: list[int]) -> dict[tuple[str, float], tuple[int, int]]:
        """The floor works from the plan, so its indices come first. New work has those of the book."""
        old, jobs, new = self.match.old, self.problem.jobs, np.flatnonzero(self.match.row < 0)
        pairs = zip(new.tolist(), self.problem.job_of[new].tolist())
        found = {(jobs.names[job], float(at - jobs.first[job])): (at, -1) for at, job in pairs}
        keys = zip(map(old.jobs.__getitem__, old.job.tolist()), indices)
        return found | dict(zip(keys, zip(self._operation_of.tolist(), range(len(indices)))))

    @cached_property
    def _renumbered(self) -> set[str]:
        """The jobs whose indices have changed, and for which the table repeats old news under the first ones."""
        old, jobs = self.match.old, set()
        changed = {old.jobs[job] for job in old.job[first_indices(old) != old.index].tolist()}
        for report in self._progress.reports if changed else ():
            if report.job in changed and report.position is not None and (end := report.finished):
                key = report.job, report.position
                row, first = (numbering.get(key, (-1, -1))[1] for numbering in (self._by_index, self._by_first_index))
                repeats = old.times["end"][[row, first]] == end.last if end.first == end.last <= self.since else None
                if repeats is not None and (first < 0 or repeats[1]) and (row < 0 or not repeats[0]):
                    jobs.add(report.job)
        return jobs

    def _dated(self, report: Report, machine: int, began: float | None) -> Report:
        """The report with a date for each time of day, and without contradictions."""
        problem, started, finished = self.problem, report.started, report.finished
        starts, ends = self._days(started, machine, began, True), self._days(finished, machine, None, False)
        if starts and ends:
            pairs = [(start, end) for start in starts for end in ends if start.first <= end.last]
            if not pairs:
                raise InputError(f"{report.where('finished')}: the work is finished before it is started")
            starts, ends = (list(dict.fromkeys(column)) for column in zip(*pairs))
        for name, stamp, moments in ("started", started, starts), ("finished", finished, ends):
            if stamp and len(moments) != 1:
                days = " or ".join(moment_text(problem, each.first) for each in moments[:3])
                cause = f"could be {days}" if moments else f"is not between {self._period()}"
                raise InputError(f"{report.where(name)}: this time of day {cause}; add its date")
            if stamp and moments[0].first > self.now:
                times = f"{moment_text(problem, moments[0].first)} is after now, {moment_text(problem, self.now)}"
                raise InputError(f"{report.where(name)}: {times}; for work under way, give what remains")
        if finished and report.remaining:
            raise InputError(f"{report.where('remaining')}: work remains, but the row also says that it is finished")
        return report._replace(started=next(iter(starts), None), finished=next(iter(ends), None))

    def _period(self) -> str:
        return f"{moment_text(self.problem, self.since)} and {moment_text(self.problem, self.now)}"

    def _days(self, stamp: Stamp | None, machine: int, began: float | None, is_start: bool) -> list[Stamp]:
        """The moments that a stamp may mean. A time of day lies since the old plan, and at best in working hours."""
        if stamp is None or stamp.time_of_day is None or not (clock := self.problem.clock):
            return [stamp] if stamp else []

        def on_day_of(moment: float, days_before: int = 0) -> float:
            midnight = datetime.combine(to_date(clock, moment).date(), time()) - timedelta(days=days_before)
            return to_time(clock, midnight + (stamp.time_of_day or timedelta()))

        if began is not None and on_day_of(began) == began:
            return [Stamp(began, began)]
        days = min(int((self.now - self.since) * clock.unit_seconds // 86400) + 2, _MOST_DAYS)
        times = np.array([on_day_of(self.now, before) for before in reversed(range(days))])
        times = times[(self.since <= times) & (times <= self.now)]
        if len(times) > 1:
            minute = round(60 / clock.unit_seconds, 6)
            spans = (times, times + minute) if is_start else (times - minute, times)
            inside = times != (self.now if is_start else self.since)
            is_open = inside & (worked(self.problem, np.full(len(times), machine), *spans) > 0)
            times = times[is_open if is_open.any() else inside]
        return [Stamp(moment, moment) for moment in times.tolist()]

    def _merged(self, earlier: Report | None, later: Report, operation: int) -> Report:
        """Several rows may tell of one operation, as long as they agree on its times."""
        if earlier is None:
            return later
        for name in ("started", "finished"):
            if len({getattr(earlier, name), getattr(later, name)} - {None}) > 1:
                cause = f"{step_text(self.problem, operation)} has another such time in {earlier.where()}"
                raise InputError(f"{later.where(name)}: {cause}")
        finished, remaining = later.finished or earlier.finished, later.remaining
        remaining = None if finished else earlier.remaining if remaining is None else remaining
        return later._replace(started=later.started or earlier.started, finished=finished, remaining=remaining)
