"""Repair a plan that is under way: keep its past, and optimize the rest from the old plan."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import numpy as np

from fastjss.formats.io.source import PathLike
from fastjss.formats.old_plan import OldPlan, old_plan_of, read_old_plan
from fastjss.formats.spec.notes import listed
from fastjss.formats.status import RUNNING, counted_in, status_of
from fastjss.model.anchor import Anchor, crews
from fastjss.model.arguments import amount, described, function, instance, mapping, seed_number, truth
from fastjss.model.columns import DEFAULT, Floats, Ints
from fastjss.model.errors import InfeasibleError, InputError
from fastjss.model.problem import Problem, as_problem
from fastjss.model.schedule import Schedule, ScheduleLike, unwrapped
from fastjss.model.ticks import MAX_DECIMALS
from fastjss.replanning import events
from fastjss.replanning.amendment import Amendment, amend
from fastjss.replanning.daily.changes import Change
from fastjss.replanning.daily.limits import may_relax, relaxed, tightened
from fastjss.replanning.daily.matching import match
from fastjss.replanning.daily.repair import Repair
from fastjss.replanning.daily.situation import Situation, Stoppages, as_planned, situation_of
from fastjss.replanning.editing import add_jobs
from fastjss.replanning.past import Past
from fastjss.replanning.staging import stage
from fastjss.search.budget import new_budget
from fastjss.search.request import Request


@dataclass(frozen=True, eq=False, repr=False)
class Rescheduling:
    """The new plan, and what became of the old one, `previous`.

    `pushed` is the old plan pushed right, with rush jobs last; None if that breaks a hard limit. `old_start` and
    `old_machine` give the former place of each of the new plan's operations: NaN and -1 for new work. `resumed` and
    `restarted` name the interrupted operations. `old_operation` numbers each operation in `previous`, or is -1.
    `changes` lists what is new in the order book, each as (subject, change, old, new), and `notes` what was made of
    the progress. `seed` is the search's.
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
    old_operation: Ints = DEFAULT
    changes: tuple[Change, ...] = ()
    notes: tuple[str, ...] = ()
    frozen_until: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.old_operation is DEFAULT:
            object.__setattr__(
                self, "old_operation", np.where(self.old_machine < 0, -1, np.arange(len(self.old_machine)))
            )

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
        """How much later each operation starts than it did; 0 for new work."""
        return np.nan_to_num(self.schedule.start - self.old_start).round(MAX_DECIMALS)

    @property
    def reassigned(self) -> np.ndarray:
        """Which operations have changed machine."""
        return (self.old_machine >= 0) & (self.schedule.machine != self.old_machine)

    @property
    def handed_over(self) -> np.ndarray:
        """Which operations are to be done by other workers, crews or tools."""
        old, new = self.previous, self.schedule
        if not new.problem.resources:
            return np.zeros(len(new.start), bool)
        differs = crews(old.problem)[old.option[self.old_operation]] != crews(new.problem)[new.option]
        return differs & (self.old_machine >= 0) & (status_of(new) < RUNNING)

    @property
    def moved(self) -> np.ndarray:
        """Which operations have another start, machine or worker. Work that has begun never counts."""
        return (self.shift != 0) | self.reassigned | self.handed_over

    def __repr__(self) -> str:
        return f"<Rescheduling at {self.now:g}: objective {self.previous.objective:g} to {self.objective:g}>"


