"""Setups, maintenance, costs and limits as kernel `Extras`."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from fastjss.kernels.core.shop import MACHINE_EXTRA, NEVER, OPERATION_EXTRA, OPTION_EXTRA, TASK, Extras
from fastjss.kernels.runtime.jit import Array
from fastjss.model.anchor import Anchor
from fastjss.model.errors import InputError
from fastjss.model.machine import Economics, Machine, Preference
from fastjss.model.problem import Problem
from fastjss.model.ticks import compact, to_ticks

_MAX_CHANGEOVERS = 2**30  # 8 GB of table
_BREACH_SHARE = 4  # breaking a limit at all counts like passing it by a quarter of a mean operation


def needs_extras(problem: Problem) -> bool:
    """Whether anything beyond routes, releases, due dates and downtime bears on the schedule."""
    options = problem.options
    given = problem.jobs.deadline, problem.operations.fixed_start, options.idle_setup, options.min_duration
    priced = {"processing_cost": options.cost, "machine_preference": options.penalty}
    return (
        any(not np.isnan(compact(column)).all() for column in given)
        or any(problem.objective.get(term) and compact(column).any() for term, column in priced.items())
        or any(m.maintenance or m.setups or m.economics or m.capacity is not None for m in problem.machines)
    )


def build_extras(problem: Problem, scale: int, usable: Array, anchor: Anchor | None) -> Extras:
    """The problem's `Extras`. `usable` lists the rows of `problem.options` that the kernels get."""
    weights = defaultdict(float, problem.objective)
    operations = np.zeros(len(problem.operations), OPERATION_EXTRA)
    operations["fixed_start"] = to_ticks(problem.operations.fixed_start, scale)
    operations["planned_start"] = to_ticks(anchor.start, scale) if anchor and anchor.shift_price else -1
    machines = np.zeros(len(problem.machines), MACHINE_EXTRA)
    tasks: list[tuple[float, ...]] = []
    switch_on_times: list[int] = []
    for number, (row, machine) in enumerate(zip(machines, problem.machines)):
        _fill_machine(row, machine, scale, weights)
        row.first_task, row.first_switch_on = len(tasks), len(switch_on_times)
        tasks += _tasks(number, machine, scale, weights["maintenance_shift"] / scale)
        switch_on_times += sorted({round(time * scale) for time in (machine.economics or Economics()).switch_on_times})
        row.end_task, row.end_switch_on = len(tasks), len(switch_on_times)
    options = _options(problem, scale, usable, anchor, weights)
    return Extras(
        operations,
        options,
        machines,
        _changeovers(problem, scale, usable, machines, options),
        np.array(tasks, TASK),
        np.array(switch_on_times, np.int64),
        scale=float(scale),
        no_waiting=problem.timing == "earliest",
        now=round(anchor.now * scale) if anchor else 0,
        shift_price=anchor.shift_price / scale if anchor else 0.0,
        breach=max(int(options["shortest"].mean()) // _BREACH_SHARE, 1),
    )


def option_prices(problem: Problem, scale: int, usable: Array, weights: Mapping[str, float]) -> Array:
    """The options' prices under other weights than the problem's, as a table of OPTION_EXTRA."""
    return _options(problem, scale, usable, None, defaultdict(float, weights))


def _options(problem: Problem, scale: int, usable: Array, anchor: Anchor | None, weights: Mapping[str, float]) -> Array:
    """The table of OPTION_EXTRA, without its families."""
    given, rows = problem.options, np.zeros(len(usable), OPTION_EXTRA)
    machine, works = given.machine[usable], given.duration[usable] > 0
    running = np.array([m.economics.operation_cost if m.economics else 0 for m in problem.machines])[machine]
    rows["shortest"] = to_ticks(given.shortest[usable], scale)
    rows["idle_setup"] = to_ticks(given.idle_setup[usable], scale)
    rows["price"] = weights["processing_cost"] * given.cost[usable]
    rows["price"] += weights["machine_preference"] * given.penalty[usable]
    rows["rate"] = (weights["processing_cost"] * given.rate[usable] + weights["machine_cost"] * running) / scale
    rows["tooling"] = weights["processing_cost"] * given.tooling[usable] * works
    rows["exponent"] = given.exponent[usable]
    if anchor and anchor.machine_price:
        rows["price"] += anchor.machine_price * anchor.reassigns(problem, usable)
    return rows


def _fill_machine(row: np.record, machine: Machine, scale: int, weights: Mapping[str, float]) -> None:
    """Fill in the limits and prices of a MACHINE_EXTRA."""

    def limit(value: float | None, unit: int = scale) -> int:
        return NEVER if value is None else round(value * unit)

    rules, per_tick = machine.economics or Economics(), weights["machine_cost"] / scale
    row["economics"], row["capacity"] = machine.economics is not None, limit(machine.capacity)
    row["min_on_time"], row["max_idle_count"] = limit(rules.min_on_time), limit(rules.max_idle_count, 1)
    row["max_idle_length"], row["max_idle_total"] = limit(rules.max_idle_length), limit(rules.max_idle_total)
    row["switch_on_price"] = weights["machine_cost"] * rules.switch_on_cost
    row["on_price"], row["idle_price"] = per_tick * rules.on_cost, per_tick * rules.idle_cost
    row["setup_price"] = per_tick * rules.setup_cost + weights["setup_time"] / scale
    row["maintenance_price"] = per_tick * rules.maintenance_cost
    for name, given, unit in (("on", rules.preferred_on_time, scale), ("setups", rules.preferred_setups, 1)):
        wish, weight = given or Preference(0), weights["machine_preference"] / unit
        row[f"{name}_wish"] = wish.value * unit
        row[f"{name}_over"], row[f"{name}_under"] = weight * wish.over_cost, weight * wish.under_cost


def _tasks(number: int, machine: Machine, scale: int, price: float) -> list[tuple[float, ...]]:
    """A machine's rows of TASK."""
    return [
        (
            *(round(time * scale) for time in (task.duration, task.earliest, task.latest, task.preferred)),
            *(price * task.early_cost, price * task.late_cost, number, task.skip_if_finished),
        )
        for task in machine.maintenance
    ]


def _changeovers(problem: Problem, scale: int, usable: Array, machines: Array, options: Array) -> Array:
    """One square of setup times per machine, over the families that it names. Fills in the family numbers."""
    machines["families"] = 1
    if not any(machine.setups for machine in problem.machines):
        return np.zeros(1, np.int64)
    names, family = _families(problem)
    family, on = family[problem.operation_of[usable]], problem.options.machine[usable]
    by_machine = np.split(np.argsort(on, kind="stable"), np.cumsum(np.bincount(on, minlength=len(machines)))[:-1])
    size, cells, times = 1, [], []
    for row, machine, own in zip(machines, problem.machines, by_machine):
        named = dict.fromkeys([*machine.setups, *(after for times in machine.setups.values() for after in times)])
        local = {name: number for number, name in enumerate(named, 1)}
        present, inverse = np.unique(family[own], return_inverse=True)
        options["family"][own] = np.array([local.get(names[number], 0) for number in present], int)[inverse]
        width = len(local) + 1
        row.changeovers, row.families = size, width
        row.initial_family = local.get(machine.initial_family, 0)  # type: ignore[arg-type]
        cells += [size + local[a] * width + local[b] for a, row_times in machine.setups.items() for b in row_times]
        times += [time for row_times in machine.setups.values() for time in row_times.values()]
        size += width**2
    if size > _MAX_CHANGEOVERS:
        raise InputError(f"setups: the machines name {size:,} pairs of families; the limit is {_MAX_CHANGEOVERS:,}")
    table = np.zeros(size, np.int64)
    table[cells] = to_ticks(times, scale)
    return table


def _families(problem: Problem) -> tuple[list[str], Array]:
    """The family names, and each operation's index among them."""
    numbers: dict[str, int] = {}
    jobs = problem.jobs
    of_job = [numbers.setdefault(jobs.families.get(j, name), len(numbers)) for j, name in enumerate(jobs.names)]
    family = np.array(of_job)[problem.job_of]
    for op, name in problem.operations.families.items():
        family[op] = numbers.setdefault(name, len(numbers))
    return list(numbers), family
