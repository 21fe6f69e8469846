"""How each machine spends its time, and what that costs."""

from typing import NamedTuple

import numpy as np

from fastjss.model.checking.terms import Charges, machine_charges
from fastjss.model.checking.timeline import Timeline, scale_of
from fastjss.model.columns import Floats, Ints
from fastjss.model.ticks import MAX_DECIMALS
from fastjss.model.timetable import Timetable


class Accounts(NamedTuple):
    """Columns with one entry per machine, all 0 for a machine that is not used.

    A machine is on from `switch_on` to its last activity, or for its `min_on_time`. The six `_cost` columns add up to
    the term `machine_cost`, and the three `_penalty` columns to `machine_preference`.
    """

    work: Floats
    setup: Floats
    maintenance: Floats
    idle: Floats
    on_time: Floats
    setups: Ints
    idle_count: Ints
    switch_on_cost: Floats
    on_cost: Floats
    operation_cost: Floats
    setup_cost: Floats
    maintenance_cost: Floats
    idle_cost: Floats
    on_time_penalty: Floats
    setups_penalty: Floats
    option_penalty: Floats

    @property
    def cost(self) -> Floats:
        """Each machine's share of `machine_cost`."""
        running = self.operation_cost + self.setup_cost + self.maintenance_cost + self.idle_cost
        return (self.switch_on_cost + self.on_cost + running).round(MAX_DECIMALS)

    @property
    def preference(self) -> Floats:
        """Each machine's share of `machine_preference`."""
        return (self.on_time_penalty + self.setups_penalty + self.option_penalty).round(MAX_DECIMALS)


def machine_accounts(schedule: Timetable) -> Accounts:
    """The times and costs of every machine."""
    problem = schedule.problem
    line = Timeline(problem, schedule, scale_of(problem, schedule))
    usage, chosen = line.usage, line.option[line.option >= 0]
    costs, missed = (_costs(charges, line.scale) for charges in machine_charges(line))
    penalties = np.bincount(problem.options.machine[chosen], problem.options.penalty[chosen], len(problem.machines))
    times = (ticks / line.scale for ticks in (usage.work, usage.setup, usage.maintenance, usage.idle, usage.on_time))
    on_time_over, on_time_under, setups_over, setups_under = missed
    preferences = on_time_over + on_time_under, setups_over + setups_under, penalties.round(MAX_DECIMALS)
    return Accounts._make((*times, usage.setups, usage.idle_count, *costs, *preferences))


def _costs(charges: Charges, scale: int) -> Floats:
    return (charges.prices.round(MAX_DECIMALS) * charges.amounts / scale).round(MAX_DECIMALS).T