def reschedule(
    problem: Problem,
    schedule: "ScheduleLike | OldPlan | PathLike",
    now: events.Time,
    down: Iterable[events.Down] = (),
    *,
    progress: Any = None,
    freeze: events.Time | timedelta | None = None,
    restart: bool = False,
    rush: events.RushJobs | None = None,
    cancel: Iterable[str] = (),
    shift_price: float = 0,
    machine_price: float = 0,
    method: str = "auto",
    time_limit: float | None = None,
    evaluations: int | None = None,
    workers: int | None = None,
    seed: int | None = 0,
    parameters: Mapping[str, Any] | None = None,
    callback: Callable[..., bool | None] | None = None,
) -> Rescheduling:
    """Plan again at time `now`. Started work stays, and nothing else starts earlier.

    The search minimises the objective plus the price of movement. Moves that contribute nothing are then undone.

    Args:
        problem: The shop. Today's order book, or after an earlier call that result's `problem`.
        schedule: The running plan, or the path of its file. It may be one of an earlier order book.
        now: A time, or a date if the problem has a clock.
        down: Breakdowns as (machine, from, to), `to` being None for good. A resource in place of the machine is
            absent: all of it, or so many units as a fourth entry says.
        progress: What was started and finished: the path of a table or of a filled-in plan workbook, or a table as
            `from_table` takes it. Without it, the plan has been followed until `now`.
        freeze: How long the plan stays as it is: a length of time, text such as "8h", or a date.
        restart: Whether an interrupted operation begins again, instead of resuming after the repair.
        rush: New jobs, as a problem or as the entries of a problem file's `jobs`.
        cancel: The names of jobs to give up.
        shift_price: The price of each time unit by which a start moves.
        machine_price: The price of each change of machine or worker.
        method, time_limit, evaluations, workers, seed, parameters, callback: As for `solve`.

    Returns:
        The new plan, with the amended problem and what has moved.

    Raises:
        InputError: The plan breaks a rule, the progress has mistakes, or an event is malformed or contradicts the past.
        InfeasibleError: No plan was found that keeps every hard limit.
    """
    budget = new_budget(time_limit, evaluations)
    problem, old = _old_plan(as_problem(problem), unwrapped(schedule))
    method, seed, callback = instance(method, str, "method"), seed_number(seed), function(callback, "callback")
    now = events.moment(problem, now, "now")
    until = events.frozen_until(problem, freeze, now)
    prices = amount(shift_price, "shift_price"), amount(machine_price, "machine_price")
    stoppages = Stoppages(*events.outages(problem, down), truth(restart, "restart"))
    if isinstance(old, Schedule) and progress is None:
        situation = as_planned(old, status_of(old), now, stoppages)
    else:
        old = old_plan_of(old, problem) if isinstance(old, Schedule) else old
        if (extra := events.rush_jobs(problem, rush, 0)) and not set(old.jobs).isdisjoint(extra.jobs.names):
            problem, rush = add_jobs(problem, extra), None  # the rush jobs of an earlier day go on where they are
        situation = situation_of(match(old, problem), progress, now, stoppages)
    amendment = _amendment(situation.past, cancel, rush)
    anchor = _anchor(situation, amendment, prices)
    request = Request(
        method=method,
        parameters=mapping(parameters, "parameters"),
        workers=workers,
        seed=seed,
        callback=callback,
        anchor=anchor,
    )
    repair, notes = Repair(request, budget, until), situation.notes
    second_try = progress is not None and may_relax(amendment)
    try:
        new, pushed = repair.plans(amendment, second_try)
    except InfeasibleError:
        if not second_try:
            raise
        new, pushed = repair.plans(relaxed(amendment, anchor))[0], None
        new, lifted = tightened(new, amendment.problem)
        notes += (f"No plan was found that keeps these limits, so they are lifted: {listed(lifted)}.",) * bool(lifted)
    return _result(replace(situation, notes=notes), amendment, repair, new, pushed)


def _old_plan(problem: Problem, given: "Schedule | OldPlan | PathLike") -> tuple[Problem, Schedule | OldPlan]:
    """The problem, and the plan: as it is if it is a feasible one of that very problem, and otherwise by names."""
    if not isinstance(given, Schedule | OldPlan | str | os.PathLike):
        raise InputError(f"schedule: expected a Schedule, a Result or a path, found {described(given)}")
    if isinstance(given, OldPlan):
        return problem, given
    if not isinstance(given, Schedule):
        plan, problem = read_old_plan(given, problem)
        return problem, plan
    if given.problem is problem or set(problem.jobs.names).isdisjoint(given.problem.jobs.names):
        return problem, events.valid_plan(problem, given)
    return problem, old_plan_of(given, problem)


