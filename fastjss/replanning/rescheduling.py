"""Repair a plan that is under way: keep its past, and optimize the rest from the old plan."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fastjss.model.anchor import Anchor
from fastjss.model.arguments import amount
from fastjss.model.columns import Floats, Ints
from fastjss.model.errors import InfeasibleError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.ticks import MAX_DECIMALS
from fastjss.replanning import events
from fastjss.replanning.amendment import Amendment, amend
from fastjss.replanning.past import past_of
from fastjss.replanning.staging import Stage, stage
from fastjss.search.budget import new_budget
from fastjss.search.request import Request
from fastjss.search.result import Result
from fastjss.search.solve import solve

_FIRST_TRY_SHARE = 0.6  # of the budget, if a second search without the setups of the past may be needed


@dataclass(frozen=True, eq=False, repr=False)
class Rescheduling:
    """The new plan, and what became of the old one, `previous`.

    `pushed` is the old plan pushed right, with rush jobs last; None if that breaks a hard limit. `old_start` and
    `old_machine` give the former place of each of the new plan's operations: NaN and -1 for rush work. `resumed` and
    `restarted` name the interrupted operations.
    """

    schedule: Schedule
    previous: Schedule
    pushed: Schedule | None
    now: float
    old_start: Floats
    old_machine: Ints
    movement_cost: float
    resumed: tuple[str, ...]
    restarted: tuple[str, ...]

    @property
    def problem(self) -> Problem:
        """The amended problem: check the new plan against it, and reschedule it again."""
        return self.schedule.problem

    @property
    def objective(self) -> float:
        """The new plan's objective, without the price of movement."""
        return self.schedule.objective

    @property
    def shift(self) -> Floats:
        """How much later each operation starts than it did; 0 for rush work."""
        return _movement(self.schedule, self.old_start, self.old_machine)[0]

    @property
    def reassigned(self) -> np.ndarray:
        """Which operations have changed machine."""
        return _movement(self.schedule, self.old_start, self.old_machine)[1]

    def __repr__(self) -> str:
        return f"<Rescheduling at {self.now:g}: objective {self.previous.objective:g} to {self.objective:g}>"


def reschedule(
    problem: Problem,
    schedule: Schedule,
    now: events.Time,
    down: Iterable[events.Down] = (),
    *,
    restart: bool = False,
    rush: events.RushJobs | None = None,
    cancel: Iterable[str] = (),
    shift_price: float = 0,
    machine_price: float = 0,
    method: str = "auto",
    time_limit: float | None = None,
    evaluations: int | None = None,
    workers: int | None = None,
    seed: int = 0,
    parameters: Mapping[str, Any] | None = None,
    callback: Callable[..., bool | None] | None = None,
) -> Rescheduling:
    """Plan again at time `now`. Started work stays, and nothing else starts earlier.

    The search minimises the objective plus the price of movement.

    Args:
        problem: The shop. After an earlier call, that result's `problem`.
        schedule: The running plan, which must be feasible.
        now: A time, or a date if the problem has a clock.
        down: Breakdowns as (machine, from, to), `to` being None for good. A resource in place of the machine is
            absent: all of it, or so many units as a fourth entry says.
        restart: Whether an interrupted operation begins again, instead of resuming after the repair.
        rush: New jobs, as a problem or as the entries of a problem file's `jobs`.
        cancel: The names of jobs to give up.
        shift_price: The price of each time unit by which a start moves.
        machine_price: The price of each change of machine.
        method, time_limit, evaluations, workers, seed, parameters, callback: As for `solve`.

    Returns:
        The new plan, with the amended problem and what has moved.

    Raises:
        InputError: The plan is not feasible, or an event is malformed or contradicts finished work.
        InfeasibleError: No plan was found that keeps every hard limit.
    """
    budget = new_budget(time_limit, evaluations)
    previous, now = events.valid_plan(problem, schedule), events.moment(problem, now, "now")
    prices = amount(shift_price, "shift_price"), amount(machine_price, "machine_price")
    past = past_of(previous, now, *events.outages(problem, down), restart)
    changes = events.cancelled_jobs(problem, cancel), events.rush_jobs(problem, rush, now)
    amendment = amend(past, *changes)
    if amendment.on_the_way.any() and not _can_be_pushed(amendment):
        amendment = amend(past, *changes, may_wait=True)
    anchor = Anchor(now, amendment.old.start, amendment.old.machine, *prices)

    request = Request(
        method=method, parameters=parameters, workers=workers, seed=seed, callback=callback, anchor=anchor
    )

    def search(staged: Stage, share: float) -> Result:
        return solve(staged.problem, replace(request, start=staged.start).within(budget.share(share)))

    new, pushed = _best_plan(amendment, anchor, search)
    resumed, restarted = (
        tuple(map(problem.label, np.flatnonzero(mask).tolist())) for mask in (past.resumed, past.restarted)
    )
    result = Rescheduling(
        new, previous, pushed, now, anchor.start, anchor.machine, _price(new, anchor), resumed, restarted
    )
    return replace(result, schedule=replace(new, info={"rescheduling": _summary(result, amendment)}))


