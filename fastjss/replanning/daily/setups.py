"""The setups of the past. Nobody reports them, so they are entered where there was room."""

from dataclasses import replace

import numpy as np

from fastjss.formats.status import FINISHED, RUNNING
from fastjss.model.checking.setup_rules import changeovers, families_of
from fastjss.model.columns import Floats, Ints
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.replanning.daily.facts import Facts
from fastjss.replanning.daily.hours import placed
from fastjss.replanning.daily.matching import Match
from fastjss.replanning.shortages import timeline_of

_SET_UP = " (set up)"  # ends a family into which no machine needs a changeover


def with_setups(plan: Schedule, begun: np.ndarray, match: Match, facts: Facts) -> Schedule:
    """The plan in which begun work has the setups that its order demands, or else a family that needs none.

    `plan` comes with the old plan's setups. Those of work that is yet to start are kept only if they can be trusted.
    """
    problem, now, planned = plan.problem, facts.now, np.array([plan.setup_start, plan.setup_end])
    times = np.where(~begun & (plan.setup_start >= now), planned, np.nan)
    if any(machine.setups for machine in problem.machines):
        line = timeline_of(replace(plan, machine=np.where(begun, plan.machine, -1), setup_start=None, setup_end=None))  # type: ignore[arg-type]
        rows = line.activities.owner[line.operation_rows]
        free = line.previous(line.activities.end, line.switch_on)[line.operation_rows] / line.scale
        machine, needed = plan.machine[rows], changeovers(line, rows) / line.scale
        is_kept = _fit(plan, rows, needed, free) & (plan.setup_end[rows] <= plan.start[rows])
        spans = np.where(is_kept, planned[:, rows], placed(problem, machine, plan.start[rows], needed, forward=False))
        blocks = np.array([each.blocking for each in problem.machines])[machine]
        lacks_room = (needed > 0) & ((spans[0] < free) | blocks | (plan.start[rows] >= now))
        families = families_of(problem)
        names = dict(zip(rows[lacks_room].tolist(), families[rows[lacks_room]].tolist()))
        last, left_in = dict(zip(machine.tolist(), rows.tolist())), _last_families(match, facts)
        for number, family in left_in.items():
            if number in last and families[last[number]].removesuffix(_SET_UP) != family:
                names[last[number]] = family
        times[:, rows] = np.where((needed > 0) & ~np.isin(rows, list(names)), spans, np.nan)
        initial = {number: family for number, family in left_in.items() if number not in last}
        problem = _with_families(problem, names, plan.machine, initial)
        if not facts.is_reported:
            made = _made_ahead(replace(plan, problem=problem), begun, last, now)
            times[:, made] = planned[:, made]
    return replace(plan, problem=problem, setup_start=times[0], setup_end=times[1])


def _fit(plan: Schedule, rows: Ints, needed: Floats, free: Floats) -> np.ndarray:
    """Whether the planned setups of these operations are as long as `needed`, and begin once the machine is `free`."""
    start, end = plan.setup_start[rows], plan.setup_end[rows]
    first = placed(plan.problem, plan.machine[rows], np.nan_to_num(start).clip(0), needed)
    return (first[0] == start) & (first[1] == end) & (start >= free)


def _last_families(match: Match, facts: Facts) -> dict[int, str]:
    """What each machine with setups is set up for, also by work that has left the book or takes no time any more."""
    old, problem = match.old, match.problem
    numbers = {machine.name: number for number, machine in enumerate(problem.machines) if machine.setups}
    works = (facts.status >= RUNNING) & (problem.options.duration[facts.option] > 0)
    ends = np.where(facts.closed, facts.end, np.inf)[works].tolist()
    events = list(zip(ends, facts.machine[works].tolist(), families_of(problem)[works].tolist()))
    start, end = old.times["start"], old.times["end"]
    for row in np.flatnonzero((match.operation < 0) & (start < end) & ((start < facts.now) | (old.status == FINISHED))):
        family = old.family[row] if isinstance(old.family[row], str) else old.jobs[old.job[row]]
        events.append((min(end[row], facts.now), numbers.get(old.machine[row], -1), family))
    latest = {machine: family.removesuffix(_SET_UP) for _, machine, family in sorted(events)}
    return {number: latest[number] for number in numbers.values() if number in latest}


def _with_families(problem: Problem, names: dict[int, str], machine: Ints, initial: dict[int, str]) -> Problem:
    """The problem in which these operations need no changeover, and leave their machines set up for these families."""
    names = {operation: name.removesuffix(_SET_UP) for operation, name in names.items()}
    machines = [replace(m, initial_family=initial.get(at, m.initial_family)) for at, m in enumerate(problem.machines)]
    for number, name in dict.fromkeys((int(machine[operation]), name) for operation, name in names.items()):
        if row := machines[number].setups.get(name):
            machines[number] = replace(machines[number], setups={**machines[number].setups, name + _SET_UP: row})
    families = {**problem.operations.families, **{operation: name + _SET_UP for operation, name in names.items()}}
    return replace(problem, machines=tuple(machines), operations=replace(problem.operations, families=families))


def _made_ahead(plan: Schedule, begun: np.ndarray, last: dict[int, int], now: float) -> Ints:
    """The operations that are yet to start, and whose planned setup has begun and is still the right one."""
    problem, busy = plan.problem, np.zeros(len(plan.problem.machines))
    np.maximum.at(busy, plan.machine[begun], plan.end[begun])
    for task in plan.maintenance:
        busy[task.machine] = max(busy[task.machine], task.end * (task.start < now))
    rows = np.flatnonzero(~begun & (plan.setup_start < now) & (plan.machine >= 0))
    rows = rows[np.unique(plan.machine[rows], return_index=True)[1]]
    needed = np.zeros(len(rows))
    for at, (operation, number) in enumerate(zip(rows.tolist(), plan.machine[rows].tolist())):
        machine = problem.machines[number]
        family = problem.family_of(last[number]) if number in last else machine.initial_family
        is_plain = not machine.blocking and np.isnan(problem.options.idle_setup[plan.option[operation]])
        needed[at] = machine.setups.get(family or "", {}).get(problem.family_of(operation), 0) * is_plain
    return rows[(needed > 0) & _fit(plan, rows, needed, busy[plan.machine[rows]])]
