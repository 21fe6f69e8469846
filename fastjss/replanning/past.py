"""What a plan has come to at a given time: the work that stays, and the work that a breakdown throws back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fastjss.model.columns import Floats, Ints
from fastjss.model.errors import InputError
from fastjss.model.machine import Downtime
from fastjss.model.problem import Problem
from fastjss.model.resource import Absence
from fastjss.model.schedule import Schedule, Service
from fastjss.model.timetable import stated_choices
from fastjss.model.wording import moment_text
from fastjss.replanning.downtime import MachineCalendars, with_absences, with_downtime
from fastjss.replanning.editing import with_setup_needs_of, work_of
from fastjss.replanning.events import Outage
from fastjss.replanning.shortages import thrown_back


@dataclass(frozen=True, eq=False)
class Past:
    """The old plan at `now`. The masks have an entry per operation.

    `started` work stays where it is, and is `resumed` if it pauses for a repair. `restarted` work is lost. A `set_up`
    operation is yet to start, but its setup is done or under way. `downtime` is what to add to each machine's own,
    and `absences` to each resource's.
    """

    plan: Schedule
    now: float
    work: Floats  # processing time, without pauses
    end: Floats  # with the pauses for repairs
    started: np.ndarray
    resumed: np.ndarray
    restarted: np.ndarray
    set_up: np.ndarray
    services: tuple[Service, ...]  # the maintenance that is done or under way
    downtime: list[tuple[int, Downtime]]
    absences: Sequence[tuple[int, Absence]]


def past_of(
    plan: Schedule,
    now: float,
    outages: Sequence[Outage],
    absences: Sequence[tuple[int, Absence]],
    restart: bool,
    begun: np.ndarray | None = None,
) -> Past:
    """Sort the plan's activities by what the time, the breakdowns and the absences leave of them.

    By default the operations have `begun` that start before `now`.
    """
    begun = plan.start < now if begun is None else begun
    plan = _handed_over(plan, now, ~begun, absences)
    problem, work = plan.problem, work_of(plan)
    breakdowns = _Breakdowns(problem, now, outages)
    hit = breakdowns.hits(plan.machine, plan.start, plan.end, begun)
    setup_hit = breakdowns.hits(plan.machine, plan.setup_start, plan.setup_end)
    tasks = np.array(plan.maintenance, dtype=np.float64).reshape(-1, 4)
    task_hit = breakdowns.hits(tasks[:, 0].astype(np.int64), tasks[:, 2], tasks[:, 3])

    resumed, paused, end = np.zeros(len(work), dtype=bool), {}, plan.end.copy()
    for operation in [] if restart else np.flatnonzero(hit).tolist():
        running = int(plan.machine[operation]), plan.start[operation], work[operation]
        paused[operation], end[operation] = _pauses(problem, outages, *running)
        resumed[operation] = bool(paused[operation])
    restarted = hit & ~resumed
    if problem.resources and (absences or resumed.any()):
        stops = [(outage.machine, outage.rule(True)) for outage in outages]
        ahead = replace(plan, problem=with_absences(with_downtime(problem, stops), absences))
        ahead = replace(ahead, end=np.where(resumed, end, plan.end))
        lost, lost_setups = thrown_back(ahead, now, begun, (resumed, restarted, setup_hit))
        resumed, restarted, setup_hit = resumed & ~lost, restarted | lost, setup_hit | lost_setups
    resumable = {outage for operation, own in paused.items() if resumed[operation] for outage in own}
    started = begun & ~restarted

    downtime = [(outage.machine, outage.rule(outage in resumable)) for outage in outages]
    downtime += breakdowns.lost(plan.machine[restarted], plan.start[restarted])
    downtime += breakdowns.lost(plan.machine[setup_hit], plan.setup_start[setup_hit])
    downtime += breakdowns.lost(tasks[task_hit, 0].astype(np.int64), tasks[task_hit, 2])
    services = tuple(task for task, lost in zip(plan.maintenance, task_hit) if task.start < now and not lost)
    set_up = ~started & (plan.setup_start < now) & (plan.setup_end > plan.setup_start) & ~setup_hit
    set_up &= ~_meets_absence(plan, absences)
    return Past(plan, now, work, end, started, resumed, restarted, set_up, services, downtime, absences)


def _handed_over(plan: Schedule, now: float, waiting: np.ndarray, absences: Sequence[tuple[int, Absence]]) -> Schedule:
    """The plan in which work that is set up, and meets an absence, goes to the quickest other crew on its machine."""
    problem, options = plan.problem, plan.problem.options
    if not absences:
        return plan
    rows = np.flatnonzero(waiting & (plan.setup_start < now) & _meets_absence(plan, absences))
    is_absent = np.isin(options.needs.resource, [resource for resource, _ in absences])
    is_free = ~np.isin(np.arange(len(options)), options.needs.option[is_absent]) & (options.duration > 0)
    option, end, first = plan.option.copy(), plan.end.copy(), problem.operations.first
    for operation in rows.tolist():
        own = np.arange(first[operation], first[operation + 1])
        if len(own := own[is_free[own] & (options.machine[own] == plan.machine[operation])]):
            option[operation] = own[np.argmin(options.duration[own])]
            end[operation] = plan.start[operation] + options.duration[option[operation]]
    if (option == plan.option).all():
        return plan
    problem = with_setup_needs_of(problem, option[rows], plan.option[rows])
    return replace(plan, problem=problem, end=end, choice=stated_choices(problem, option))


def _meets_absence(plan: Schedule, absences: Sequence[tuple[int, Absence]]) -> np.ndarray:
    """The operations that were planned with a resource that is now absent, and that have another option."""
    problem, needs, meets = plan.problem, plan.problem.options.needs, np.zeros(len(plan.start), bool)
    for resource, rule in absences:
        during = (plan.end > rule.start) & (plan.start < (np.inf if rule.end is None else rule.end))
        meets |= during & np.isin(plan.option, needs.option[needs.resource == resource])
    return meets & (np.diff(problem.operations.first) > 1)


def cut_off(past: Past) -> np.ndarray:
    """The operations that are yet to start, and whose job has left a blocking machine on which more has begun since."""
    plan, problem = past.plan, past.plan.problem
    if "blocking" not in problem.side_constraints:
        return np.zeros(len(plan.start), bool)
    # An operation's own setup may have begun while its job still held the machine.
    begun = np.where(past.started, plan.start, np.where(past.set_up, plan.setup_start, -np.inf))
    last = np.full(len(problem.machines), -np.inf)
    np.maximum.at(last, plan.machine[past.work > 0], begun[past.work > 0])
    for task in past.services:
        last[task.machine] = max(last[task.machine], task.start)
    blocks = np.array([machine.blocking for machine in problem.machines])[plan.machine] & (past.work > 0)
    left = np.roll(blocks & past.started & (last[plan.machine] >= past.end), 1)
    stays = (plan.machine == np.roll(plan.machine, 1)) & (begun == last[plan.machine])
    return left & ~past.started & ~stays & (np.diff(problem.job_of, prepend=-1) == 0)


def idling_matters(problem: Problem) -> np.ndarray:
    """The machines on which idle time has a cost, a limit or a setup."""
    matters = np.array([machine.economics is not None for machine in problem.machines])
    matters[problem.options.machine[np.isfinite(problem.options.idle_setup)]] = True
    return matters


@dataclass(frozen=True, eq=False)
class _Breakdowns:
    """The breakdowns, and the activities that they interrupt."""

    problem: Problem
    now: float
    outages: Sequence[Outage]

    def hits(self, machine: Ints, start: Floats, end: Floats, begun: np.ndarray | None = None) -> np.ndarray:
        """Which activities are under way at `now` and meet a breakdown."""
        hit = np.zeros(len(machine), dtype=bool)
        for outage in self.outages:
            meets = (machine == outage.machine) & (np.maximum(start, outage.start) < np.minimum(end, outage.end))
            if (meets & (end <= self.now)).any():
                name, since = self.problem.machines[outage.machine].name, moment_text(self.problem, outage.start)
                raise InputError(
                    f"down: {name} cannot be down from {since}: the plan has it finish work between then and now, "
                    f"and finished work stays; reschedule with now = {since} instead"
                )
            hit |= meets & (start < self.now if begun is None else begun)
        return hit

    def lost(self, machines: Ints, starts: Floats) -> list[tuple[int, Downtime]]:
        """Downtime for the work that a breakdown undoes, on machines where its time would otherwise count as idling."""
        matters = idling_matters(self.problem)
        spans = zip(machines.tolist(), starts.tolist())
        return [
            (machine, Downtime(start, self.now)) for machine, start in spans if matters[machine] and start < self.now
        ]


def _pauses(
    problem: Problem, outages: Sequence[Outage], machine: int, start: float, work: float
) -> tuple[set[Outage], float]:
    """The breakdowns that running work pauses for, none if it cannot resume; and its end."""
    own = [outage for outage in outages if outage.machine == machine]
    hours = MachineCalendars(
        with_downtime(problem, [(machine, outage.rule(True)) for outage in own]), np.array([start, work])
    )
    begin, end = hours.first_fit(machine, start, work)
    return {outage for outage in own if start < outage.start < end} if begin == start else set(), end
