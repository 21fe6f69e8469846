"""The best times for a plan's final order, where waiting or speed can pay: a linear program.

What is not linear stays as the search left it: the stretch between two stops in which each piece of work lies, which
jobs are on time, which setups and tasks are owed, and where a machine with idle limits does not pause. So does
the order in which work gets each unit of a resource.
"""

import math
from importlib import import_module

import numpy as np
from numpy.typing import ArrayLike

from fastjss.arrays.plans import copy_plan, score_of, timed
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import NEVER, Extras, Plan
from fastjss.kernels.runtime.jit import Array
from fastjss.model.stops import open_time, stops_between
from fastjss.model.ticks import to_ticks
from fastjss.search.run import Run
from fastjss.search.timing.linear import LinearProgram
from fastjss.search.timing.side_rows import Activities, add_side_rows

_LARGEST = 50_000  # operations; beyond, the program would take longer than the search
_TANGENTS, _REFINEMENTS = 9, 5  # a compression cost is convex: it is cut by tangents, ever closer to the best speed
_NARROWING = 4.0  # each refinement's tangents reach only as far as the nearest of the last ones
_BASE_SECONDS, _SECONDS_PER_OPERATION = 0.02, 6e-5  # a rough model of HiGHS on these programs
_MOST_SHARE = 0.3  # of the time limit, so that search keeps most of it
_GRACE_SECONDS = 0.2  # the program may overrun by this much rather than be lost
_UNLIMITED_SECONDS = 1e6


def seconds_for_timing(run: Run) -> float:
    """How much of the time limit to keep for `finish_timing`; 0 where that has nothing to do."""
    arrays, extras = run.arrays, run.arrays.extras
    choices = extras and (
        extras.tasks["early"].any() or (extras.options["shortest"] < arrays.shop.options["duration"]).any()
    )
    if arrays.problem.timing != "free" or not (arrays.waiting_pays or choices) or arrays.size > _LARGEST:
        return 0
    import_module("scipy.optimize")  # slow, so it must not wait until the time is up
    return min(_BASE_SECONDS + _SECONDS_PER_OPERATION * arrays.size, _MOST_SHARE * run.budget.time_limit + 1e-3)


def finish_timing(run: Run, seconds: float) -> None:
    """Offer the best plan with its best times."""
    if run.best and not run.score.violation and run.stopped not in ("optimal", "target"):
        allowed = seconds + _GRACE_SECONDS if math.isfinite(run.budget.time_limit) else _UNLIMITED_SECONDS
        if run.stopped == "callback":
            allowed = _GRACE_SECONDS
        stopped, plan = run.stopped, best_timing(run.arrays, run.best, allowed)
        run.offer(plan, score_of(run.arrays, plan))
        run.stopped = stopped if stopped == "callback" else run.stopped


def best_timing(arrays: Arrays, plan: Plan, seconds: float) -> Plan:
    """The plan with the program's times, or unchanged if the program was not solved in time."""
    model = _TimingProgram(arrays, plan)
    values, speed = None, plan.duration[model.curved].astype(float)
    rounds = _REFINEMENTS if len(model.curved) else 1
    for refinement in range(rounds):
        model.add_tangents(speed, _NARROWING**-refinement)
        if (solved := model.program.solve(seconds / rounds)) is None:
            break
        values = solved
        speed = values[model.end[model.curved]] - values[model.start[model.curved]]
    return plan if values is None else model.plan_from(np.rint(values).astype(np.int64))