def _amendment(past: Past, cancel: Iterable[str], rush: events.RushJobs | None) -> Amendment:
    problem = past.plan.problem
    changes = events.cancelled_jobs(problem, cancel), events.rush_jobs(problem, rush, past.now)
    amendment = amend(past, *changes)
    if amendment.on_the_way.any() and not _can_be_pushed(amendment):
        return amend(past, *changes, may_wait=True)
    return amendment


def _can_be_pushed(amendment: Amendment) -> bool:
    """Whether the old plan, pushed right, keeps every hard limit."""
    staged = stage(amendment, Anchor(amendment.now, amendment.old.start, amendment.old.machine), amendment.set_up)
    return staged.pushed and staged.splice(staged.start).verdict.feasible


def _anchor(situation: Situation, amendment: Amendment, prices: tuple[float, float]) -> Anchor:
    """Work that has begun is where it is, and so has not moved. The rest is measured against the old plan."""
    book, laid, source = situation.book, amendment.old, situation.source[amendment.origin]
    is_new = (amendment.origin < 0) | (book.machine[source] < 0)

    def column(own: np.ndarray, planned: np.ndarray, missing: float) -> np.ndarray:
        return np.where(amendment.started, own, np.where(is_new, missing, planned[source]))

    start, machine = column(laid.start, book.start, np.nan), column(laid.machine, book.machine, -1)
    crew = column(crews(laid.problem)[laid.option], crews(book.problem)[book.option], 0)
    return Anchor(amendment.now, start, machine, *prices, crew)


def _result(
    situation: Situation, amendment: Amendment, repair: Repair, new: Schedule, pushed: Schedule | None
) -> Rescheduling:
    anchor, book, past = repair.anchor, situation.book, situation.past
    shift, changes_hands = anchor.movement(new.problem, new.start, new.option)
    resumed = tuple(map(book.problem.label, situation.source[past.resumed].tolist()))
    restarted = tuple(map(book.problem.label, np.flatnonzero(situation.restarted).tolist()))
    in_previous = np.where(book.machine >= 0, np.cumsum(book.machine >= 0) - 1, -1)[situation.source]
    status = np.where(amendment.origin >= 0, situation.status[amendment.origin], amendment.started * RUNNING)
    record = counted_in(new.problem, status)
    new = replace(new, info={"rescheduling": record})
    result = Rescheduling(
        *(new, situation.previous, pushed, anchor.now, anchor.start, anchor.machine),
        *(anchor.price(shift, changes_hands), resumed, restarted),
        old_operation=np.where(amendment.origin >= 0, in_previous[amendment.origin], -1),
        changes=situation.changes,
        notes=situation.notes,
        frozen_until=repair.frozen_until if repair.frozen_until > anchor.now else None,
        seed=repair.request.seed,
    )
    info = {"rescheduling": _summary(result, amendment) | record}
    if book.info.get("weights") == new.problem.objective:
        info["weights"] = book.info["weights"]
    return replace(result, schedule=replace(new, info=info))


def _summary(result: Rescheduling, amendment: Amendment) -> dict[str, Any]:
    """What a JSON plan records under `rescheduling`."""
    held = np.isfinite(result.problem.operations.fixed_start) & np.isnan(amendment.problem.operations.fixed_start)
    return {
        "now": result.now,
        "previous_objective": result.previous.objective,
        "pushed_objective": result.pushed.objective if result.pushed else None,
        "moved": int(result.moved.sum()),
        "reassigned": int(result.reassigned.sum()),
        "total_shift": round(float(np.abs(result.shift).sum()), MAX_DECIMALS),
        "movement_cost": result.movement_cost,
        "frozen_until": result.frozen_until,
        "changes": [change._asdict() for change in result.changes],
        "notes": list(result.notes),
        "resumed": list(result.resumed),
        "restarted": list(result.restarted),
        "held": [result.problem.label(operation) for operation in np.flatnonzero(held).tolist()],
    }
