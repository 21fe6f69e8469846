"""The columns that follow a row's keys, and the way back from a plan to them."""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from fastjss.arrays.plans import new_plan
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import Extras, Index, Plan
from fastjss.kernels.decode.choices import COLUMNS, OWN_CHOICE, Layout
from fastjss.kernels.runtime.jit import Array


class Columns:
    """Machine, speed, rest, switch-on and maintenance columns, in that order, each only where there is a choice.

    A shop with `Extras` has one more at the end: from 1 up, the row's order is taken literally.
    """

    def __init__(self, arrays: Arrays) -> None:
        self.count = 0
        self.layout: Layout | None = None
        self.defaults = np.zeros((1, 0))  # what a plain row stands for
        self._shop, self._extras = arrays.shop, arrays.extras
        if arrays.flexible or arrays.extras:
            self.layout = self._lay_out()
            self.defaults = np.zeros((1, self.count))
        if self.layout and arrays.extras:
            plain = new_plan(arrays, np.arange(arrays.size))
            _write_tasks(arrays.extras, self.layout, plain, self.defaults[0])

    @property
    def searched(self) -> int:
        """How many columns a search varies: all but the literal one."""
        return self.count - (self._extras is not None)

    @cached_property
    def owners(self) -> Array:
        """Whose each column is: a job's number, or a machine's counted on from the last job."""
        owners, layout, jobs = np.zeros(self.count, Index), self.layout, len(self._shop.jobs)
        if layout:
            for name in ("machine", "speed", "rest"):
                _write(owners, layout.operations[name], self._shop.operations["job"])
            _write(owners, layout.switch_on, jobs + np.arange(len(layout.switch_on)))
        if layout and self._extras:
            owners[layout.first_task : -1] = jobs + self._extras.tasks["machine"]
        return owners

    def encode(self, plan: Plan) -> Array:
        """The choices that give this plan's machines, speeds, maintenance and order."""
        choices, layout, extras = np.zeros(self.count), self.layout, self._extras
        if layout is None:
            return choices
        first, end = (self._shop.operations[name].astype(np.int64) for name in ("first_option", "end_option"))
        share = (plan.option - first + 0.5) / (end - first)
        _write(choices, layout.operations["machine"], OWN_CHOICE + (1 - OWN_CHOICE) * share)
        if extras:
            longest, shortest = self._shop.options["duration"][plan.option], extras.options["shortest"][plan.option]
            _write(choices, layout.operations["speed"], (longest - plan.duration) / np.maximum(longest - shortest, 1))
            _write(choices, layout.operations["rest"], 0.75 * plan.rest)
            for machine in np.flatnonzero(layout.switch_on >= 0):
                rules = extras.machines[machine]
                times = extras.switch_on_times[rules.first_switch_on : rules.end_switch_on]
                choices[layout.switch_on[machine]] = (times.searchsorted(plan.switch_on[machine]) + 0.5) / len(times)
            _write_tasks(extras, layout, plan, choices)
            choices[-1] = 1
        return choices

    def _lay_out(self) -> Layout:
        """Number the columns, and count them."""
        shop, extras = self._shop, self._extras
        first = shop.operations["first_option"].astype(np.intp)
        columns = np.full(len(first), -1, COLUMNS)
        columns["machine"] = self._number(shop.operations["end_option"] - first > 1)
        if extras is None:
            return Layout(columns, np.zeros(0, np.int64), self.count, np.zeros(0, Index))
        options, machines, fixed = extras.options, extras.machines, extras.operations["fixed_start"]
        columns["speed"] = self._number(np.logical_or.reduceat(options["shortest"] < shop.options["duration"], first))
        columns["rest"] = self._number(np.logical_or.reduceat(options["idle_setup"] >= 0, first))
        switch_on = self._number(machines["end_switch_on"] - machines["first_switch_on"] > 1)
        first_task = self.count
        self.count += len(extras.tasks) + 1
        pins = np.flatnonzero(fixed >= 0)
        return Layout(columns, switch_on, first_task, pins[np.argsort(fixed[pins], kind="stable")].astype(Index))

    def _number(self, wanted: Array) -> Array:
        """Give the next free columns to those that want one, and -1 to the others."""
        columns = np.where(wanted, self.count + np.cumsum(wanted, dtype=np.int64) - 1, -1)
        self.count += int(wanted.sum())
        return columns


_KNOWN: WeakKeyDictionary[Arrays, Columns] = WeakKeyDictionary()


def columns_of(arrays: Arrays) -> Columns:
    """The shop's columns, worked out once."""
    if arrays not in _KNOWN:
        _KNOWN[arrays] = Columns(arrays)
    return _KNOWN[arrays]


def _write(choices: Array, columns: Array, values: Array) -> None:
    choices[columns[columns >= 0]] = values[columns >= 0]


def _write_tasks(extras: Extras, layout: Layout, plan: Plan, choices: Array) -> None:
    tasks = extras.tasks[plan.slots["task"]]
    share = (plan.slots["trigger"] - tasks["earliest"]) / np.maximum(tasks["latest"] - tasks["earliest"], 1)
    choices[layout.first_task + plan.slots["task"].astype(np.int64)] = share.clip(0, 1)
