"""A problem as the priced search's `CentreShop`, and that search's result as a `Plan`.

The view is simpler than the model. Pinned work and maintenance become stops, and operations that take no time are left
out. It knows nothing of idle setups, machine economics or peak terms. Its plans are timed again by the true rules.
"""

import numpy as np

from fastjss.arrays.objective import JOB_PRICES
from fastjss.arrays.plans import new_plan, order_by, timed
from fastjss.arrays.shop import Arrays
from fastjss.arrays.shop_clock import ShopClock, has_few_stops
from fastjss.kernels.core.graph import Graph
from fastjss.kernels.core.shop import NEVER, Plan
from fastjss.kernels.prices.centres import CENTRE, CENTRE_MACHINE, CENTRE_OPTION, CHOICE, ROUTE, STEP, CentreShop
from fastjss.kernels.prices.draft import MACHINE_STATE, Draft
from fastjss.kernels.runtime.jit import Array

_BUCKET = 1.3  # mean durations; half of it was no better on generated factories
_MOST_BUCKETS, _MOST_PRICES = 4_096, 4_000_000  # for one centre, and for all; beyond, buckets get longer
_HORIZON = 2  # calendars are written out for this many lengths of the first plan
_SPARE_SHARE, _SPARE_BUCKETS = 0.1, 48  # past the first plan's end, for orders that the prices let slip further
_TABLE_MARGIN = 8  # buckets for the pause after a step, and for interpolation
_LIKE_MACHINES = 0.2  # the most that the logarithm of a member's speed may vary from operation to operation
_TARDY_SPAN = 10  # the price of being late at all counts as a weight when spread over this many mean durations
_DEADLINE_WEIGHT = 200  # mean weights per tick past a deadline
_PEAK_SHARE = 0.8  # of the first plan's peak, for an objective without sums over jobs
_LEAST_WEIGHT = 0.01  # of the mean, so that orders without a due date still move


def centre_view(arrays: Arrays, first: Plan, kind: "type[CentreView] | None" = None) -> "CentreView | None":
    """The view, or None if nothing is left to plan or the calendars have too many stops to write out."""
    graph = timed(arrays, first)[0]
    free = first.duration > 0
    if arrays.extras:
        free &= arrays.extras.operations["fixed_start"] < 0
    horizon = _HORIZON * int(graph.nodes["end"][: arrays.size].max())
    return (kind or CentreView)(arrays, first, graph) if free.any() and has_few_stops(arrays, horizon) else None


