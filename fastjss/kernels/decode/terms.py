"""Each objective term on its own and unweighted, for searches that weigh the terms themselves."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar, open_time
from fastjss.kernels.core.graph import Graph
from fastjss.kernels.core.objective import Peaks, deviation_cost, option_cost, peak_value
from fastjss.kernels.core.shop import Extras, Price, Shop
from fastjss.kernels.runtime.jit import Array, inline, kernel, record

SUMS = ("flow_time", "earliness", "tardiness", "tardy_jobs")  # the first rows from `job_terms`
CHARGES = ("processing_cost", "machine_preference", "setup_time", "maintenance_shift", "machine_cost")
_PROCESSING, _PREFERENCE, _SETUPS, _SHIFT, _RUNNING = range(len(CHARGES))

OPTION_PRICE = record(price=Price, rate=Price, tooling=Price, exponent=Price, penalty=Price, running=Price)


class Tally(NamedTuple):
    """Room for what is known of each row beyond its cost. Without rows, nothing is recorded."""

    completions: Array  # (rows, jobs) in ticks
    charges: Array  # (rows, CHARGES), all 0 at first
    options: Array  # (options,) of OPTION_PRICE; empty if all CHARGES are always 0


class Ledger(NamedTuple):
    """What a `Tally` needs besides in a shop with `Extras`, where rows may also be told to wait."""

    machines: Array  # of MACHINE_EXTRA and of TASK, with the prices of each term at weight 1
    tasks: Array
    holds: Array  # (rows, operations): each starts no sooner. Without rows, the next two have none either.
    pushes: Array  # (rows,) whether early jobs are then held back as far as costs nothing
    starts: Array  # (rows, operations), filled in


@kernel
def job_terms(jobs: Array, peaks: Peaks, completions: Array, values: Array) -> None:
    """Fill in a column of `values` for each row of completions: the SUMS at the jobs' prices, and then the peaks."""
    for row in range(len(completions)):
        ends = completions[row]
        flow = early = late = tardy = 0.0
        for number in range(len(jobs)):
            job = jobs[number]
            lateness = ends[number] - job.due
            flow += job.flow * (ends[number] - job.release)
            early += job.early * max(-lateness, 0)
            late += job.late * max(lateness, 0)
            tardy += job.tardy * (lateness > 0)
        values[0, row], values[1, row], values[2, row], values[3, row] = flow, early, late, tardy
        for term in range(len(peaks.offsets)):
            values[len(SUMS) + term, row] = peak_value(peaks, term, ends, None)


@inline
def tally_options(tally: Tally, row: int, chosen: Array) -> None:
    """The CHARGES of a shop without `Extras`, from each operation's option."""
    if len(tally.options):
        for option in chosen:
            tally.charges[row, _PROCESSING] += tally.options[option].price
            tally.charges[row, _PREFERENCE] += tally.options[option].penalty


@kernel
def tally_graph(parts: tuple[Shop, Calendar, Extras], graph: Graph, tally: Tally, ledger: Ledger, row: int) -> None:
    """Record a graph that has just been timed in full."""
    shop, calendar, extras = parts
    nodes, count, charges = graph.nodes, len(graph.order), tally.charges[row]
    for job in range(len(shop.jobs)):
        tally.completions[row, job] = nodes[shop.jobs[job].last].end
    if len(ledger.starts):
        for op in range(count):
            ledger.starts[row, op] = nodes[op].start
    if not len(tally.options):
        return
    for op in range(count):
        prices = tally.options[nodes[op].option]
        charges[_PROCESSING] += option_cost(prices, nodes[op].duration, extras.scale)
        charges[_PREFERENCE] += prices.penalty
        charges[_RUNNING] += prices.running * nodes[op].duration
    for machine in range(shop.machine_count):
        _charge_machine(calendar, graph, ledger, machine, charges)
    charges[_SETUPS] /= extras.scale


@inline
def _charge_machine(calendar: Calendar, graph: Graph, ledger: Ledger, machine: int, charges: Array) -> None:
    """Add a machine's setups, maintenance and economics."""
    nodes, rules, ring = graph.nodes, ledger.machines[machine], len(graph.order) + machine
    free, idle = nodes[nodes[ring].before].end, graph.details[ring].idle
    setup = setups = 0
    op = nodes[ring].after
    while op != ring:
        detail = graph.details[op]
        if detail.setup_end > detail.setup_start:
            setup, setups = setup + open_time(calendar, machine, detail.setup_start, detail.setup_end), setups + 1
        idle += detail.idle
        op = nodes[op].after
    charges[_SETUPS] += setup
    for number in range(np.int64(rules.first_task), np.int64(rules.end_task)):
        task, start = ledger.tasks[number], graph.task_times[number, 0]
        if start >= 0:
            free = max(free, graph.task_times[number, 1])
            charges[_SHIFT] += deviation_cost(start - task.preferred, task.late, task.early)
            charges[_RUNNING] += rules.maintenance_price * task.duration
    if rules.economics and nodes[ring].after != ring:
        on_time = max(free - nodes[ring].end, rules.min_on_time)
        charges[_RUNNING] += rules.switch_on_price + rules.on_price * on_time
        charges[_RUNNING] += rules.setup_price * setup + rules.idle_price * idle
        charges[_PREFERENCE] += deviation_cost(on_time - rules.on_wish, rules.on_over, rules.on_under)
        charges[_PREFERENCE] += deviation_cost(setups - rules.setups_wish, rules.setups_over, rules.setups_under)


@inline
def add_holds(ledger: Ledger, row: int, hold: Array) -> None:
    """Raise a plan's holds to the row's, if rows have any."""
    if len(ledger.holds):
        for op in range(len(hold)):
            hold[op] = max(hold[op], ledger.holds[row, op])
