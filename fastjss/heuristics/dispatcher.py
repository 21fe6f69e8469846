"""Non-delay dispatching: from a rule's priorities to a scored plan."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fastjss.arrays.plans import Score, new_plan, timed
from fastjss.arrays.shop import Arrays
from fastjss.heuristics.facts import Facts
from fastjss.kernels.construct.dispatch import dispatch
from fastjss.kernels.construct.priorities import COUNTS, JOB_STATE, LIMIT, MACHINE_STATE, DispatchState, Priorities
from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.graph import new_graph
from fastjss.kernels.core.shop import NEVER, SLOT, Extras, Index, Plan
from fastjss.kernels.runtime.heap import ENTRY
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.side.dispatching import SideState
from fastjss.kernels.side.profile import Profile, larger_profile, new_profile

if TYPE_CHECKING:
    from fastjss.arrays.generation import Generator

# Work with a deadline or a later pin goes first once its slack is under so many times the work before that limit.
# They are tried in this order until the limits are kept.
SAFETY_FACTORS = (0.0, 1.0, 3.0, np.inf)


class Simulator:
    """The dispatching kernel with its memory, for one thread."""

    def __init__(self, facts: Facts, calendar: Calendar | None = None, extras: Extras | None = None) -> None:
        shop, count = facts.shop, len(facts.shop.operations)
        self.facts, self._parts = facts, (shop, calendar, extras)
        self._machines = np.zeros(shop.machine_count, MACHINE_STATE)
        queued = np.bincount(shop.options["machine"], minlength=shop.machine_count)
        self._machines["begin"] = np.cumsum(queued) - queued
        self._state = DispatchState(
            self._machines.copy(),
            np.zeros(len(shop.jobs), JOB_STATE),
            np.zeros(1, COUNTS),
            queues=np.empty(len(shop.options), ENTRY),
            events=np.empty(len(shop.jobs) + shop.machine_count + 3 * len(shop.options), ENTRY),
            pending=np.empty(shop.machine_count, np.int64),
            owner=facts.owner.astype(Index),
            hold=np.zeros(count, np.int64),
            order=np.empty(count, Index),
            option=np.empty(count, Index),
            start=np.empty(count, np.int64),
            limits=np.zeros(count if extras else 0, LIMIT),
            pins=np.zeros(0, np.int64),
            slots=np.zeros(0, SLOT),
        )
        self.order = self._state.order
        self.option = self._state.option
        self.start = self._state.start
        self.has_limits = False  # whether unpinned work has a deadline or a pin ahead of it
        self._profile = new_profile(facts.arrays.side) if facts.arrays.side else None
        if extras:
            self._prepare(extras)

    def run(self, priorities: Priorities, hold: Array | None = None, safety_factor: float = SAFETY_FACTORS[0]) -> None:
        """Dispatch; `order`, `option` and `start` then hold the outcome. No operation queues before its `hold`."""
        state = self._state
        state.machines[:] = self._machines
        state.counts["placed"] = 0
        state.start[:] = -1
        if self.has_limits:
            latest = state.limits["latest"]
            urgent_from = np.maximum(latest - safety_factor * self._work_to_limit, 0)
            state.limits["urgent_from"] = np.where(latest < NEVER, urgent_from, NEVER)
        if hold is not None:
            state = state._replace(
                hold=np.maximum(state.hold, np.where(self._limited, 0, hold) if self.has_limits else hold)
            )
        dispatch(*self._parts, self._profile and self._new_side_state(self._profile), priorities, state)
        if self._profile and self._profile.overflowed[0]:
            self._profile = larger_profile(self._profile)
            self.run(priorities, hold, safety_factor)
        assert state.counts["placed"][0] == len(state.order), "timing an incomplete order would never end"

    def _new_side_state(self, profile: Profile) -> SideState:
        side, count = self.facts.arrays.side, len(self.order)
        assert side
        profile.extents["last"] = profile.extents["first"]
        return SideState(
            side, profile, np.full(count, NEVER), np.zeros(count, Index), np.full(len(self._state.jobs), -1)
        )

    def _prepare(self, extras: Extras) -> None:
        """Enter switch-on times, initial families, maintenance, deadlines and pins."""
        arrays, state, machines = self.facts.arrays, self._state, self._machines
        blank, pin = new_plan(arrays, np.arange(arrays.size)), extras.operations["fixed_start"]
        machines["free"], machines["family"] = blank.switch_on, extras.machines["initial_family"]
        machines["slot"] = extras.machines["first_task"]
        state.hold[:] = np.where(pin < 0, extras.now, pin)
        state.limits["latest"], self._work_to_limit = _latest_starts(self.facts, pin)
        state.limits["urgent_from"], state.limits["pinned_option"] = NEVER, _pinned_options(self.facts, pin)
        self._limited = state.limits["latest"] < NEVER
        self.has_limits = bool((self._limited & (pin < 0)).any())
        pins = np.flatnonzero(pin >= 0)
        options = arrays.shop.options[state.limits["pinned_option"][pins]]
        pins, machine = pins[options["duration"] > 0], options["machine"][options["duration"] > 0]
        counts = np.bincount(machine, minlength=len(machines))
        machines["pin"], machines["end_pin"] = np.cumsum(counts) - counts, np.cumsum(counts)
        self._state = state._replace(pins=pins[np.lexsort((pin[pins], machine))], slots=blank.slots)


class Dispatcher:
    """Makes scored plans of one shop, in one thread."""

    def __init__(self, arrays: Arrays) -> None:
        self.arrays, self.facts = arrays, Facts(arrays)
        self.simulator = Simulator(self.facts, arrays.calendar, arrays.extras)
        self.graph = new_graph(arrays.shop, arrays.extras)  # the times of the last plan

    def plan(
        self, priorities: Priorities, hold: Array | None = None, safety_factor: float = SAFETY_FACTORS[0]
    ) -> tuple[Plan, Score]:
        """Dispatch once, and score the result. The plan keeps `hold` where the problem lets work wait."""
        if self.arrays.extras and not priorities.ticks_per_price:
            priorities = priorities._replace(ticks_per_price=self.facts.ticks_per_price)
        self.simulator.run(priorities, hold, safety_factor)
        plan = new_plan(self.arrays, self.simulator.order, self.simulator.option)
        if hold is not None and self.arrays.problem.timing == "free":
            plan.hold[:] = np.minimum(hold, self.simulator.start)
        return self.scored(plan)

    def scored(self, plan: Plan) -> tuple[Plan, Score]:
        """A plan and its score. It is compressed where a machine's capacity needs that.

        If its order cannot keep a `max_wait` or a blocking machine, it serves as priorities for a plan that can.
        """
        if self.arrays.extras:
            _compress_to_capacity(self.arrays, self.arrays.extras, plan)
        best = plan, timed(self.arrays, plan, self.graph, gives_up=True)[1]
        if best[1].violation and self.arrays.has_max_lags:
            rebuilt = [self._generator.rebuilt(plan, keeps) for keeps in (True, False)[: 1 + self.arrays.flexible]]
            best = min(*rebuilt, best, key=lambda scored: scored[1])
            timed(self.arrays, best[0], self.graph)
        return best

    @cached_property
    def _generator(self) -> "Generator":
        from fastjss.arrays.generation import Generator

        return Generator(self.arrays)


def _compress_to_capacity(arrays: Arrays, extras: Extras, plan: Plan) -> None:
    """On each overfull machine, take the same share of what every operation can give."""
    if (extras.machines["capacity"] == NEVER).all():
        return
    machine, count = arrays.shop.options["machine"][plan.option], arrays.shop.machine_count
    spare = plan.duration - extras.options["shortest"][plan.option]
    excess = np.bincount(machine, plan.duration, count) - extras.machines["capacity"]
    share = np.clip(excess / np.maximum(np.bincount(machine, spare, count), 1), 0, 1)
    plan.duration[:] -= np.ceil(share[machine] * spare).astype(np.int64)


def _latest_starts(facts: Facts, pin: Array) -> tuple[Array, Array]:
    """By operation: the last start that keeps its job's next pin or deadline, and the work from it until then."""
    job, count = facts.shop.operations["job"], len(pin)
    left, deadline = facts.tail + facts.least, facts.shop.jobs["deadline"][job]
    following = np.minimum.accumulate(np.where(pin >= 0, np.arange(count), count - 1)[::-1])[::-1]
    pinned = (pin[following] >= 0) & (job[following] == job)
    lead = np.where(pinned, left - left[following], left)
    limit = np.where(pinned, pin[following], deadline)
    return np.where(limit < NEVER, limit - lead, NEVER), np.maximum(lead, 1)


def _pinned_options(facts: Facts, pin: Array) -> Array:
    """By operation: the option kept free for its pin, or -1. With a choice, the quickest that meets no other pin."""
    first, end = (facts.shop.operations[name].astype(np.int64) for name in ("first_option", "end_option"))
    machine, duration = facts.shop.options["machine"], facts.shop.options["duration"]
    chosen = np.where(pin < 0, -1, first)
    settled, open_ = np.flatnonzero((pin >= 0) & (end - first == 1)), np.flatnonzero((pin >= 0) & (end - first > 1))
    on, begins = machine[first[settled]], pin[settled]
    ends = begins + duration[first[settled]]
    free = np.zeros(facts.shop.machine_count, np.int64)

    def clashes(op: int, option: int) -> bool:
        overlaps = (on == machine[option]) & (begins < pin[op] + duration[option]) & (ends > pin[op])
        return bool(duration[option] and (free[machine[option]] > pin[op] or overlaps.any()))

    for op in open_[np.argsort(pin[open_], kind="stable")]:
        chosen[op] = option = min(range(first[op], end[op]), key=lambda o: (clashes(op, o), duration[o]))
        free[machine[option]] = max(free[machine[option]], pin[op] + duration[option])
    return chosen