class CentreView:
    """`shop` is the problem's `CentreShop`. The plan `first`, timed as `graph`, settles what that leaves out."""

    def __init__(self, arrays: Arrays, first: Plan, graph: Graph) -> None:
        self.arrays, self._first, self._slots = arrays, first, _timely_slots(arrays, first)
        nodes, extras = graph.nodes[: arrays.size], arrays.extras
        self._pins = extras.operations["fixed_start"] if extras else np.full(arrays.size, -1)
        self._pinned, self._now = self._pins >= 0, extras.now if extras else 0
        self._pin_ends = np.where(self._pinned, nodes["end"] - nodes["start"] + self._pins, 0)
        self.operations = np.flatnonzero(~self._pinned & (first.duration > 0))  # by step
        self._first_ends = nodes["end"].copy()
        last_end = int(nodes["end"].max())
        self.horizon = _HORIZON * last_end
        self._clock = clock = ShopClock(arrays, self.horizon, self._reserved())
        self.first_starts = clock.worked(nodes["start"][self.operations])  # by step
        self.machines = self._machine_states()
        self.first_machines = self._after_first_plan(graph)

        steps, choices, options, machines = self._work()
        members = np.argsort(machines["centre"], kind="stable").astype(np.uint32)
        centres = np.zeros(machines["centre"].max() + 1, CENTRE)
        centres["member_count"] = np.bincount(machines["centre"])
        centres["first_member"] = _offsets(centres["member_count"])
        centres["first_queued"] = _offsets(np.bincount(choices["centre"], minlength=len(centres)))
        machines["rank"][members] = np.arange(len(members)) - centres["first_member"][machines["centre"][members]]

        shortest = np.minimum.reduceat(choices["duration"], steps["first_choice"].astype(np.intp))
        mean_duration, span = float(shortest.mean(dtype=np.float64)), float(clock.worked(np.array(last_end)))
        bucket = max(_BUCKET * mean_duration, span / min(_MOST_BUCKETS, _MOST_PRICES / len(centres)))
        buckets = int((1 + _SPARE_SHARE) * span / bucket) + _SPARE_BUCKETS
        steps["shortest"], choices["duration"] = shortest / bucket, np.minimum(choices["duration"] / bucket, buckets)
        changeovers = extras.changeovers if extras else np.zeros(1, np.int64)
        longest = 2 * choices["duration"].max() + changeovers.max() / bucket  # a step with any overhead
        length = buckets + int(longest) + _TABLE_MARGIN
        tables, centres["clock"] = clock.tables(bucket, buckets, length, np.split(members, centres["first_member"][1:]))
        routes, costs, mean_weight = self._routes(steps, mean_duration, last_end / max(span, 1))
        self.shop = CentreShop(
            *(routes, costs, steps, choices, options, machines, centres, members, changeovers),
            calendar=clock.calendar(),
            clock=tables,
            mean_duration=mean_duration,
            mean_weight=mean_weight,
            deadline_price=_DEADLINE_WEIGHT * mean_weight,
        )

    @property
    def first_options(self) -> Array:
        """Each step's option in the first plan."""
        row = np.zeros(len(self.arrays.shop.options), np.intp)
        row[self._source] = np.arange(len(self._source))
        return row[self._first.option[self.operations]]

    def plan_of(self, draft: Draft) -> Plan:
        """The plan of a draft that holds every step."""
        arrays, first = self.arrays, self._first
        ends, option = self._pin_ends.copy(), first.option.copy()
        ends[self.operations] = self._clock.real(draft.placements["end"])
        option[self.operations] = self._source[draft.placements["option"]]
        plan = new_plan(arrays, order_by(arrays, self._with_skipped(ends)), option)
        plan.duration[:] = first.duration
        plan.slots[:] = self._slots
        plan.switch_on[:] = first.switch_on
        longest = arrays.shop.options["duration"][option[self.operations]]
        plan.duration[self.operations] = np.minimum(self.shop.options["duration"][draft.placements["option"]], longest)
        waiting = self.shop.steps["hold"] > 0
        plan.hold[self.operations[waiting]] = self._clock.real(self.shop.steps["hold"][waiting])
        return plan

    def _with_skipped(self, times: Array) -> Array:
        """Times by operation, in which what takes no time has that of the operation before it."""
        arrays = self.arrays
        if len(self.operations) == arrays.size:
            return times
        placed = self._pinned | (self._first.duration > 0)
        placed[arrays.shop.jobs["first"]] = True
        return times[np.maximum.accumulate(np.where(placed, np.arange(arrays.size), 0))]

    def _reserved(self) -> Array:
        """Rows (machine, start, end) for maintenance and for pins to come, these with room for any changeover."""
        extras, first = self.arrays.extras, self._first
        if extras is None:
            return np.zeros((0, 3), np.int64)
        pins = np.flatnonzero((self._pins >= self._now) & (first.duration > 0))
        machine = self.arrays.shop.options["machine"][first.option[pins]]
        room = np.zeros(len(extras.machines), np.int64)
        for number in np.unique(machine).tolist():
            rules = extras.machines[number]
            room[number] = extras.changeovers[rules.changeovers :][: int(rules.families) ** 2].max()
        tasks, starts = extras.tasks[first.slots["task"]], self._slots["trigger"]
        rows = [
            np.append(machine, tasks["machine"]),
            np.append(np.maximum(self._pins[pins] - room[machine], 0), starts),
            np.append(self._pin_ends[pins] + room[machine], starts + tasks["duration"]),
        ]
        return np.column_stack(rows).astype(np.int64)

    def _machine_states(self) -> Array:
        """The machines after the work that began before `now`."""
        shop, extras, first = self.arrays.shop, self.arrays.extras, self._first
        states = np.zeros(shop.machine_count, MACHINE_STATE)
        if extras:
            begun = np.flatnonzero(self._pinned & (self._pins < self._now) & (first.duration > 0))
            begun = begun[np.argsort(self._pins[begun])]
            machine, free = shop.options["machine"][first.option[begun]], first.switch_on.copy()
            states["family"] = extras.machines["initial_family"]
            states["family"][machine] = extras.options["family"][first.option[begun]]
            free[machine] = self._pin_ends[begun]
            states["free"] = self._clock.worked(np.maximum(free, self._now))
        return states

    def _after_first_plan(self, graph: Graph) -> Array:
        """The machines' counts of steps and their setup times, in the first plan."""
        states, extras = self.machines.copy(), self.arrays.extras
        nodes = graph.nodes[self.operations]
        states["done"] = np.bincount(nodes["machine"], minlength=len(states))
        if extras:
            family, rules = graph.details["family"], extras.machines[nodes["machine"]]
            cell = rules["changeovers"] + family[nodes["before"]] * rules["families"] + family[self.operations]
            states["setup_time"] = np.bincount(nodes["machine"], extras.changeovers[cell], len(states))
        return states

    def _work(self) -> tuple[Array, Array, Array, Array]:
        """The tables of steps, choices, options and machines, with durations still in ticks."""
        shop, extras = self.arrays.shop, self.arrays.extras
        given = shop.operations[self.operations]
        counts = (given["end_option"] - given["first_option"]).astype(np.intp)
        step = np.repeat(np.arange(len(given)), counts)
        source = np.arange(len(step)) + (given["first_option"] - _offsets(counts))[step]
        machine, duration = shop.options["machine"][source], self._durations(source, step)
        machines = np.zeros(shop.machine_count, CENTRE_MACHINE)
        machines["centre"], machines["families"] = _centre_of(shop.machine_count, step, machine, duration), 1
        centre = machines["centre"][machine]
        order = np.argsort((step * shop.machine_count + centre) * shop.machine_count + machine, kind="stable")
        variant = _repeats(step * shop.machine_count + machine[order])  # options share a machine if their needs differ
        if variant.any():
            by_variant = np.lexsort((variant, centre[order], step))
            order, variant = order[by_variant], variant[by_variant]
        self._source, centre = source[order], centre[order]

        options = np.zeros(len(step), CENTRE_OPTION)
        options["machine"], options["duration"] = machine[order], duration[order]
        steps = np.zeros(len(given), STEP)
        steps["first_option"], steps["end_option"] = _offsets(counts), np.cumsum(counts)
        if extras:
            for field in ("changeovers", "families", "setup_price"):
                machines[field] = extras.machines[field]
            options["family"] = extras.options["family"][self._source]
            price = extras.options["price"][self._source] + extras.options["rate"][self._source] * options["duration"]
            options["price"] = price - np.minimum.reduceat(price, _offsets(counts))[step]

        first = np.flatnonzero(np.append(True, (np.diff(step) | np.diff(centre) | np.diff(variant)) != 0))
        choices, sizes = np.zeros(len(first), CHOICE), np.diff(first, append=len(step))
        choices["centre"], choices["first_option"] = centre[first], first
        for field in ("duration", "price"):
            choices[field] = np.add.reduceat(options[field], first) / sizes
        per_step = np.bincount(step[first])
        steps["first_choice"], steps["end_choice"] = _offsets(per_step), np.cumsum(per_step)
        return steps, choices, options, machines

    def _durations(self, options: Array, step: Array) -> Array:
        """The durations of these options, compressed as far as the first plan compresses their steps."""
        arrays, first = self.arrays, self._first
        duration = arrays.shop.options["duration"][options]
        if arrays.extras and arrays.calendar:
            share = first.duration[self.operations] / arrays.shop.options["duration"][first.option[self.operations]]
            fitting = arrays.calendar.hours["longest"][arrays.shop.options["machine"][options]]
            duration = np.minimum(np.round(duration * share[step]).astype(np.int64), fitting)
            duration = np.maximum(duration, arrays.extras.options["shortest"][options])
        return duration.clip(1)

    def _routes(self, steps: Array, mean_duration: float, stretch: float) -> tuple[Array, Array, float]:
        """Cut the jobs at their pins, and fill in the steps' routes and holds. `stretch` is real over worked time.

        Returns the routes, their costs, and their mean weight.
        """
        arrays, worked = self.arrays, self._clock.worked
        job = arrays.shop.operations["job"][self.operations]
        pins = np.flatnonzero(self._pinned)
        pins_before = np.searchsorted(pins, self.operations)
        begins = np.append(True, (job[1:] != job[:-1]) | (pins_before[1:] != pins_before[:-1]))
        first = np.flatnonzero(begins)
        steps["route"] = np.cumsum(begins) - 1
        costs, routes = arrays.shop.jobs[job[first]], np.zeros(len(first), ROUTE)
        routes["first"], routes["last"] = first, np.append(first[1:], len(steps)) - 1

        around = np.concatenate([[-1], pins, [arrays.size]])
        before, after = around[pins_before[first]], around[pins_before[first] + 1]
        follows, precedes = before >= costs["first"], after <= costs["last"]
        routes["release"] = worked(np.maximum(costs["release"], self._pin_ends[before] * follows).clip(self._now))
        routes["deadline"] = worked(np.where(precedes, self._pins[after.clip(max=arrays.size - 1)], costs["deadline"]))
        for price in JOB_PRICES:
            costs[price][precedes] = 0
        if not any(costs[price].any() for price in JOB_PRICES):
            self._stand_in_for_peaks(costs, ~precedes)
        if arrays.problem.timing == "free":  # such an order waits, rather than end early
            waits = costs["early"] > costs["flow"]
            last = routes["last"][waits]
            work = self._first.duration[self.operations[last]]
            steps["hold"][last], costs["early"][waits] = (worked(costs["due"][waits]) - work).clip(0), 0
        always = (costs["flow"] > 0) | (costs["early"] > 0)
        routes["free_until"] = np.where(always, -1, np.minimum(worked(costs["due"]), routes["deadline"]))

        weight = (costs["flow"] + costs["late"]) * stretch + costs["tardy"] / (_TARDY_SPAN * mean_duration)
        mean_weight = float(weight[weight > 0].mean()) if weight.any() else 1 / mean_duration
        routes["weight"] = np.maximum(weight, mean_weight * np.where(routes["deadline"] < NEVER, 1, _LEAST_WEIGHT))
        return routes, costs, mean_weight

    def _stand_in_for_peaks(self, costs: Array, completes: Array) -> None:
        """Only sums can be priced. Tardiness against the first plan's own peak, tightened, pulls the same way."""
        peaks, job = self.arrays.shop.peaks, self.arrays.shop.operations["job"][costs["last"]]
        offset = peaks.offsets[peaks.prices.argmax(), job] if len(peaks.prices) else np.zeros(len(job), np.int64)
        peak = (self._first_ends[costs["last"]] - offset).max(initial=0)
        costs["due"], costs["late"] = np.minimum(offset + _PEAK_SHARE * peak, NEVER), completes & (offset < NEVER)


