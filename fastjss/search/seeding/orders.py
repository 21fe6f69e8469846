"""Orders for a plain row that is to decode to a given plan, though such a row cannot name machines.

None suits every shop. Among equal machines the order of the starts is best, and with changeovers that of their middles.
Where durations differ by machine, only `follow_plan` keeps the decoder from slow machines that happen to be free.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fastjss.arrays.calendar import build_calendar
from fastjss.arrays.plans import copy_plan, new_plan, order_by, timed
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.shop import Plan
from fastjss.kernels.decode.gaps import new_partial_schedule
from fastjss.kernels.runtime.jit import Array


class Timed:
    """A plan with its times, which are worked out when first asked for."""

    def __init__(self, arrays: Arrays, plan: Plan) -> None:
        self.arrays, self.plan = arrays, plan

    @cached_property
    def times(self) -> tuple[Array, Array]:
        """By operation: its start, and the length of its setup."""
        graph, size = timed(self.arrays, copy_plan(self.plan))[0], self.arrays.size
        start = graph.nodes["start"][:size].copy()
        if self.arrays.extras is None:
            return start, np.zeros(size, np.int64)
        return start, graph.details["setup_end"][:size] - graph.details["setup_start"][:size]

    @cached_property
    def by_start(self) -> tuple[Array, Array]:
        """The operations by their starts, and those starts."""
        return self._sorted(self.times[0])

    @cached_property
    def by_setup(self) -> tuple[Array, Array]:
        """The same for the middles of their setups."""
        longest = self.arrays.full_parts[2].changeovers.max()  # a setup that pauses lasts longer
        return self._sorted(self.times[0] - 0.5 * np.minimum(self.times[1], longest))

    def _sorted(self, times: Array) -> tuple[Array, Array]:
        order = order_by(self.arrays, times)
        return order, times[order]


Ordering = Callable[[Timed, Array | None], Array]  # the second argument shifts each operation's time


def orderings_for(arrays: Arrays, kind: str, plain: bool) -> list[Ordering]:
    """Those worth trying for a decoder of this kind."""
    orderings: list[Ordering] = [_as_planned]
    if plain and (arrays.flexible or arrays.extras):
        orderings.append(_by_start)
    if plain and arrays.extras and arrays.extras.changeovers.any():
        orderings.append(_by_setup)
    if plain and arrays.flexible and not arrays.side and kind != "non-delay":
        # An empty calendar spares the kernel a variant.
        orderings.append(_Following(arrays.calendar or build_calendar(arrays.problem, arrays.scale), kind == "active"))
    return orderings


def _as_planned(source: Timed, shifts: Array | None) -> Array:
    return source.plan.order if shifts is None else _by_start(source, shifts)


def _by_start(source: Timed, shifts: Array | None) -> Array:
    return _shifted(*source.by_start, shifts)


def _by_setup(source: Timed, shifts: Array | None) -> Array:
    return _shifted(*source.by_setup, shifts)


def _shifted(order: Array, times: Array, shifts: Array | None) -> Array:
    """It may put a job's operations out of order, which a row does not mind. Nearly sorted times sort quickly."""
    return order if shifts is None else order[np.argsort(times + shifts[order], kind="stable")]


class _Following:
    def __init__(self, calendar: Calendar, active: bool) -> None:
        self._calendar, self._active = calendar, active

    def __call__(self, source: Timed, shifts: Array | None) -> Array:
        from fastjss.kernels.population.following import Guide, follow_plan

        arrays = source.arrays
        order = source.plan.order if shifts is None else order_by(arrays, source.times[0] + shifts)
        plan = new_plan(arrays, order, source.plan.option)
        count = arrays.shop.machine_count
        machine = arrays.shop.options["machine"][plan.option].astype(np.min_scalar_type(count))  # sorts by radix
        ops = plan.order[plan.duration[plan.order] > 0]
        ops = ops[np.argsort(machine[ops], kind="stable")]
        same = np.diff(machine[ops]) == 0
        after, heads = np.full(arrays.size, -1), np.full(count, -1)
        after[ops[:-1][same]] = ops[1:][same]
        firsts = np.concatenate([ops[:1], ops[1:][~same]])
        heads[machine[firsts]] = firsts
        partial = new_partial_schedule(arrays.shop, arrays.extras)
        guide = Guide(plan, source.times[0], after, heads, self._active)
        follow_plan(arrays.shop, self._calendar, arrays.extras, partial, guide)
        return partial.order