def _can_be_pushed(amendment: Amendment) -> bool:
    """Whether the old plan, pushed right, keeps every hard limit."""
    staged = stage(amendment, Anchor(amendment.now, amendment.old.start, amendment.old.machine), amendment.set_up)
    return staged.pushed and staged.splice(staged.start).verdict.feasible


def _best_plan(
    amendment: Amendment, anchor: Anchor, search: Callable[[Stage, float], Result]
) -> tuple[Schedule, Schedule | None]:
    """The new plan, and the old one pushed right. Setups that are made are given up only if no plan keeps them."""
    staged = stage(amendment, anchor, amendment.set_up)
    pushed = staged.splice(staged.start) if staged.pushed else None
    if pushed and not pushed.verdict.feasible:
        pushed = None
    second_chance = pushed is None and bool(staged.set_up.any())
    try:
        found = _checked(staged.splice(search(staged, _FIRST_TRY_SHARE if second_chance else 1).schedule))
    except InfeasibleError:
        if pushed:
            return pushed, pushed
        if not second_chance:
            raise
        staged = stage(amendment, anchor, np.zeros_like(staged.set_up))
        found = _checked(staged.splice(search(staged, 1).schedule))
    # On a tie the old order stays, as nobody wants work moved for nothing.
    return min(filter(None, (pushed, found)), key=lambda plan: plan.objective + _price(plan, anchor)), pushed


def _checked(schedule: Schedule) -> Schedule:
    """The schedule, if it is feasible."""
    if not schedule.verdict.feasible:
        raise InfeasibleError(f"no plan was found that goes on from the past: {schedule.verdict.violations[0]}")
    return schedule


def _movement(plan: Schedule, old_start: Floats, old_machine: Ints) -> tuple[Floats, np.ndarray]:
    """By operation: how much later it starts, and whether it has changed machine."""
    shift = np.nan_to_num(plan.start - old_start).round(MAX_DECIMALS)
    return shift, (old_machine >= 0) & (plan.machine != old_machine)


def _price(plan: Schedule, anchor: Anchor) -> float:
    """The price of a plan's movement."""
    shift, reassigned = _movement(plan, anchor.start, anchor.machine)
    return float(anchor.shift_price * np.abs(shift).sum() + anchor.machine_price * reassigned.sum())


def _summary(result: Rescheduling, amendment: Amendment) -> dict[str, Any]:
    """What a JSON plan records under `rescheduling`."""
    held = np.isfinite(result.problem.operations.fixed_start) & np.isnan(amendment.problem.operations.fixed_start)
    return {
        "now": result.now,
        "previous_objective": result.previous.objective,
        "pushed_objective": result.pushed.objective if result.pushed else None,
        "moved": int(((result.shift != 0) | result.reassigned).sum()),
        "reassigned": int(result.reassigned.sum()),
        "total_shift": round(float(np.abs(result.shift).sum()), MAX_DECIMALS),
        "movement_cost": result.movement_cost,
        "resumed": list(result.resumed),
        "restarted": list(result.restarted),
        "held": [result.problem.label(operation) for operation in np.flatnonzero(held).tolist()],
    }
