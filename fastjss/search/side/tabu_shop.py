"""A shop with side constraints as the tables of `kernels/multi`, and whether they can hold it."""

import numpy as np

from fastjss.arrays.objective import JOB_PRICES
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import NEVER, Index
from fastjss.kernels.multi.gaps import REACH
from fastjss.kernels.multi.loading import load_network
from fastjss.kernels.multi.memory import GAP, LIFTED, LISTING, PATCH, STATE, Memory
from fastjss.kernels.multi.network import MACHINE, MODE, NO_UNIT, NODE, PORT, Model, Network
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.runtime.rng import new_stream
from fastjss.kernels.tabu.neighbours import TABU_SLOTS

_MOST_HELD = 6  # units that one option holds beside its machine; each is a port of the operation
_MOST_UNITS = 64  # of one resource; a move looks at each


def covers(arrays: Arrays) -> bool:
    """Whether the makespan is all that costs, and chains of work on machines and units are all there is to keep."""
    shop, side = arrays.shop, arrays.side
    if side is None or side.has_max_lags or arrays.may_not_fit or not _has_only_setups(arrays):
        return False
    if shop.makespan_price <= 0 or len(shop.peaks.prices) > 1 or any(shop.jobs[price].any() for price in JOB_PRICES):
        return False
    used = side.resources[side.needs["resource"]]
    if (side.options["first_setup_need"] < side.options["end_need"]).any() or used["pauses_matter"].any():
        return False
    if (used["first_absence"] < used["end_absence"]).any() or (side.needs["units"] > used["capacity"]).any():
        return False
    option, units, capacity = _scarce_needs(arrays)
    return bool(np.bincount(option, units).max(initial=0) <= _MOST_HELD and capacity.max(initial=0) <= _MOST_UNITS)


def _has_only_setups(arrays: Arrays) -> bool:
    """Whether `Extras` holds nothing but changeovers that cost only their time."""
    extras = arrays.extras
    assert extras
    options, machines = extras.options, extras.machines
    return not (
        extras.now
        or extras.shift_price
        or len(extras.tasks)
        or (extras.operations["fixed_start"] >= 0).any()
        or (arrays.shop.jobs["deadline"] < NEVER).any()
        or (options["idle_setup"] >= 0).any()
        or (options["shortest"] < arrays.shop.options["duration"]).any()
        or any(options[price].any() for price in ("price", "rate", "tooling"))
        or machines["economics"].any()
        or (machines["capacity"] < NEVER).any()
        or (extras.changeovers.any() and (machines["setup_price"].any() or _a_setup_may_not_fit(arrays)))
    )


def _a_setup_may_not_fit(arrays: Arrays) -> bool:
    assert arrays.extras
    assert arrays.calendar
    return bool(arrays.extras.changeovers.max() > arrays.calendar.hours["longest"].min())


