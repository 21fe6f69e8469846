"""The loop that campaigns and sweeps share: find the missing runs, do them, and store each as it ends."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager, suppress
from dataclasses import asdict, dataclass
from itertools import islice
from typing import Any

from fastjss.campaign import layout
from fastjss.campaign.execution import executors
from fastjss.campaign.execution.executors import Executor
from fastjss.campaign.execution.worker import Key, Outcome, Task
from fastjss.campaign.instances import Instance
from fastjss.campaign.limits import RunLimits, seed_list
from fastjss.campaign.output.outputs import write_reports, write_schedules
from fastjss.campaign.output.sheets import LiveSheets, write_sheets
from fastjss.campaign.progress import Display, Tally, display
from fastjss.campaign.store import Store
from fastjss.campaign.variants import Methods, Parameters, Variant, expand
from fastjss.model.arguments import whole_number
from fastjss.model.errors import InputError

_TICK_SECONDS = 1.0


@dataclass(frozen=True)
class Plan:
    """What to do with each instance, and where."""

    variants: Sequence[Variant]
    seeds: Sequence[int]
    budget: RunLimits
    timeout: float
    workers: int | None
    scheduler: Any

    @classmethod
    def of(
        cls,
        methods: Methods,
        parameters: Parameters | None,
        seeds: int | Iterable[int],
        budget: RunLimits,
        timeout: float | None,
        workers: int | None,
        scheduler: Any,
    ) -> "Plan":
        """A plan from a user's values."""
        workers = None if workers is None else whole_number(workers, "workers", 1)
        return cls(expand(methods, parameters), seed_list(seeds), budget, budget.timeout(timeout), workers, scheduler)


def carry_out(
    store: Store, plan: Plan, instances: Iterable[Instance], about: Mapping[str, Any], progress: bool
) -> None:
    """Bring the folder up to date with the plan. `about` holds the campaign's settings beside the budget."""
    unreadable: dict[str, str] = {}
    settings = {variant.name: variant.settings(plan.budget) for variant in plan.variants}
    names = store.plan({**about, **asdict(plan.budget)}, settings, _noting_errors(instances, unreadable))
    layout.remove_reports(store.folder)
    try:
        total = len(names) * len(plan.variants) * len(plan.seeds)
        tally = Tally(total, stored=total - sum(1 for name in names for _ in _missing(store, plan, name)))
        for name, error in unreadable.items():
            store.add((task.key, Outcome(error)) for task in list(_tasks(store, plan, [name])))
        tally.failed = len(unreadable) * len(plan.variants) * len(plan.seeds)
        tally.done = tally.stored = tally.stored + tally.failed
        with display(tally, progress) as shown:
            loop = _Loop(store, tally, shown)
            if tally.done < total:
                with _executor(plan, shown) as executor:
                    loop.run(executor, _tasks(store, plan, names))
    finally:
        write_sheets(store)
        write_schedules(store)
    write_reports(store)


def _noting_errors(instances: Iterable[Instance], errors: dict[str, str]) -> Iterator[Instance]:
    for instance in instances:
        if instance.error is not None:
            errors[instance.name] = instance.error
        yield instance


def _missing(store: Store, plan: Plan, instance: str) -> Iterator[tuple[Variant, int]]:
    ended = store.ended(instance)
    return ((variant, seed) for seed in plan.seeds for variant in plan.variants if (variant.name, seed) not in ended)


def _tasks(store: Store, plan: Plan, instances: Iterable[str]) -> Iterator[Task]:
    """Made on demand, so that memory does not grow with the campaign."""
    settings = {variant.name: variant.settings(plan.budget) for variant in plan.variants}
    for instance in instances:
        hash = store.hash_of(instance)
        problem = store.problem(hash)
        for variant, seed in _missing(store, plan, instance):
            key = Key(instance, hash, variant.name, settings[variant.name], seed)
            yield Task(key, problem, variant, plan.budget, plan.timeout + (variant.cp_sat or 0))


def _executor(plan: Plan, shown: Display) -> AbstractContextManager[Executor]:
    if plan.scheduler is not None:
        return executors.cluster(plan.scheduler, plan.workers)
    cores, usable = plan.budget.cores, executors.usable_cores()
    workers = plan.workers or max(usable // cores, 1)
    if workers * cores > usable and plan.budget.time_limit is not None:
        shown.note(f"Runs will share cores, and do less in their time: {workers * cores} are asked for, of {usable}.")
    return executors.local(workers, cores)


class _Loop:
    def __init__(self, store: Store, tally: Tally, shown: Display) -> None:
        self._store = store
        self._tally = tally
        self._shown = shown
        self._sheets = LiveSheets(store)
        self._running: dict[Future[Outcome], Key] = {}

    def run(self, executor: Executor, tasks: Iterator[Task]) -> None:
        tick = room = 0.0
        try:
            while True:
                if time.monotonic() >= tick:
                    with suppress(InputError):  # a spreadsheet may hold the file open for a while
                        self._sheets.update()
                    room, self._tally.waiting = executor.room(), executor.waiting()
                    tick = time.monotonic() + _TICK_SECONDS
                for task in islice(tasks, max(int(room) - len(self._running), 0)):
                    self._running[executor.submit(task)] = task.key
                self._shown.update()
                if not self._running:
                    return
                ended = wait(self._running, _TICK_SECONDS, FIRST_COMPLETED).done
                if any(future.cancelled() for future in ended):
                    raise executors.lost_scheduler()
                self._collect()
        finally:
            self._collect()

    def _collect(self) -> None:
        ended = [future for future in self._running if future.done() and not future.cancelled()]
        runs = [(self._running[future], executors.outcome_of(future)) for future in ended]
        self._store.add(runs)
        for future in ended:
            del self._running[future]
        self._tally.count(len(runs), failed=sum(outcome.error is not None for _, outcome in runs))
        self._shown.update()
