"""The objective terms, as the check computes them.

A term is one function under `@_term`, named as users name it. Files, reports and campaigns take the list from here.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastjss.model.checking.timeline import SETUP, Timeline, given
from fastjss.model.columns import Floats
from fastjss.model.machine import Economics, Preference
from fastjss.model.ticks import MAX_DECIMALS, compact, decimals_of

_NO_PREFERENCE = Preference(0)
_SUM_DECIMALS = 12  # a price and a time have six places each; any further digit is rounding noise
_FUNCTIONS: dict[str, Callable[[Timeline], float]] = {}


class Charges(NamedTuple):
    """Prices, and the amounts in ticks that they apply to: a row for each machine, a column for each kind."""

    prices: Floats
    amounts: Floats


def terms_of(line: Timeline) -> dict[str, float]:
    """The value of every term, whatever its weight."""
    return {name: function(line) for name, function in _FUNCTIONS.items()}


def _term(function: Callable[[Timeline], float]) -> Callable[[Timeline], float]:
    _FUNCTIONS[function.__name__] = function
    return function


@_term
def makespan(line: Timeline) -> float:
    """When the last job ends."""
    return int(line.completion.max(initial=0)) / line.scale


@_term
def flow_time(line: Timeline) -> float:
    """The weighted sum of the times from release to completion."""
    return _priced(line.problem.jobs.weight, line.flow_times, line.scale)


@_term
def tardiness(line: Timeline) -> float:
    """The cost of the times by which jobs are late."""
    return _priced(line.problem.jobs.tardiness_cost, np.maximum(line.lateness, 0), line.scale) if line.has_dues else 0.0


@_term
def earliness(line: Timeline) -> float:
    """The cost of the times by which jobs are early."""
    prices = line.problem.jobs.earliness_cost
    return _priced(prices, np.maximum(-line.lateness, 0), line.scale) if line.has_dues else 0.0


@_term
def tardy_jobs(line: Timeline) -> float:
    """The total weight of the late jobs."""
    return _priced(line.problem.jobs.weight, line.lateness > 0, 1) if line.has_dues else 0.0


@_term
def max_tardiness(line: Timeline) -> float:
    """The longest time by which a job is late."""
    return int(line.lateness.max(initial=0)) / line.scale if line.has_dues else 0.0


@_term
def max_flow_time(line: Timeline) -> float:
    """The longest time from a job's release to its completion."""
    return int(line.flow_times.max(initial=0)) / line.scale


@_term
def setup_time(line: Timeline) -> float:
    """The total time of the setups, pauses aside."""
    if not given(line.schedule.setup_start):
        return 0.0
    return float(line.work[line.activities.kind == SETUP].sum(dtype=np.float64)) / line.scale


@_term
def maintenance_shift(line: Timeline) -> float:
    """The cost of starting maintenance before or after its preferred time."""
    if not line.services:
        return 0.0
    tasks = [line.problem.machines[service.machine].maintenance[service.task] for service in line.services]
    late = [line.tick(service.start) - line.tick(task.preferred) for service, task in zip(line.services, tasks)]
    prices = [task.late_cost if shift > 0 else task.early_cost for task, shift in zip(tasks, late)]
    return _priced(prices, np.abs(late), line.scale)


@_term
def processing_cost(line: Timeline) -> float:
    """The cost of the chosen options, and of compressing them."""
    options = line.problem.options
    return _sum_of_chosen(line, options.cost) + (_compression_cost(line) if given(options.min_duration) else 0.0)


@_term
def machine_cost(line: Timeline) -> float:
    """The running costs of the machines that have economics."""
    return _priced(*machine_charges(line)[0], line.scale) if _has_economics(line) else 0.0


@_term
def machine_preference(line: Timeline) -> float:
    """The penalties of the chosen options, and of missing a machine's preferred time on or number of setups."""
    chosen = _sum_of_chosen(line, line.problem.options.penalty)
    if not _has_economics(line):
        return chosen
    return round(chosen + _priced(*machine_charges(line)[1], line.scale), _SUM_DECIMALS)


TERMS = tuple(_FUNCTIONS)


def machine_charges(line: Timeline) -> tuple[Charges, Charges]:
    """The costs of switching on, being on, operations, setups, maintenance and idling; and of missed preferences.

    The latter's columns are on-time over, on-time under, setups over and setups under.
    """
    usage, rules = line.usage, [machine.economics or Economics() for machine in line.problem.machines]
    prices = [
        (r.switch_on_cost, r.on_cost, r.operation_cost, r.setup_cost, r.maintenance_cost, r.idle_cost) for r in rules
    ]
    amounts = usage.is_on * line.scale, usage.on_time, usage.work, usage.setup, usage.maintenance, usage.idle
    preferences = [(r.preferred_on_time or _NO_PREFERENCE, r.preferred_setups or _NO_PREFERENCE) for r in rules]
    penalty_rates = [
        (time.over_cost, time.under_cost, count.over_cost, count.under_cost) for time, count in preferences
    ]
    longer = usage.on_time - line.ticks([time.value for time, _ in preferences])
    more = (usage.setups - np.array([count.value for _, count in preferences], dtype=np.float64)) * line.scale
    missed = np.maximum([longer, -longer, more, -more], 0) * usage.is_on
    return (
        Charges(np.array(prices, dtype=np.float64), np.array(amounts, dtype=np.float64).T),
        Charges(np.array(penalty_rates, dtype=np.float64), missed.T),
    )


def _priced(prices: ArrayLike, amounts: ArrayLike, scale: int) -> float:
    """The sum of price × amount ÷ scale. Prices count to six places, as whole numbers, so that 3 × 0.1 is 0.3."""
    unit = 10 ** decimals_of(prices)
    return float((np.rint(np.multiply(prices, unit)) * amounts).sum()) / (unit * scale) + 0.0


def _sum_of_chosen(line: Timeline, prices: Floats) -> float:
    """The sum of a column of the options, over those that the schedule chooses."""
    return _priced(prices[line.option[line.option >= 0]], 1, 1) if compact(prices).any() else 0.0


def _has_economics(line: Timeline) -> bool:
    return any(machine.economics for machine in line.problem.machines)


def _compression_cost(line: Timeline) -> float:
    options, rows = line.problem.options, line.operation_rows
    chosen, work = line.option[line.activities.owner[rows]], line.work[rows]
    priced = ~np.isnan(options.min_duration[chosen]) & (work > 0)
    chosen, work = chosen[priced], work[priced]
    tooling, exponent = options.tooling[chosen].round(MAX_DECIMALS), options.exponent[chosen].round(MAX_DECIMALS)
    with np.errstate(over="ignore", invalid="ignore"):
        tooling_cost = float((tooling * (work / line.scale) ** exponent).sum())
    return _priced(options.rate[chosen], work, line.scale) + tooling_cost
