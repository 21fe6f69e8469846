"""The rules that a schedule must keep on each machine, setups aside."""

from collections import Counter

import numpy as np

from fastjss.model.calendar import FOREVER
from fastjss.model.checking.timeline import MAINTENANCE, OPERATION, SETUP, Mask, Timeline, given
from fastjss.model.checking.violations import Violations


def check_machines(line: Timeline, found: Violations) -> None:
    """Report overlaps, work in downtime, needless waits, and what is wrong with maintenance and machine limits."""
    machines = line.problem.machines
    _overlaps(line, found)
    blocked = _downtime(line, found)
    _switching_on(line, found)
    if line.schedule.maintenance or any(machine.maintenance for machine in machines):
        _maintenance_owed(line, found)
        _maintenance_times(line, found)
    if any(machine.economics or machine.capacity is not None for machine in machines):
        _limits(line, found)
    if line.problem.timing == "earliest":
        _waits(line, found, blocked)


def _overlaps(line: Timeline, found: Violations) -> None:
    activities = line.activities
    clash = (activities.machine[1:] == activities.machine[:-1]) & (activities.end[:-1] > activities.start[1:])
    if not clash.any():
        return
    # A long activity can cover several that do not touch each other.
    covered = np.zeros(len(activities.start), dtype=bool)
    for machine in np.unique(activities.machine[1:][clash]):
        rows = line.rows_of[machine]
        covered[rows][1:] = np.maximum.accumulate(activities.end[rows])[:-1] > activities.start[rows][1:]

    def describe(row: int) -> str:
        first = line.edges[activities.machine[row]]
        other = first + np.flatnonzero(activities.end[first:row] > activities.start[row])[-1]
        return (
            f"{line.span(other)} and {line.span(row)} overlap on {line.problem.machines[activities.machine[row]].name}"
        )

    found.where(covered, describe)


def _downtime(line: Timeline, found: Violations) -> Mask:
    """Work neither starts nor ends in a stop, and pauses only across resumable ones. Returns the rows that fail."""
    activities = line.activities
    paused = np.flatnonzero(line.work < activities.end - activities.start)
    hit = np.full(len(activities.start), FOREVER)
    for calendar, positions in line.calendar.split(activities.machine[paused]):
        rows = paused[positions]
        bounds = np.array([activities.start[rows], activities.end[rows] - 1])
        stops, _ = calendar.stops.following(bounds)
        hard_stop, _ = calendar.hard_stops.following(bounds[0])
        hit[rows] = np.minimum(hard_stop, np.where(stops <= bounds, stops, FOREVER).min(axis=0))
    blocked = hit < activities.end
    found.where(blocked, lambda row: f"{line.place(row)} runs into the downtime that starts at {line.at(hit[row])}")
    return blocked


def _switching_on(line: Timeline, found: Violations) -> None:
    wrong, machines, firsts = [], line.problem.machines, line.edges[line.used]
    switch_on = line.switch_on[line.used]
    for number, time in zip(line.used.tolist(), switch_on.tolist()):
        machine = machines[number]
        allowed = machine.economics.switch_on_times if machine.economics else (0,)
        if all(time != line.tick(each) for each in allowed):
            choices = " or ".join(line.at(line.tick(each)) for each in allowed)
            wrong.append(f"{machine.name} is switched on at {line.at(time)}, but can be only at {choices}")
    found.each(wrong)
    found.where(
        line.activities.start[firsts] < switch_on,
        lambda i: f"{line.place(firsts[i])} starts before the machine is switched on at {line.at(switch_on[i])}",
    )