def _timely_slots(arrays: Arrays, plan: Plan) -> Array:
    """The plan's maintenance slots, none put off beyond the time from which that costs."""
    slots = plan.slots.copy()
    if arrays.extras:
        tasks = arrays.extras.tasks[slots["task"]]
        slots["trigger"] = np.minimum(slots["trigger"], np.where(tasks["late"] > 0, tasks["preferred"], NEVER))
        slots["hold"] = np.minimum(slots["hold"], slots["trigger"])
    return slots


def _centre_of(machine_count: int, step: Array, machine: Array, duration: Array) -> Array:
    """Each machine's centre. Members can do the same operations, each at about a speed of its own.

    The other arguments describe the options.
    """
    marks = np.random.default_rng(0).integers(1 << 52, size=step[-1] + 1).astype(np.uint64)
    signature = np.zeros(machine_count, np.uint64)
    np.add.at(signature, machine, marks[step])
    group = np.unique(signature, return_inverse=True)[1]
    key = step * machine_count + group[machine]
    order = np.argsort(key, kind="stable")
    first = np.flatnonzero(np.append(True, np.diff(key[order]) > 0))
    logarithm, sizes = np.log(duration[order]), np.diff(first, append=len(key))
    slowness = logarithm - np.repeat(np.add.reduceat(logarithm, first) / sizes, sizes)
    count = np.bincount(machine, minlength=machine_count).clip(1)
    mean, square = (np.bincount(machine[order], slowness**power, machine_count) / count for power in (1, 2))
    unlike = np.isin(group, group[square - mean**2 > _LIKE_MACHINES**2])
    return np.unique(np.where(unlike, machine_count + np.arange(machine_count), group), return_inverse=True)[1]


def _repeats(values: Array) -> Array:
    """How many equal values stand directly before each."""
    places = np.arange(len(values))
    return places - np.maximum.accumulate(np.where(np.diff(values, prepend=-1) != 0, places, 0))


def _offsets(counts: Array) -> Array:
    """Where each of several runs of these lengths begins."""
    return np.cumsum(counts, dtype=np.intp) - counts
