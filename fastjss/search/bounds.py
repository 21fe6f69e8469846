"""A value that no feasible schedule's objective is below: the sum of a bound on each term."""

from collections.abc import Callable, Iterator

import numpy as np

from fastjss.arrays.paths import earliest_paths
from fastjss.arrays.shop import Arrays
from fastjss.arrays.speeds import SpeedCosts
from fastjss.heuristics.classic import ClassicShop
from fastjss.kernels.bounds.edge_finding import MACHINE_STEP, Propagation, refute
from fastjss.kernels.bounds.paths import fill_tails
from fastjss.kernels.bounds.relaxations import earliest_job_ends, preemptive_bound
from fastjss.kernels.core.shop import NEVER, Shop
from fastjss.kernels.runtime.heap import ENTRY
from fastjss.kernels.runtime.jit import Array
from fastjss.search.energy import energy_peak
from fastjss.search.lagrangian import Alone, lagrangian_bound, least_job_costs

_MOST_SETS = 100  # machine sets to try
_SET_EFFORT = 10_000_000  # options to look at for all of them together
_SMALL_SHOP = 500  # operations, at most, for refuting makespans
_PROOF_EFFORT = 600_000  # pairs of operations to look at in doing so: a few milliseconds


def lower_bound(arrays: Arrays, seconds: float = 0, stop: Callable[[], bool] = lambda: False) -> float:
    """The bound in the objective's units. Terms that it knows nothing of count as 0, which is their least.

    The Lagrangian relaxation gets the work of about so many `seconds`, and gives up once `stop()`.
    """
    shop = arrays.shop
    alone = jobs_alone(arrays)
    heads, ends = alone.heads, alone.ends
    done = np.cumsum(arrays.shortest)
    job = shop.operations["job"]
    tails = done[shop.jobs["last"]][job] - done
    bound = _sums(arrays, alone, seconds, stop)
    for price, offsets in zip(*shop.peaks):
        margins = _linked_tails(arrays, alone, offsets) if arrays.side else tails - offsets[job]
        counted = (arrays.shortest > 0) & (margins > -NEVER // 2)
        value = max(int((ends - offsets).max()), _peak(arrays, heads, margins, counted), 0)
        if arrays.only_makespan and not arrays.flexible and arrays.size <= _SMALL_SHOP and arrays.shortest.any():
            value = _least_unrefuted(arrays, heads, tails, value)
        bound += price * value
    return float(bound)


def jobs_alone(arrays: Arrays) -> Alone:
    """Heads, completions and option costs, were each job alone in the shop with those that it comes after."""
    shop, extras = arrays.shop, arrays.extras
    if arrays.side and arrays.calendar and extras:
        paths = earliest_paths(shop, arrays.calendar, extras, arrays.side)
        return Alone(paths.heads, paths.ends[shop.jobs["last"]], _option_costs(arrays), paths)
    heads, ends = np.zeros(arrays.size, np.int64), np.zeros(len(shop.jobs), np.int64)
    shortest = shop.options["duration"]
    if extras:
        pin, shortest = extras.operations["fixed_start"], extras.options["shortest"]
        heads = np.where(pin < 0, extras.now, pin)
    earliest_job_ends(shop, arrays.calendar, shortest.copy(), heads, ends)
    return Alone(heads, ends, _option_costs(arrays))


def _linked_tails(arrays: Arrays, alone: Alone, offsets: Array) -> Array:
    """By operation: the most by which any job that waits for it ends later, less that job's offset."""
    assert arrays.side and alone.paths
    tails = np.full(arrays.size, -NEVER)
    tails[arrays.shop.jobs["last"]] = -offsets
    fill_tails(arrays.shop, arrays.side, alone.paths, arrays.shortest, tails)
    return tails


def _sums(arrays: Arrays, alone: Alone, seconds: float, stop: Callable[[], bool]) -> float:
    """A bound on the costs of jobs and of options: each job alone in the shop, or the Lagrangian one if higher."""
    cheapest = np.minimum.reduceat(alone.option_costs, arrays.shop.operations["first_option"].astype(np.intp))
    plain = float(least_job_costs(arrays.shop.jobs, alone.ends).sum()) + float(cheapest.sum())
    return max(plain, lagrangian_bound(arrays, alone, seconds, stop))


def _option_costs(arrays: Arrays) -> Array:
    """Each option's cost at its cheapest speed."""
    shop, extras = arrays.shop, arrays.extras
    if extras is None:
        return np.zeros(len(shop.options))
    terms, scale = extras.options, extras.scale
    curves = SpeedCosts(terms["rate"] * scale, terms["tooling"], terms["exponent"])
    return terms["price"] + curves.cost(curves.cheapest(terms["shortest"] / scale, shop.options["duration"] / scale))


def _peak(arrays: Arrays, heads: Array, tails: Array, counted: Array) -> int:
    """A bound on the largest end + tail among the counted operations."""
    operations = arrays.shop.operations
    tied = counted & (operations["end_option"] - operations["first_option"] == 1)
    if arrays.problem.resources:  # options may share a machine
        machine, first = arrays.shop.options["machine"], operations["first_option"].astype(np.intp)
        tied = counted & (np.minimum.reduceat(machine, first) == np.maximum.reduceat(machine, first))
    peak = _one_machine_peak(arrays, heads, tails, np.flatnonzero(tied))
    if "needs" in arrays.problem.side_constraints:
        peak = max(peak, energy_peak(arrays, heads, tails, counted))
    if arrays.flexible:
        grain = _grain(arrays, tails[counted])
        for size, inside in _machine_sets(arrays.shop):
            if len(ops := np.flatnonzero(inside & counted)):
                peak = max(peak, _shared_peak(heads[ops], arrays.shortest[ops], tails[ops], size, grain))
    return peak


def _one_machine_peak(arrays: Arrays, heads: Array, tails: Array, ops: Array) -> int:
    shop = arrays.shop
    machine = shop.options["machine"][shop.operations["first_option"][ops]]
    ops = ops[np.argsort(machine.astype(np.min_scalar_type(shop.machine_count)), kind="stable")]
    counts = np.bincount(machine, minlength=shop.machine_count)
    firsts, table = np.append(0, np.cumsum(counts)), np.empty(2 * counts.max(), ENTRY)
    return preemptive_bound(arrays.calendar, firsts, heads[ops], arrays.shortest[ops], tails[ops], table)


def _machine_sets(shop: Shop) -> Iterator[tuple[int, Array]]:
    """For the whole shop and the commonest sets of alternatives: its size, and which operations cannot leave it."""
    first, end = (shop.operations[name].astype(np.intp) for name in ("first_option", "end_option"))
    machine = shop.options["machine"].astype(np.intp)
    yield int(np.count_nonzero(np.bincount(machine))), np.ones(len(first), bool)
    labels = np.random.default_rng(0).integers(1 << 62, size=shop.machine_count)  # their sum tells sets apart
    choosers = np.flatnonzero(end - first > 1)
    _, examples, counts = np.unique(np.add.reduceat(labels[machine], first)[choosers], True, return_counts=True)
    for op in choosers[examples[np.argsort(-counts)[: min(_MOST_SETS, _SET_EFFORT // len(machine))]]]:
        member = np.zeros(shop.machine_count, bool)
        member[machine[first[op] : end[op]]] = True
        yield int(member.sum()), np.logical_and.reduceat(member[machine], first)


def _shared_peak(heads: Array, works: Array, tails: Array, size: int, grain: int) -> int:
    """However many machines share the work, each waits for a head and leaves a tail (Carlier, 1987)."""
    size = min(size, len(works))
    ends = sum(np.sort(np.partition(times, size - 1)[:size]) for times in (heads, tails))
    totals = np.cumsum(ends) + works.sum()
    return int(-(-totals // (np.arange(1, size + 1) * grain)).max()) * grain


def _least_unrefuted(arrays: Arrays, heads: Array, tails: Array, span: int) -> int:
    """Raise a bound on the makespan past all values that can be shown too short, in strides that grow and shrink."""
    classic, grain = ClassicShop(arrays, arrays.shop.operations["first_option"]), _grain(arrays, tails)
    routes, margins = classic.routes, np.array([heads[classic.ops], tails[classic.ops]])
    state = Propagation(
        margins.copy(),
        margins.copy(),
        job=np.repeat(np.arange(len(classic.counts)), classic.counts),
        by_machine=np.argsort(routes.machine),
        changed=np.zeros(arrays.shop.machine_count, bool),
        items=np.zeros(len(classic.ops), MACHINE_STEP),
        effort=np.array([_PROOF_EFFORT]),
    )
    for shave in (False, True):
        stride, growing = 1, True
        while stride:
            state.margins[:] = margins
            refuted = refute(routes, state, span + (stride - 1) * grain, shave)
            span, growing = span + refuted * stride * grain, growing and refuted
            stride = 2 * stride if growing else stride // 2
    return span


def _grain(arrays: Arrays, tails: Array) -> int:
    """A number of ticks that divides every end + tail in some best schedule."""
    if arrays.calendar is not None:
        return 1
    times = np.concatenate([arrays.shop.options["duration"], arrays.shop.jobs["release"], tails])
    return max(int(np.gcd.reduce(times)), 1)
