"""A bound from resources: work needs its units times its length, and they are only supplied so fast."""

import math
from collections.abc import Iterator

import numpy as np

from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import NEVER
from fastjss.kernels.runtime.jit import Array
from fastjss.model.calendar import Stops, ranges, tick
from fastjss.model.presence import Steps, presence, summed

_EFFORT = 5_000_000  # needs and operations to look at for all pools together: some tens of milliseconds
_MOST_POOLS = 100  # each takes about a millisecond
_MOST_CHOICES = 8  # sets of resources that operations choose among; rare ones hardly ever bind
_MOST_TAILS = 16  # least tails to try for one pool; more gain little
_MOST_SIZES = 4  # of needs, to count one resource in
_MOST_STOPS = 20_000  # to list for one pool; after them it counts as fully present
_FLOAT_ERROR = 1e-12  # relative; units times ticks can pass 64 bits, so sums are floats


def work_needs(arrays: Arrays) -> tuple[Array, Array, Array]:
    """The option, resource and units of each need of the work itself."""
    assert arrays.side
    options = arrays.side.options
    option, rows = ranges(options["first_need"].astype(np.int64), options["first_setup_need"].astype(np.int64))
    return option, arrays.side.needs["resource"][rows].astype(np.intp), arrays.side.needs["units"][rows]


def energy_peak(arrays: Arrays, heads: Array, tails: Array, counted: Array) -> int:
    """A bound on the largest end + tail among the counted operations."""
    assert arrays.extras
    (option, resource, units), shop, peak = work_needs(arrays), arrays.shop, -NEVER
    first, work = (
        shop.operations["first_option"].astype(np.intp),
        arrays.extras.options["shortest"][option].astype(float),
    )
    pools = list(_pools(arrays, option, resource, units))[: min(_MOST_POOLS, _EFFORT // (len(option) + 1) + 1)]
    tries = min(_EFFORT // (arrays.size * len(pools) + 1) + 1, _MOST_TAILS)
    by_head = np.argsort(-heads, kind="stable")
    for pool, size in pools:
        taken = np.isin(resource, pool) * (units // size)
        energy = np.minimum.reduceat(np.bincount(option, taken * work, len(shop.options)), first)
        ops = by_head[(counted & (energy > 0))[by_head]]
        if not len(ops):
            continue
        supply = _Supply(arrays, pool, size, shop.options["machine"][option[taken > 0]], heads[ops[0]], energy.sum())
        supplied, levels = supply.by(heads[ops]), np.unique(tails[ops])
        for tail in levels[:: math.ceil(len(levels) / tries)].tolist():
            # Of the operations with at least this tail, all from any head on need their energy after that head.
            chosen = tails[ops] >= tail
            peak = max(peak, supply.reaches((supplied[chosen] + energy[ops[chosen]].cumsum()).max()) + tail)
    return peak


def _pools(arrays: Arrays, option: Array, resource: Array, units: Array) -> Iterator[tuple[Array, int]]:
    """Resources to take together, and the size of lot to count them in: of 5 units, needs of 2 can only use 2 lots.

    These are the resources that options choose among, as a whole and by operation, and each resource alone.
    """
    if not len(option):
        return
    operations, count = arrays.shop.operations, len(arrays.problem.resources)
    pairs, uses = np.unique(arrays.problem.operation_of[arrays.usable[option]] * count + resource, return_counts=True)
    op, used = np.divmod(pairs, count)
    is_choice = uses < (operations["end_option"] - operations["first_option"])[op]
    yield np.unique(used[is_choice]), 1
    for number in np.unique(used[~is_choice]).tolist():
        for size in {1, *np.unique(units[resource == number])[-_MOST_SIZES:].tolist()}:
            yield np.array([number]), size
    op, used = op[is_choice], used[is_choice]
    labels = np.zeros(arrays.size, np.int64)  # their sum tells sets apart
    np.add.at(labels, op, np.random.default_rng(0).integers(1 << 62, size=count)[used])
    _, examples, counts = np.unique(labels[op], True, return_counts=True)
    for example in op[examples[np.argsort(-counts, kind="stable")[:_MOST_CHOICES]]]:
        yield used[op == example], 1


class _Supply:
    """The lots times ticks that a pool offers from time 0 on, to work on these `machines`."""

    def __init__(self, arrays: Arrays, pool: Array, size: int, machines: Array, last_head: int, energy: float) -> None:
        problem, scale = arrays.problem, arrays.scale
        resources = [problem.resources[number] for number in pool.tolist()]
        common = set.intersection(*(set(problem.downtime_of(m)) for m in np.unique(machines).tolist()))
        self.full = max(sum(resource.capacity // size for resource in resources), 1)
        periods = [rule.every for rule in common] + [rule.every for own in resources for rule in own.downtime]
        farthest = _MOST_STOPS / sum((1 / tick(every, scale) for every in periods if every), _MOST_STOPS / NEVER)
        horizon = min(last_head + energy / self.full + 1, farthest)
        while True:
            starts, ends = Stops(list(common), scale).within(0, int(horizon))
            down = summed(starts, ends, np.ones_like(starts), int(horizon))
            present = [presence(resource, scale, int(horizon)) for resource in resources]
            times = np.unique(np.concatenate([steps.times for steps in (down, *present)]))
            lots = sum(steps.at(times[:-1]) // size for steps in present) * (down.at(times[:-1]) == 0)
            self.steps = Steps(times, np.append(lots, self.full))
            self.totals = np.append(0, np.cumsum(np.diff(times) * lots.astype(float)))
            if horizon >= farthest or self.totals[-1] >= self.by(np.array([last_head]))[0] + energy:
                break
            horizon = min(4 * horizon, farthest)

    def by(self, times: Array) -> Array:
        """What is supplied before each time."""
        step = self.steps.times.searchsorted(times, side="right") - 1
        return self.totals[step] + (times - self.steps.times[step]) * self.steps.units[step].astype(float)

    def reaches(self, total: float) -> int:
        """The first time by which a `total` above 0 is supplied."""
        total *= 1 - _FLOAT_ERROR
        step = int(self.totals.searchsorted(total)) - 1
        return min(int(self.steps.times[step]) + math.ceil((total - self.totals[step]) / self.steps.units[step]), NEVER)
