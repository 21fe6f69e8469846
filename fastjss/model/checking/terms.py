"""The value of each objective term."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastjss.model.checking.timeline import SETUP, Timeline, given
from fastjss.model.columns import Floats
from fastjss.model.machine import Economics, Preference
from fastjss.model.problem import TERMS
from fastjss.model.ticks import MAX_DECIMALS, compact, decimals_of

_NO_WISH = Preference(0)


class Charges(NamedTuple):
    """Prices, and the amounts in ticks that they apply to: a row for each machine, a column for each kind."""

    prices: Floats
    amounts: Floats


def terms_of(line: Timeline) -> dict[str, float]:
    """All the terms, whatever their weights."""
    terms = dict.fromkeys(TERMS, 0.0) | _job_terms(line)
    options, chosen = line.problem.options, line.option[line.option >= 0]
    for term, column in (("processing_cost", options.cost), ("machine_preference", options.penalty)):
        if compact(column).any():
            terms[term] = _priced(column[chosen], 1, 1)
    if given(options.min_duration):
        terms["processing_cost"] += _compression_cost(line)
    if given(line.schedule.setup_start):
        terms["setup_time"] = float(line.work[line.lanes.kind == SETUP].sum(dtype=np.float64)) / line.scale
    if line.services:
        terms["maintenance_shift"] = _maintenance_shift(line)
    if any(machine.economics for machine in line.problem.machines):
        costs, wishes = machine_charges(line)
        terms["machine_cost"] = _priced(*costs, line.scale)
        terms["machine_preference"] = round(terms["machine_preference"] + _priced(*wishes, line.scale), 12)
    return terms


def machine_charges(line: Timeline) -> tuple[Charges, Charges]:
    """The costs of switching on, being on, operations, setups, maintenance and idling; and of missed preferences.

    The latter's columns are on-time over, on-time under, setups over and setups under.
    """
    usage, rules = line.usage, [machine.economics or Economics() for machine in line.problem.machines]
    prices = [
        (r.switch_on_cost, r.on_cost, r.operation_cost, r.setup_cost, r.maintenance_cost, r.idle_cost) for r in rules
    ]
    amounts = usage.is_on * line.scale, usage.on_time, usage.work, usage.setup, usage.maintenance, usage.idle
    wishes = [(r.preferred_on_time or _NO_WISH, r.preferred_setups or _NO_WISH) for r in rules]
    fines = [(time.over_cost, time.under_cost, count.over_cost, count.under_cost) for time, count in wishes]
    longer = usage.on_time - line.ticks([time.value for time, _ in wishes])
    more = (usage.setups - np.array([count.value for _, count in wishes], dtype=np.float64)) * line.scale
    missed = np.maximum([longer, -longer, more, -more], 0) * usage.is_on
    return (
        Charges(np.array(prices, dtype=np.float64), np.array(amounts, dtype=np.float64).T),
        Charges(np.array(fines, dtype=np.float64), missed.T),
    )


def _priced(prices: ArrayLike, amounts: ArrayLike, scale: int) -> float:
    """The sum of price × amount ÷ scale. Prices count to six places, as whole numbers, so that 3 × 0.1 is 0.3."""
    unit = 10 ** decimals_of(prices)
    return float((np.rint(np.multiply(prices, unit)) * amounts).sum()) / (unit * scale) + 0.0


def _job_terms(line: Timeline) -> dict[str, float]:
    jobs, scale = line.problem.jobs, line.scale
    end = line.end[jobs.last]
    terms = {
        "makespan": int(end.max(initial=0)) / scale,
        "flow_time": _priced(jobs.weight, end - line.ready[jobs.first[:-1]], scale),
    }
    if given(jobs.due):
        late = np.where(np.isnan(jobs.due), 0, end - line.ticks(jobs.due))
        terms["tardiness"] = _priced(jobs.tardiness_cost, np.maximum(late, 0), scale)
        terms["earliness"] = _priced(jobs.earliness_cost, np.maximum(-late, 0), scale)
        terms["tardy_jobs"] = _priced(jobs.weight, late > 0, 1)
        terms["max_tardiness"] = int(late.max(initial=0)) / scale
    return terms


def _compression_cost(line: Timeline) -> float:
    options, rows = line.problem.options, line.operation_rows
    chosen, work = line.option[line.lanes.owner[rows]], line.work[rows]
    priced = ~np.isnan(options.min_duration[chosen]) & (work > 0)
    chosen, work = chosen[priced], work[priced]
    tooling, exponent = options.tooling[chosen].round(MAX_DECIMALS), options.exponent[chosen].round(MAX_DECIMALS)
    with np.errstate(over="ignore", invalid="ignore"):
        wear = float((tooling * (work / line.scale) ** exponent).sum())
    return _priced(options.rate[chosen], work, line.scale) + wear


def _maintenance_shift(line: Timeline) -> float:
    tasks = [line.problem.machines[service.machine].maintenance[service.task] for service in line.services]
    late = [line.tick(service.start) - line.tick(task.preferred) for service, task in zip(line.services, tasks)]
    prices = [task.late_cost if shift > 0 else task.early_cost for task, shift in zip(tasks, late)]
    return _priced(prices, np.abs(late), line.scale)
