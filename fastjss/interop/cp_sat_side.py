"""The resources and the blocking that PyJobShop cannot hold, as constraints added to its CP-SAT model."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from fastjss.arrays.paths import trips_into
from fastjss.interop.pyjobshop_side import blocking_options, may_block, real_needs, stop_kinds
from fastjss.model.calendar import Stops, tick
from fastjss.model.presence import presence, summed
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule


class SideModel:
    """Adds to PyJobShop's `CPModel` of a problem, in which nothing ends after `horizon`.

    Task i is operation i, mode k is option k, and resource m is machine m.
    """

    def __init__(self, problem: Problem, built: Any, horizon: int) -> None:
        self.problem, self.horizon, self.scale = problem, max(horizon, 1), 10**problem.decimals
        self.model, self.variables = built.model, built.variables
        self.tasks, self.modes = built.variables.task_vars, built.variables.mode_vars
        self.leaves: dict[int, Any] = {}  # by operation: when it frees its machine, if that is not its task's end
        self.setups: dict[int, tuple[Any, Any, Any]] = {}  # by operation: its setup's start, length and end

    def add_blocking(self) -> None:
        """Keep each blocking machine from an operation's start until its job leaves."""
        problem, model, blocks = self.problem, self.model, blocking_options(self.problem)
        owner, holders = problem.operation_of.tolist(), np.flatnonzero(may_block(problem))
        self.leaves = {op: self._time() for op in holders.tolist()}
        trips = trips_into(problem, self.scale, np.arange(len(owner)), holders + 1)
        for source, target, time in zip(*(column.tolist() for column in trips)):
            op = owner[source]
            leaves = self.tasks[op + 1].start - time if blocks[source] else self.tasks[op].end
            model.add(self.leaves[op] == leaves).only_enforce_if(self.modes[source], self.modes[target])
        stays = defaultdict(list)
        for (op, machine), assigned in self.variables.assign_vars.items():
            if op < len(problem.operations) and machine < len(problem.machines) and problem.machines[machine].blocking:
                span = self.tasks[op].start, self._time(), self.leaves.get(op, self.tasks[op].end)
                stays[machine].append(model.new_optional_interval_var(*span, assigned.present, ""))
        for machine, intervals in stays.items():
            model.add_no_overlap(intervals)
            for before, after, arc, setup in self._changeovers(machine):
                model.add(self._free(before, after) + setup <= self.tasks[after].start).only_enforce_if(arc)

    def add_resources(self) -> None:
        """Keep the units in use by work and by setups within those that are present. Call it after `add_blocking`."""
        problem, pauses, uses = self.problem, stop_kinds(self.problem)[0], defaultdict[int, list[Any]](list)
        pieces: dict[int, list[Any]] = {}
        for option, resource, units in zip(*(column.tolist() for column in real_needs(problem))):
            if option not in pieces:
                pieces[option] = self._work(option, pauses[option])
            uses[resource] += [(piece, units) for piece in pieces[option]]
        for option, resource, units in zip(*(column.tolist() for column in real_needs(problem, of_setups=True))):
            uses[resource].append((self._setup(option), units))
        for number, own in uses.items():
            resource = problem.resources[number]
            present = presence(resource, self.scale, self.horizon)
            for start, end, units in zip(*(c.tolist() for c in (present.times, present.times[1:], present.units))):
                if units < resource.capacity:
                    absence = self.model.new_fixed_size_interval_var(start, end - start, "")
                    own.append((absence, resource.capacity - units))
            self.model.add_cumulative(*zip(*own), resource.capacity)
        for task in self.tasks[: len(problem.operations)]:
            self.model.add(task.end <= self.horizon)

    def with_setups(self, schedule: Schedule, value: Any) -> Schedule:
        """The schedule with each setup that has needs where the solver put it. `value` reads the solution."""
        start, end = schedule.setup_start.copy(), schedule.setup_end.copy()
        for op, (begins, length, ends) in self.setups.items():
            if value(length):
                start[op], end[op] = value(begins) / self.scale, value(ends) / self.scale
        return replace(schedule, setup_start=start, setup_end=end)

    def _time(self) -> Any:
        return self.model.new_int_var(0, self.horizon, "")

    def _free(self, before: int, after: int) -> Any:
        """When the machine of task `before` is free for the setup of task `after`."""
        return self.leaves[before] if before in self.leaves and after != before + 1 else self.tasks[before].end

    def _changeovers(self, machine: int) -> list[tuple[int, int, Any, int]]:
        """For each changeover on a machine: the tasks before and after, whether they are neighbours, and its time."""
        problem, given, count = self.problem, self.problem.machines[machine], len(self.problem.operations)
        found = []
        for (before, after), arc in self.variables.sequence_vars[machine].arcs.items():
            if before >= 0 and 0 <= after < count and before != after:
                family = problem.family_of(before) if before < count else str(given.initial_family)
                if time := given.setups.get(family, {}).get(problem.family_of(after), 0):
                    found.append((before, after, arc, tick(time, self.scale)))
        return found

    def _work(self, option: int, pauses: bool) -> list[Any]:
        """The intervals in which an option is worked on: if it `pauses`, one for each opening that it meets."""
        problem, model, chosen = self.problem, self.model, self.modes[option]
        task, duration = self.tasks[problem.operation_of[option]], tick(problem.options.duration[option], self.scale)
        if not pauses:
            return [model.new_optional_fixed_size_interval_var(task.start, duration, chosen, "")]
        starts, ends = Stops(problem.downtime_of(problem.options.machine[option]), self.scale).within(0, self.horizon)
        down = summed(starts, ends, np.ones_like(starts), self.horizon)
        # An empty opening at the horizon stands for all that lie beyond.
        opens, closes = np.array([*down.spans(down.units == 0), (self.horizon, self.horizon)]).T
        rows, worked = np.arange(len(opens)), np.cumsum(closes - opens)
        most = int((worked.searchsorted(worked + duration - 1).clip(max=rows[-1]) - rows).max()) + 1
        first, pieces = model.new_int_var(0, len(opens) - 1, ""), []  # the opening in which it starts
        for step in range(most):
            start, close, end = self._time(), self._time(), self._time()
            for column, variable in (opens, start), (closes, close):
                model.add_element(first, column[(rows + step).clip(max=rows[-1])].tolist(), variable)
            model.add_min_equality(end, [close, task.end])
            if step:
                used = model.new_bool_var("")
                model.add(start >= task.end).only_enforce_if(chosen, ~used)
                model.add(start < task.end).only_enforce_if(used)
                model.add_implication(used, chosen)
            else:
                model.add(start <= task.start).only_enforce_if(chosen)
                model.add(task.start < close).only_enforce_if(chosen)
                start, used = task.start, chosen
            pieces.append(model.new_optional_interval_var(start, model.new_int_var(1, duration, ""), end, used, ""))
        return pieces

    def _setup(self, option: int) -> Any:
        """The interval of an option's setup, which is absent if it has none."""
        if not self.setups:
            self._time_setups()
        model, op = self.model, int(self.problem.operation_of[option])
        used, length = model.new_bool_var(""), self.setups[op][1]
        model.add(length == 0).only_enforce_if(self.modes[option], ~used)
        model.add(length > 0).only_enforce_if(used)
        model.add_implication(used, self.modes[option])
        return model.new_optional_interval_var(*self.setups[op], used, "")

    def _time_setups(self) -> None:
        """PyJobShop only leaves time for a setup. One with needs gets a place of its own within that time."""
        problem, model, lengths = self.problem, self.model, defaultdict(list)
        for op in np.unique(problem.operation_of[real_needs(problem, of_setups=True)[0]]).tolist():
            self.setups[op] = self._time(), self._time(), self._time()
        for machine in range(len(problem.machines)):
            for before, after, arc, setup in self._changeovers(machine):
                if after in self.setups:
                    model.add(self._free(before, after) <= self.setups[after][0]).only_enforce_if(arc)
                    lengths[after].append(setup * arc)
        for op, (start, length, end) in self.setups.items():
            model.add(length == sum(lengths[op]))
            model.add(start + length == end)
            model.add(end <= self.tasks[op].start)