def _scarce_needs(arrays: Arrays) -> tuple[Array, Array, Array]:
    """Each need's option and units, and each resource's capacity.

    A resource counts in the largest unit that divides all its needs. One of which there is enough for all machines at
    once has no units, and no need takes any.
    """
    side, machines = arrays.side, arrays.shop.machine_count
    assert side
    option = np.repeat(np.arange(len(side.options)), side.options["end_need"] - side.options["first_need"])
    resource, units, capacity = side.needs["resource"].astype(np.int64), side.needs["units"], side.resources["capacity"]
    pairs, pair = np.unique(resource * machines + arrays.shop.options["machine"][option], return_inverse=True)
    peak, divisor = np.zeros(len(pairs), np.int64), np.zeros(len(capacity), np.int64)
    np.maximum.at(peak, pair, units)
    np.gcd.at(divisor, resource, units)
    scarce, divisor = np.bincount(pairs // machines, peak, len(capacity)) > capacity, np.maximum(divisor, 1)
    return option, units // divisor[resource] * scarce[resource], capacity // divisor * scarce


class ChainShop:
    """The tables for a shop that `covers` accepts. Never changed, so threads share it."""

    def __init__(self, arrays: Arrays) -> None:
        self.size = arrays.size
        self.calendar = arrays.calendar if arrays.calendar and len(arrays.calendar.stops) else None
        self.option_of, run_ends = _ranked_options(arrays)  # by mode
        self.mode_of = np.argsort(self.option_of).astype(Index)  # by option
        self.model = _model(arrays, self.option_of, run_ends)
        self.units = int(self.model.first_unit[-1])
        candidates = np.diff(self.model.first_unit)[self.model.needs[self.model.needs >= arrays.shop.machine_count]]
        self.mean_candidates = float(candidates.sum() / len(self.option_of))  # units that an option's needs pick from
        held = np.maximum(self.model.modes["end_need"] - self.model.modes["first_need"], 1)
        self.most_held = int(held.max())
        widths = np.maximum.reduceat(held, arrays.shop.operations["first_option"].astype(np.intp))
        self._nodes = _nodes(arrays, widths, self.units)
        self._ports = _ports(arrays, self._nodes, self.units)

    def network(self, order: Array, modes: Array) -> tuple[Network, Array]:
        """The network of an order and its modes, and two rows by operation: when work and setup start."""
        count = self.size
        end, tail = np.zeros((2, count + 1), np.int64)
        order_and_position = np.zeros(count, Index), np.zeros(count + 1, Index)
        net = Network(*order_and_position, end, tail, _copy(self._nodes), _copy(self._ports))
        times = np.zeros((2, count), np.int64)
        load_network(self.calendar, self.model, net, order.astype(Index), modes, times)
        return net, times

    def memory(self, net: Network, generator: np.random.Generator) -> Memory:
        """An empty tabu list and scratch space, for a search from this network."""
        count, machines, nodes = self.size, len(self.model.machines), net.nodes[:-1]
        state, loads = np.zeros(1, STATE), np.zeros(machines, np.int64)
        np.add.at(loads, nodes["machine"], nodes["duration"])
        state["work"], state["best"], state["goal"] = loads.sum(), 2 * NEVER, -1
        return Memory(
            state=state,
            tabu=np.zeros(TABU_SLOTS, np.int32),
            tabu_until=np.zeros(count, np.int32),
            best_ready=np.zeros(count, np.int64),
            best_mode=np.zeros(count, Index),
            stream=new_stream(generator),
            marks=np.zeros(2 * (count + 1), np.int32),
            path=np.zeros(count + 1, Index),
            onward=np.full(count + 1, NO_UNIT),
            lifted=np.zeros(1, LIFTED),
            patches=np.zeros(2 * REACH * self.most_held, PATCH),
            left=np.zeros(self.units, np.int64),
            cursor=np.arange(self.units, dtype=Index),
            gaps=np.zeros((2 * REACH + 1) * self.units, GAP),
            listings=np.zeros(len(self.model.first_unit) - 1, LISTING),
            picked=np.zeros(self.most_held, Index),
            chosen=np.zeros(self.most_held, Index),
            loads=loads,
            shares=np.zeros(machines),
            prices=np.zeros(machines, np.int64),
        )


def _copy(table: Array) -> Array:
    """As bytes, which is many times faster than field by field."""
    return table.view(np.uint8).copy().view(table.dtype)


def _ranked_options(arrays: Arrays) -> tuple[Array, Array]:
    """The options in the order of the modes, and the end of each one's run."""
    options = arrays.shop.options
    owner, skipped = arrays.problem.operation_of[arrays.usable], options["duration"] == 0
    run = 2 * (owner * np.int64(arrays.shop.machine_count) + options["machine"]) + skipped
    # The first of equals wins, so a fixed shuffle keeps all operations from asking for the same worker.
    ranked = np.lexsort((np.random.default_rng(0).random(len(run)), options["duration"], run))
    return ranked, np.searchsorted(run[ranked], run[ranked], side="right")


def _model(arrays: Arrays, option_of: Array, run_ends: Array) -> Model:
    shop, side, extras = arrays.shop, arrays.side, arrays.extras
    assert side
    assert extras
    option, units, capacity = _scarce_needs(arrays)
    works = np.flatnonzero(shop.options["duration"])
    owner = np.append(works, np.repeat(option, units))
    needs = np.append(shop.options["machine"][works], shop.machine_count + np.repeat(side.needs["resource"], units))
    counts = np.bincount(owner, minlength=len(shop.options))
    modes, machines = np.zeros(len(shop.options), MODE), np.zeros(shop.machine_count, MACHINE)
    modes["duration"], modes["machine"] = shop.options["duration"], shop.options["machine"]
    modes["family"] = extras.options["family"]
    modes["first_need"], modes["end_need"] = np.cumsum(counts) - counts, np.cumsum(counts)
    machines["station"] = side.machines["station"]
    machines["families"], machines["changeovers"] = extras.machines["families"], extras.machines["changeovers"]
    modes, last = modes[option_of], shop.jobs["last"]
    modes["end_run"] = run_ends
    return Model(
        modes=modes,
        needs=needs[np.argsort(owner, kind="stable")].astype(Index),
        first_unit=np.cumsum([0, *[1] * shop.machine_count, *capacity]).astype(Index),
        machines=machines,
        changeovers=extras.changeovers,
        transport=side.transport,
        exits=last[side.operations["first_follower"][last] == side.operations["end_follower"][last]],
    )


def _nodes(arrays: Arrays, widths: Array, units: int) -> Array:
    """The table of NODE, without options. `widths` holds the most units that each operation may hold."""
    assert arrays.side
    shop, given, table = arrays.shop, arrays.side.operations, np.zeros(arrays.size + 1, NODE)
    links = np.maximum(given["end_link"] - given["first_link"], given["end_follower"] - given["first_follower"])
    nodes, sizes = table[:-1], 1 + widths + links
    nodes["end_port"] = units + np.cumsum(sizes)
    nodes["first_port"], nodes["first_link"] = nodes["end_port"] - sizes, nodes["end_port"] - links
    nodes["first_mode"], nodes["end_mode"] = shop.operations["first_option"], shop.operations["end_option"]
    nodes["min_wait"] = given["min_wait"]
    nodes["min_wait"][shop.jobs["first"]] = shop.jobs["release"]
    return table


def _ports(arrays: Arrays, table: Array, units: int) -> Array:
    """The table of PORT, with the arcs of jobs and links."""
    side, jobs, nowhere, nodes = arrays.side, arrays.shop.jobs, arrays.size, table[:-1]
    assert side
    assert arrays.extras
    ops, ports = np.arange(nowhere), np.zeros(nodes["end_port"][-1], PORT)
    ports["source"] = ports["target"] = ports["owner"] = nowhere
    ports["owner"][units:] = np.repeat(ops, nodes["end_port"] - nodes["first_port"])
    ports["unit"][:units], ports["unit"][units:] = np.arange(units), NO_UNIT
    ports["family"][: arrays.shop.machine_count] = arrays.extras.machines["initial_family"]
    by_job = nodes["first_port"]
    ports["source"][by_job], ports["target"][by_job], ports["wait_in"][by_job] = ops - 1, ops + 1, nodes["min_wait"]
    ports["source"][by_job[jobs["first"]]] = ports["target"][by_job[jobs["last"]]] = nowhere
    for rows, name, other, wait in (
        (side.links, "link", "source", "wait_in"),
        (side.followers, "follower", "target", "wait_out"),
    ):
        first = side.operations[f"first_{name}"].astype(np.int64)
        own = np.arange(len(rows)) + np.repeat(nodes["first_link"] - first, side.operations[f"end_{name}"] - first)
        ports[other][own], ports[wait][own] = rows["operation"], rows["min_wait"]
    return ports
