"""The problem that the search sees while a plan is under way.

A problem cannot pin a setup. So a setup of the past is staged as downtime, and its operation gets a family that needs
no changeover. An operation whose setup is made comes next on its machine: it is pinned where pushing right puts it.
What a setup under way still needs is staged as an absence.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fastjss.model.anchor import Anchor
from fastjss.model.checking.side_rules import resource_uses
from fastjss.model.checking.timeline import SETUP
from fastjss.model.columns import Floats
from fastjss.model.errors import InfeasibleError
from fastjss.model.machine import Downtime, Machine
from fastjss.model.problem import Problem
from fastjss.model.resource import Absence
from fastjss.model.schedule import Schedule
from fastjss.model.stops import open_time
from fastjss.model.ticks import MAX_DECIMALS
from fastjss.model.timetable import stated_choices
from fastjss.replanning.amendment import Amendment, reachable_windows
from fastjss.replanning.downtime import closing_times, with_absences, with_downtime
from fastjss.replanning.editing import hold_options, keep_options, laid_on, with_pins, with_times
from fastjss.replanning.past import idling_matters
from fastjss.replanning.shortages import timeline_of
from fastjss.search.timing.retime import retime

_MOST_ROUNDS = 40  # of `_push_past_setups`; in the second half windows only move later, so that they converge
_READY = "\0set up for "  # no file can spell this family


@dataclass(frozen=True, eq=False)
class Stage:
    """`problem` is the one to search, from `start`; `amended` is the one to hand over.

    `start` is the old plan pushed right if `pushed`, and otherwise only a hint of the order.
    """

    amendment: Amendment
    amended: Problem
    problem: Problem
    start: Schedule
    pushed: bool
    set_up: np.ndarray  # by operation: whether its setup of the past is kept

    def splice(self, found: Schedule) -> Schedule:
        """A schedule of the staged problem as one of the amended problem, with the setups of the past."""
        old, kept = self.amendment.old, self.amendment.started | self.set_up
        setup_start, setup_end = np.where(kept, (old.setup_start, old.setup_end), (found.setup_start, found.setup_end))
        schedule = replace(laid_on(found, self.amended, old.option), setup_start=setup_start, setup_end=setup_end)
        if self.amended.timing == "free" or schedule.verdict.feasible:
            return schedule
        return replace(schedule, problem=with_pins(self.amended, self._waiting(schedule), schedule.start))

    def _waiting(self, schedule: Schedule) -> np.ndarray:
        """The operations that wait for `now`. Timing "earliest" allows that only if they are pinned."""
        ahead = np.flatnonzero(~self.amendment.started & (schedule.end > schedule.start))
        ahead = ahead[np.argsort(schedule.start[ahead], kind="stable")]
        waiting = schedule.start == self.amendment.now
        waiting[ahead[np.unique(schedule.machine[ahead], return_index=True)[1]]] = True
        return waiting


def stage(amendment: Amendment, anchor: Anchor, set_up: np.ndarray) -> Stage:
    """Stage the amended problem, keeping the setups in `set_up` where their operations can still follow them."""
    hint = _hint(amendment)
    amended, pushed, set_up = _push_past_setups(amendment, anchor, hint, set_up & (hint.option == amendment.old.option))
    plan = pushed or hint
    problem = with_pins(staged_problem(amendment, amended, set_up, plan.start), set_up, plan.start)
    return Stage(amendment, amended, problem, laid_on(plan, problem), pushed is not None, set_up)


def _push_past_setups(
    amendment: Amendment, anchor: Anchor, hint: Schedule, set_up: np.ndarray
) -> tuple[Problem, Schedule | None, np.ndarray]:
    """The amended problem, the hint pushed right in it, and the setups that are kept.

    Maintenance cannot come between a kept setup and its operation, so it waits for the operation's end, which in turn
    depends on the maintenance of other machines. Both are worked out in turn until they agree. It waits in the same
    way for a job that blocks its machine.
    """
    old, problem = amendment.old, amendment.problem
    free = amendment.busy_until
    has_idle_setup = np.isfinite(problem.options.idle_setup[hint.option])
    has_tasks = np.array([bool(machine.maintenance) for machine in problem.machines])
    for turn in range(_MOST_ROUNDS):
        pushed = _push(staged_problem(amendment, problem, set_up, old.setup_end), hint, anchor, amendment.started)
        if pushed is None:
            break
        # An operation with an idle setup cannot wait after its setup: that one has to be made again.
        rows = np.flatnonzero(set_up & has_idle_setup)
        redone = rows[open_time(problem, old.machine[rows], old.setup_end[rows], pushed.start[rows]) > 0]
        set_up[redone] = False
        until = amendment.busy_until.copy()
        np.maximum.at(until, pushed.machine[set_up], pushed.end[set_up])
        if has_tasks.any() and "blocking" in problem.side_constraints:
            until = np.maximum(until, _blocked_until(pushed, amendment.started | set_up))
        settled = until == free if turn < _MOST_ROUNDS // 2 else until <= free
        if not len(redone) and settled[has_tasks].all():
            return problem, pushed, set_up
        free = until if turn < _MOST_ROUNDS // 2 else np.maximum(free, until)
        problem = reachable_windows(amendment.problem, amendment.now, free)
    set_up[:] = False
    problem = staged_problem(amendment, amendment.problem, set_up, old.setup_end)
    return amendment.problem, _push(problem, hint, anchor, amendment.started), set_up


def _blocked_until(plan: Schedule, begun: np.ndarray) -> Floats:
    """By blocking machine: when the job of its `begun` work has left, after any further steps that it takes there."""
    problem, line = plan.problem, timeline_of(plan)
    blocks = np.array([machine.blocking for machine in problem.machines])[plan.machine]
    stays = blocks & (np.diff(problem.job_of, prepend=-1) == 0) & (np.diff(plan.machine, prepend=-1) == 0)
    visit, until = np.cumsum(~stays), np.zeros(len(problem.machines))
    holds = np.isin(visit, visit[begun & blocks]) & (plan.end > plan.start)
    np.maximum.at(until, plan.machine[holds], np.maximum(line.leaves, line.end)[holds] / line.scale)
    return until


def staged_problem(amendment: Amendment, problem: Problem, set_up: np.ndarray, blocked_until: Floats) -> Problem:
    """The problem with kept setups, and past ones on machines where idling matters, entered as downtime.

    Other past setups may stay setups: wherever the search puts them, they have no bearing on the future. That is
    not so under side constraints. A job that is on the way from a blocking machine keeps its plan.
    """
    old = amendment.old
    frozen = set_up | amendment.started & (idling_matters(problem)[old.machine] | bool(problem.side_constraints))
    if amendment.on_the_way.any():
        problem = with_pins(problem, amendment.on_the_way, old.start)
    if not frozen.any():
        return problem
    if len(problem.options.setup_needs):
        problem = with_absences(problem, _setters_at_work(amendment, frozen))
    rows = np.flatnonzero(frozen & (old.setup_end > old.setup_start))
    until = np.where(set_up, blocked_until, old.setup_end)
    stops = [(int(old.machine[row]), Downtime(float(old.setup_start[row]), float(until[row]))) for row in rows]
    families = {row: _READY + problem.family_of(row) for row in np.flatnonzero(frozen).tolist()}
    made = np.bincount(old.machine[rows], minlength=len(problem.machines)).tolist()
    ready = set(families.values())
    problem = replace(
        problem,
        machines=tuple(_ready_machine(machine, ready, n) for machine, n in zip(problem.machines, made)),
        operations=replace(problem.operations, families={**problem.operations.families, **families}),
        options=replace(
            problem.options, idle_setup=np.where(frozen[problem.operation_of], np.nan, problem.options.idle_setup)
        ),
    )
    return hold_options(with_downtime(problem, stops), old.option, frozen | amendment.on_the_way)


def _setters_at_work(amendment: Amendment, frozen: np.ndarray) -> list[tuple[int, Absence]]:
    """The units that the `frozen` setups use from `now` on, as absences."""
    old, owner = amendment.old, amendment.problem.operation_of
    running = frozen & (old.setup_end > amendment.now)
    if not running.any():
        return []
    columns = {name: getattr(old, name)[running] for name in ("machine", "start", "end", "setup_start", "setup_end")}
    alone = keep_options(amendment.problem, running[owner] & (np.arange(len(owner)) == old.option[owner]))
    line = timeline_of(Schedule(alone, **columns))
    uses = resource_uses(line)
    listed = zip(*(column[line.activities.kind[uses.row] == SETUP].tolist() for column in uses[:4]))
    return [
        (number, Absence(start / line.scale, end / line.scale, units=units)) for number, start, end, units in listed
    ]


def _ready_machine(machine: Machine, families: set[str], setups_made: int) -> Machine:
    """The machine with changeovers out of the staged `families`, and past setups taken off its preferred count."""
    onward = {_READY + family: row for family, row in machine.setups.items() if _READY + family in families}
    economics = machine.economics
    if economics and (wish := economics.preferred_setups):
        economics = replace(economics, preferred_setups=replace(wish, value=wish.value - setups_made))
    return replace(machine, setups={**machine.setups, **onward}, economics=economics)


def _hint(amendment: Amendment) -> Schedule:
    """The old plan with pauses left out, work moved off options that are gone, and new work after all the rest."""
    old, problem = amendment.old, amendment.problem
    machine, start, work = old.machine.copy(), old.start.copy(), amendment.work.copy()
    options, first = problem.options, problem.operations.first
    option, closing = old.option.copy(), closing_times(problem)
    stranded = ~amendment.started & (work > 0) & (old.end > closing[option])
    last = np.full(len(problem.machines), amendment.now)
    np.fmax.at(last, machine, old.end)
    if problem.side_constraints:  # work on another machine may be in the way too
        last[:] = last.max()
    for operation in np.flatnonzero(stranded | (machine < 0)).tolist():
        job, rows = problem.job_of[operation], slice(first[operation], first[operation + 1])
        ready = (
            problem.jobs.release[job]
            if operation == problem.jobs.first[job]
            else start[operation - 1] + work[operation - 1]
        )
        on, takes = options.machine[rows], options.duration[rows]
        begins = np.maximum(ready, last[on] * (takes > 0))
        best = np.lexsort((begins + takes, (begins + takes > closing[rows]) & (takes > 0)))[0]
        machine[operation], work[operation], option[operation] = on[best], takes[best], rows.start + best
        if not stranded[operation]:
            start[operation], last[on[best]] = begins[best], max(last[on[best]], begins[best] + takes[best])
    start, end = np.round([start, start + work], MAX_DECIMALS)
    hint = Schedule(problem, machine, start, end, maintenance=old.maintenance, switch_on=old.switch_on)
    if problem.side_constraints:  # a setup that came sooner might take its crew from other work
        hint = replace(hint, setup_start=old.setup_start, setup_end=old.setup_end)
    return replace(hint, choice=stated_choices(problem, option))


def _push(problem: Problem, hint: Schedule, anchor: Anchor, started: np.ndarray) -> Schedule | None:
    """The hint's machines, orders and times, pushed right behind `started` work. None if some has no place."""
    fixed = hold_options(problem, laid_on(hint, problem).option, np.ones(len(hint.start), dtype=bool))
    fixed = with_times(fixed, np.round(hint.end - hint.start, MAX_DECIMALS))
    with suppress(InfeasibleError):
        return laid_on(retime(fixed, laid_on(hint, fixed), anchor, first=started), hint.problem, hint.option)
    return None


def ensure_feasible(schedule: Schedule) -> Schedule:
    """A plan that has been joined to its past, if it keeps every rule."""
    if not schedule.verdict.feasible:
        raise InfeasibleError(f"no plan was found that goes on from the past: {schedule.verdict.violations[0]}")
    return schedule
