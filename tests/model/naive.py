"""Random schedules built one tick at a time. They keep every rule of placement, but may miss a hard limit."""

import numpy as np

from fastjss.model.schedule import Schedule, Service


class _MachineState:
    def __init__(self, problem, number, rng):
        self.machine, self.scale = problem.machines[number], 10**problem.decimals
        far = 300 + int(2 * problem.options.duration.sum())
        self.down, self.barred = np.zeros((2, far * self.scale), dtype=bool)
        for rule in problem.downtime_of(number):
            start, end = self.tick(rule.start), self.tick(far if rule.end is None else rule.end)
            for shift in range(0, len(self.down), self.tick(rule.every or far)):
                self.down[start + shift : end + shift] = True
                self.barred[start + shift : end + shift] |= not rule.resumable
        self.open = np.flatnonzero(~self.down)
        rules = self.machine.economics
        self.on = self.free = self.tick(rng.choice(rules.switch_on_times) if rules else 0)
        self.family, self.last_work = self.machine.initial_family, 0

    def tick(self, time):
        return round(time * self.scale)

    def fit(self, time, work):
        """The first start and end from `time` on; IndexError if there is none."""
        position = self.open.searchsorted(time)
        while self.barred[self.open[position] : self.open[position + work - 1]].any():
            position += 1
        return self.open[position], self.open[position + work - 1] + 1

    def idles(self, begin, end):
        return not self.down[begin:end].all()

    def place(self, ready, work, changeover, idle_setup):
        """The setup's and the operation's start and end."""
        setup = self.fit(self.free, changeover) if changeover else (self.free, self.free)
        start, end = self.fit(max(ready, setup[1]), work)
        if idle_setup is None or not (self.idles(self.free, setup[0]) or self.idles(setup[1], start)):
            return *setup, start, end
        first = self.open.searchsorted(self.free) + 1
        for position in range(max(first, self.open.searchsorted(ready) - idle_setup), len(self.open)):
            begin, start = self.open[position], self.open[position + idle_setup]
            setup = self.fit(begin, idle_setup) if idle_setup else (begin, begin)
            if setup[0] == begin and self.fit(start, work)[0] == start:
                return *setup, *self.fit(start, work)
        raise IndexError


def naive_schedule(problem, rng):
    """A schedule with a random order, machines and speeds, and maintenance last; None if some work fits nowhere."""
    try:
        return _build(problem, rng)
    except IndexError:
        return None


def _build(problem, rng):
    states = [_MachineState(problem, number, rng) for number in range(len(problem.machines))]
    options, tick, count = problem.options, states[0].tick, len(problem.operations)
    machine, times = np.zeros(count, dtype=int), np.full((4, count), np.nan)
    ready, step = [tick(time) for time in problem.jobs.release], problem.jobs.first[:-1].copy()
    for job in rng.sample(problem.job_of.tolist(), count):
        operation = int(step[job])
        step[job] += 1
        option = rng.randrange(*problem.operations.first[operation : operation + 2])
        machine[operation] = options.machine[option]
        state, begin = states[machine[operation]], ready[job]
        if not np.isnan(pin := problem.operations.fixed_start[operation]):
            begin = max(begin, tick(pin))
        elif problem.timing == "free":
            begin += rng.choice([0, 0, tick(2)])
        if not options.duration[option]:
            ready[job] = times[2:, operation] = begin
            continue
        work = rng.randint(tick(options.shortest[option]), tick(options.duration[option]))
        family, cold = problem.family_of(operation), options.idle_setup[option]
        changeover = tick(state.machine.setups.get(state.family, {}).get(family, 0))
        times[:, operation] = placed = state.place(begin, work, changeover, None if np.isnan(cold) else tick(cold))
        ready[job] = state.free = state.last_work = placed[3]
        state.family = family
    times[:2, times[0] == times[1]] = np.nan
    setup_start, setup_end, start, end = times / states[0].scale
    services = tuple(service for number, state in enumerate(states) for service in _services(number, state))
    switch_on = [state.on / state.scale for state in states]
    return Schedule(problem, machine, start, end, setup_start, setup_end, services, switch_on)


def _services(number, state):
    if state.machine.economics and not state.last_work:
        return
    for index, task in sorted(enumerate(state.machine.maintenance), key=lambda entry: entry[1].latest):
        if not (task.skip_if_finished and state.last_work <= state.tick(task.preferred)):
            start, state.free = state.fit(max(state.free, state.tick(task.earliest)), state.tick(task.duration))
            yield Service(number, index, start / state.scale, state.free / state.scale)
