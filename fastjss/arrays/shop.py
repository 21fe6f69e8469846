"""A problem, ready for the kernels."""

from functools import cached_property

import numpy as np

from fastjss.arrays.calendar import build_calendar
from fastjss.arrays.extras import build_extras, needs_extras
from fastjss.arrays.objective import JOB_PRICES, build_peaks, peak_prices, price_jobs
from fastjss.arrays.obstacles import (
    refuse_impossible_limits,
    refuse_impossible_side,
    refuse_tiny_periods,
    usable_options,
)
from fastjss.arrays.side import build_side
from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.shop import JOB, NEVER, OPERATION, OPTION, Extras, Shop
from fastjss.kernels.runtime.jit import Array
from fastjss.model.anchor import Anchor
from fastjss.model.problem import Problem
from fastjss.model.ticks import MAX_DECIMALS, MAX_TICKS, compact, decimals_of, to_ticks

_HEADROOM = 100  # times the last date plus all work must fit in ticks, which leaves room for setups and downtime


class Arrays:
    """The kernels' view of one problem. Never changed, so threads share it.

    Building it raises InfeasibleError where the problem plainly has no schedule. `decimals` asks for finer ticks than
    the problem needs, and `full` for `Extras` even if it needs none.
    """

    def __init__(self, problem: Problem, anchor: Anchor | None = None, decimals: int = 0, full: bool = False) -> None:
        self.problem = problem
        self.scale = scale = _scale(problem, max(decimals, decimals_of([anchor.now], anchor.start) if anchor else 0))
        wants_extras = full or anchor is not None or needs_extras(problem) or bool(problem.side_constraints)
        has_downtime = problem.downtime or any(machine.downtime for machine in problem.machines)
        self.calendar = build_calendar(problem, scale) if wants_extras or has_downtime else None
        if self.calendar is not None and has_downtime:
            refuse_tiny_periods(problem, self.calendar, scale)
        self.usable = usable_options(problem, self.calendar, scale)  # each kernel option's row in problem.options
        self.shop = _build_shop(problem, scale, self.usable)
        self.extras = None
        # Tabu search copes with work that may no longer fit; annealing grades that only with `Extras`.
        terms = {term for term, weight in problem.objective.items() if weight}
        wants_extras |= self.may_not_fit and terms != {"makespan"}
        if wants_extras and self.calendar is not None:
            refuse_impossible_limits(problem, self.calendar, scale, self.usable)
            self.extras = build_extras(problem, scale, self.usable, anchor)
        self.side = None
        if problem.side_constraints and self.calendar is not None and self.extras is not None:
            self.side = build_side(problem, scale, self.usable, self.calendar)
            refuse_impossible_side(problem, (self.shop, self.calendar, self.extras), self.side, self.usable)

    @property
    def may_not_fit(self) -> bool:
        """Whether some work fits its machine only if it comes early enough."""
        options = self.shop.options
        return bool(self.calendar and (options["duration"] > self.calendar.hours["longest"][options["machine"]]).any())

    @property
    def parts(self) -> tuple[Shop, Calendar | None, Extras | None]:
        """The first three arguments of most kernels."""
        return self.shop, self.calendar, self.extras

    @property
    def full_parts(self) -> tuple[Shop, Calendar, Extras]:
        """The `parts` of a shop that has them all, as one with side constraints does."""
        assert self.calendar and self.extras
        return self.shop, self.calendar, self.extras

    @property
    def size(self) -> int:
        """The number of operations."""
        return len(self.shop.operations)

    @property
    def flexible(self) -> bool:
        """Whether some operation has a choice of machines."""
        return len(self.shop.options) > self.size

    @property
    def has_max_lags(self) -> bool:
        """Whether `max_wait` or blocking lets later work hold up earlier work."""
        return self.side is not None and self.side.has_max_lags

    @cached_property
    def shortest(self) -> Array:
        """Each operation's least duration over its options and speeds."""
        durations = self.extras.options["shortest"] if self.extras else self.shop.options["duration"]
        return np.minimum.reduceat(durations, self.shop.operations["first_option"].astype(np.intp))

    @cached_property
    def options_per_machine(self) -> Array:
        """How many operations could go to each machine."""
        return np.bincount(self.shop.options["machine"], minlength=self.shop.machine_count)

    @cached_property
    def horizon(self) -> int:
        """No schedule that never waits ends later, in a shop without `calendar` and `extras`."""
        return int(self.shop.jobs["release"].max() + self.shop.options["duration"].sum())

    @cached_property
    def only_makespan(self) -> bool:
        """Whether the objective is the makespan alone, in a shop without `extras`."""
        sums = any(self.shop.jobs[price].any() for price in JOB_PRICES)
        other_terms = sums or len(self.shop.peaks.prices) > 1
        return self.extras is None and self.shop.makespan_price > 0 and not other_terms

    @cached_property
    def waiting_pays(self) -> bool:
        """Whether starting an operation later than it could may lower the cost or keep a limit."""
        free, extras = self.problem.timing == "free", self.extras
        if extras and (extras.options["idle_setup"] >= 0).any():
            return True
        by_extras = extras is not None and (extras.shift_price or extras.machines["economics"].any())
        return free and bool(self.shop.jobs["early"].any() or by_extras)


def _scale(problem: Problem, decimals: int) -> int:
    """Ticks per time unit. Compressible times can be anything, so they get the finest that stay exact."""
    needed = problem.decimals
    if not np.isnan(compact(problem.options.min_duration)).all():
        decimals = MAX_DECIMALS
    if decimals > needed:
        jobs, rules = problem.jobs, [time for machine in problem.machines for time in machine.times()]
        dates = np.concatenate([jobs.release, jobs.due, problem.operations.fixed_start, rules])
        dates = np.append(dates, [rule.end or 0 for rule in problem.downtime])
        reach = _HEADROOM * (np.nanmax(dates) + problem.options.duration.sum())
        while decimals > needed and reach * 10**decimals > MAX_TICKS:
            decimals -= 1
    return 10 ** max(decimals, needed)


def _build_shop(problem: Problem, scale: int, usable: Array) -> Shop:
    """The problem's `Shop`, with only the `usable` rows of its options."""
    given = problem.jobs
    jobs = np.zeros(len(given), JOB)
    jobs["first"], jobs["last"] = given.first[:-1], given.last
    jobs["release"] = to_ticks(given.release, scale)
    jobs["due"], jobs["deadline"] = to_ticks(given.due, scale, NEVER), to_ticks(given.deadline, scale, NEVER)
    price_jobs(problem, scale, jobs)

    first = problem.operations.first
    if len(usable) < len(problem.options):
        first = np.searchsorted(usable, first)
    operations = np.zeros(len(problem.operations), OPERATION)
    operations["job"] = problem.job_of
    operations["first_option"], operations["end_option"] = first[:-1], first[1:]
    options = np.zeros(len(usable), OPTION)
    options["machine"] = problem.options.machine[usable]
    options["duration"] = to_ticks(problem.options.duration[usable], scale)
    prices = peak_prices(problem, scale, jobs)
    return Shop(
        jobs,
        operations,
        options,
        machine_count=len(problem.machines),
        peaks=build_peaks(prices, jobs),
        makespan_price=prices.get("makespan", 0.0),
    )