def _maintenance_owed(line: Timeline, found: Violations) -> None:
    machines, wrong = line.problem.machines, []
    last_work = line.per_machine(np.maximum, line.activities.end * (line.activities.kind == OPERATION)).tolist()
    done = Counter((service.machine, service.task) for service in line.schedule.maintenance)
    for number, machine in enumerate(machines):
        for index, task in enumerate(machine.maintenance):
            label, count, exemption = f"maintenance {index} of {machine.name}", done.pop((number, index), 0), ""
            if machine.economics and not last_work[number]:
                exemption = "the machine has no operation and stays off"
            elif task.skip_if_finished and last_work[number] <= line.tick(task.preferred):
                exemption = f"the machine has finished by {line.at(line.tick(task.preferred))}"
            if count and exemption:
                wrong.append(f"{label} is not owed: {exemption}")
            elif count != 1 and not exemption:
                wrong.append(f"{label} is done {count} times" if count else f"{label} is missing")
    for number, index in done:
        name = machines[number].name if 0 <= number < len(machines) else f"machine number {number}"
        wrong.append(f"{name} has no maintenance {index}")
    found.each(wrong)


def _maintenance_times(line: Timeline, found: Violations) -> None:
    wrong = []
    for row in np.flatnonzero(line.activities.kind == MAINTENANCE).tolist():
        service = line.services[line.activities.owner[row]]
        task = line.problem.machines[service.machine].maintenance[service.task]
        if not line.tick(task.earliest) <= line.activities.start[row] <= line.tick(task.latest):
            window = " to ".join(line.at(line.tick(time)) for time in (task.earliest, task.latest))
            wrong.append(f"{line.place(row)} starts outside its window, {window}")
        if line.work[row] != line.tick(task.duration):
            work, duration = line.lasting(line.work[row]), line.lasting(line.tick(task.duration))
            wrong.append(f"{line.place(row)} works for {work}, but its duration is {duration}")
    found.each(wrong)


def _limits(line: Timeline, found: Violations) -> None:
    usage, wrong = line.usage, []
    for number in line.used.tolist():
        machine = line.problem.machines[number]
        limits = [("works for {}, past its capacity", usage.work, machine.capacity)]
        if rules := machine.economics:
            limits.append(("idles for {} at once, past its max_idle_length", usage.longest_idle, rules.max_idle_length))
            limits.append(("idles for {} in all, past its max_idle_total", usage.idle, rules.max_idle_total))
            if rules.max_idle_count is not None and (count := usage.idle_count[number]) > rules.max_idle_count:
                wrong.append(f"{machine.name} idles {count} time(s), past its max_idle_count of {rules.max_idle_count}")
        for text, amounts, limit in limits:
            if limit is not None and amounts[number] > line.tick(limit):
                wrong.append(
                    f"{machine.name} {text.format(line.lasting(amounts[number]))} of {line.lasting(line.tick(limit))}"
                )
    found.each(wrong)


def _waits(line: Timeline, found: Violations, blocked: Mask) -> None:
    """No operation could start sooner. Its setup counts as done as early as it can be, wherever it stands."""
    activities, problem, rows = line.activities, line.problem, line.operation_rows
    free = line.previous(activities.end, line.switch_on)
    worked = line.previous(line.working_times[1], line.switch_working_times[0])

    def advance(rows: np.ndarray) -> None:
        rows = rows[(worked[rows] < line.working_times[0][rows]) & ~blocked[rows]]
        for calendar, positions in line.calendar.split(activities.machine[rows]):
            at = rows[positions]
            free[at], worked[at] = calendar.first_fit(free[at], worked[at], line.work[at], activities.start[at])

    setups = np.flatnonzero((activities.kind[:-1] == SETUP) & (activities.machine[:-1] == activities.machine[1:]))
    advance(setups)
    free[setups + 1], worked[setups + 1] = free[setups], worked[setups] + line.work[setups]

    operations = activities.owner[rows]
    bound = np.isnan(problem.operations.fixed_start[operations]) & ~blocked[rows]
    if given(problem.options.idle_setup):
        bound &= np.isnan(problem.options.idle_setup[line.option[operations]])
    rows, ready = rows[bound], line.ready[operations[bound]]
    ready = np.minimum(ready, activities.start[rows])
    free[rows] = np.maximum(free[rows], ready)
    worked[rows] = np.maximum(worked[rows], line.calendar.working_time(activities.machine[rows], ready))
    advance(rows)
    wait = line.working_times[0][rows] - worked[rows]
    found.where(
        wait > 0, lambda i: f"{line.place(rows[i])} waits {line.lasting(wait[i])} longer than timing 'earliest' allows"
    )