class _TimingProgram:
    """Activities are numbered operations first, then setups, then maintenance. Each has a start and an end."""

    def __init__(self, arrays: Arrays, plan: Plan) -> None:
        self.arrays, self.plan, self.program = arrays, plan, LinearProgram()
        graph, count = timed(arrays, plan)[0], arrays.size
        nodes, details = graph.nodes[:count], graph.details[:count]
        self.set_up = np.flatnonzero(details["setup_end"] > details["setup_start"])
        self.tasks = np.flatnonzero(graph.task_times[:, 0] >= 0)
        task_machines: ArrayLike = arrays.extras.tasks["machine"][self.tasks] if arrays.extras else []
        self.machine = np.concatenate([nodes["machine"], nodes["machine"][self.set_up], task_machines]).astype(int)
        self.was_start = np.concatenate(
            [nodes["start"], details["setup_start"][self.set_up], graph.task_times[self.tasks, 0]]
        )
        self.was_end = np.concatenate(
            [nodes["end"], details["setup_end"][self.set_up], graph.task_times[self.tasks, 1]]
        )
        self.start, self.end = (self.program.variables(len(self.machine)) for _ in range(2))
        working = np.flatnonzero(self.was_end > self.was_start)
        self.by_machine = working[np.lexsort((self.was_start[working], self.machine[working]))]
        self.curved = np.zeros(0, int)
        self.shortest = self.longest = self.was_end - self.was_start
        self._keep_between_stops()
        self._add_jobs()
        if arrays.extras:
            self._add_speeds(arrays.extras)
            self._add_dates(arrays.extras)
        self._add_machines()
        if arrays.side:
            times = self.start, self.end, self.was_start, self.was_end
            add_side_rows(self.program, arrays, plan, Activities(*times, self.machine, self.by_machine, self.set_up))
        self.program.rows((1, self.end), (-1, self.start), low=self.shortest, high=self.longest)

    def _at_least(self, variables: Array, times: Array) -> None:
        np.maximum.at(self.program.low, variables, times)

    def _at_most(self, variables: Array, times: Array) -> None:
        np.minimum.at(self.program.high, variables, np.where(times < NEVER, times, np.inf))

    def _keep_between_stops(self) -> None:
        """Bound each activity by the stops before and after it."""
        problem, scale = self.arrays.problem, self.arrays.scale
        dates = self.arrays.shop.jobs["due"]
        reach = 2 * max(self.was_end.max(), dates[dates < NEVER].max(initial=0))
        self.paused = np.zeros(len(self.machine), bool)
        for machine in (m for m in np.unique(self.machine[self.by_machine]) if problem.downtime_of(m)):
            own = self.by_machine[self.machine[self.by_machine] == machine]
            starts, ends, _ = stops_between(problem, int(machine), 0, reach / scale)
            starts, ends = np.sort(to_ticks(starts, scale)), np.sort(to_ticks(ends, scale, NEVER))
            passed = np.searchsorted(ends, self.was_start[own], "right")
            ahead = np.searchsorted(starts, self.was_end[own])
            self._at_least(self.start[own], np.append(0, ends)[passed])
            self._at_most(self.end[own], np.append(starts, reach)[ahead])
            pausing = ahead > passed  # such work keeps its pauses inside it
            self.paused[own] = pausing
            self._at_most(self.start[own[pausing]], starts[passed[pausing]] - 1)
            self._at_least(self.end[own[pausing]], ends[ahead[pausing] - 1] + 1)

    def _add_jobs(self) -> None:
        """Routes, releases, deadlines and the objective's terms over jobs."""
        shop, program, jobs = self.arrays.shop, self.program, self.arrays.shop.jobs
        followed = np.flatnonzero(np.diff(shop.operations["job"]) == 0)
        program.rows((1, self.start[followed + 1]), (-1, self.end[followed]), low=0)
        self._at_least(self.start[jobs["first"]], jobs["release"])
        completion = self.end[jobs["last"]]
        stays_on_time = (jobs["tardy"] > 0) & (self.was_end[jobs["last"]] <= jobs["due"])
        self._at_most(completion, np.minimum(jobs["deadline"], np.where(stays_on_time, jobs["due"], NEVER)))
        program.price[completion] += jobs["flow"]
        program.charge_excess(completion, 1, jobs["due"], jobs["late"])
        program.charge_excess(completion, -1, jobs["due"], jobs["early"])
        for price, offsets in zip(*shop.peaks):
            peak, counted = program.variables(1, price=price), offsets < NEVER
            program.rows((-1, completion[counted]), (1, peak), low=-offsets[counted])

    def _add_speeds(self, extras: Extras) -> None:
        """Free the durations that may be compressed at a convex cost."""
        terms, full = extras.options[self.plan.option], self.arrays.shop.options["duration"][self.plan.option]
        convex = (terms["exponent"] <= 0) | (terms["exponent"] >= 1) | (terms["tooling"] == 0)
        self.free = free = np.flatnonzero((terms["shortest"] < full) & convex & ~self.paused[: len(full)])
        self.shortest, self.longest = self.shortest.copy(), self.longest.copy()
        self.shortest[free], self.longest[free] = terms["shortest"][free], full[free]
        idle_price = extras.machines["idle_price"][self.machine[free]]  # work takes the place of idle time
        self.program.price[self.end[free]] += terms["rate"][free] - idle_price
        self.program.price[self.start[free]] -= terms["rate"][free] - idle_price
        self.curved = free[terms["tooling"][free] > 0]
        self.wear = self.program.variables(len(self.curved), price=1 / extras.scale)  # cost times ticks per unit

    def add_tangents(self, around: Array, spread: float) -> None:
        """Bound each compression cost from below, at durations within `spread` of its range from `around`."""
        if self.arrays.extras and len(ops := self.curved):
            terms, scale = self.arrays.extras.options[self.plan.option[ops]], self.arrays.scale
            shortest, longest = self.shortest[ops], self.longest[ops]
            for offset in np.linspace(-spread, spread, _TANGENTS):
                at = np.clip(around + offset * (longest - shortest), shortest, longest)
                wear = scale * terms["tooling"] * (at / scale) ** terms["exponent"]
                slope = wear * terms["exponent"] / at
                self.program.rows(
                    (1, self.wear), (-slope, self.end[ops]), (slope, self.start[ops]), low=wear - slope * at
                )

    def _add_dates(self, extras: Extras) -> None:
        """Pins, maintenance windows, and the prices of leaving a preferred or planned start."""
        program, count = self.program, self.arrays.size
        fixed, planned = extras.operations["fixed_start"], extras.operations["planned_start"]
        self._at_least(self.start[:count], np.where(fixed < 0, extras.now, fixed))
        self._at_most(self.start[:count], np.where(fixed < 0, NEVER, fixed))
        self._at_least(self.start[count : count + len(self.set_up)], extras.now * (fixed[self.set_up] < 0))
        tasks, starts = extras.tasks[self.tasks], self.start[count + len(self.set_up) :]
        self._at_least(starts, tasks["earliest"])
        self._at_most(starts, tasks["latest"])
        for sign, price in ((1, "late"), (-1, "early")):
            program.charge_excess(starts, sign, tasks["preferred"], tasks[price])
            program.charge_excess(self.start[:count], sign, planned, extras.shift_price * (planned >= 0))

    def _add_machines(self) -> None:
        """Each machine's order."""
        extras, changes = self.arrays.extras, np.flatnonzero(np.diff(self.machine[self.by_machine])) + 1
        for sequence in np.split(self.by_machine, changes) if len(self.by_machine) else ():
            if extras:
                self._add_sequence(extras, sequence, int(self.machine[sequence[0]]))
            else:
                self.program.rows((1, self.start[sequence[1:]]), (-1, self.end[sequence[:-1]]), low=0)

    def _add_sequence(self, extras: Extras, sequence: Array, machine: int) -> None:
        """One machine's activities in order, with what it allows in the gap before each."""
        program, rules = self.program, extras.machines[machine]
        count, scale = self.arrays.size, self.arrays.scale
        on = int(self.plan.switch_on[machine])
        free = np.append(program.variables(1, on, on), self.end[sequence[:-1]])
        was_free = np.append(on, self.was_end[sequence[:-1]])
        idle = to_ticks(
            open_time(self.arrays.problem, machine, was_free / scale, self.was_start[sequence] / scale), scale
        )
        down = self.was_start[sequence] - was_free - idle

        ops = sequence[sequence < count]
        # The index in `ops` of the operation after each gap.
        leads_to: Array = np.cumsum(sequence < count) - (sequence < count)
        has_idle_setup = np.append(extras.options["idle_setup"][self.plan.option[ops]] >= 0, False)[leads_to]
        is_setup = (sequence >= count) & (sequence < count + len(self.set_up))
        limited = rules.max_idle_count < len(sequence) + 1 or rules.max_idle_length < NEVER
        no_gap = (idle == 0) & (has_idle_setup | (rules.max_idle_count < len(sequence) + 1) | (is_setup & limited))
        most = np.where(no_gap, 0, rules.max_idle_length if rules.max_idle_length < NEVER else np.inf)
        program.rows((1, self.start[sequence]), (-1, free), low=down + (has_idle_setup & (idle > 0)), high=down + most)

        for task in extras.tasks[rules.first_task : rules.end_task] if len(ops) else ():
            if task.skip and self.was_end[ops[-1]] > task.preferred:
                self._at_least(self.end[ops[-1:]], np.array([task.preferred + 1]))
            elif task.skip:
                self._at_most(self.end[ops[-1:]], np.array([task.preferred]))
        if rules.economics:
            self._add_economics(rules, sequence, on, int(idle.sum()))

    def _add_economics(self, rules: np.record, sequence: Array, on: int, idle: int) -> None:
        """The machine goes off after its last activity, or after its least time on: whichever it does now."""
        program, last, was_last = self.program, self.end[sequence[-1:]], self.was_end[sequence[-1:]]
        if was_last[0] < on + rules.min_on_time:
            self._at_most(last, np.array([on + rules.min_on_time]))
            self._at_least(last, np.minimum(was_last, on + rules.min_on_time - rules.max_idle_length))
            return
        self._at_least(last, np.array([on + rules.min_on_time]))
        self._at_most(
            last, was_last + rules.max_idle_total - idle if rules.max_idle_total < NEVER else np.array([NEVER])
        )
        program.price[last] += rules.on_price + rules.idle_price
        program.charge_excess(last, 1, on + rules.on_wish, rules.on_over)
        program.charge_excess(last, -1, on + rules.on_wish, rules.on_under)

    def plan_from(self, values: Array) -> Plan:
        """The plan that waits for the program's starts."""
        arrays, plan, count = self.arrays, copy_plan(self.plan), self.arrays.size
        plan.hold[:] = values[self.start[:count]]
        if arrays.side:
            plan.setup_hold[:], plan.setup_hold[self.set_up] = 0, values[self.start[count : count + len(self.set_up)]]
        if arrays.extras:
            free = self.free
            plan.duration[free] = (values[self.end[free]] - plan.hold[free]).clip(
                self.shortest[free], self.longest[free]
            )
            start_of = np.full(len(plan.slots), -1)
            start_of[self.tasks] = values[self.start[count + len(self.set_up) :]]
            start = start_of[plan.slots["task"]]
            done = start >= 0
            plan.slots["trigger"][done] = plan.slots["hold"][done] = start[done]
        return plan
