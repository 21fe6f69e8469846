"""The loop that campaigns and sweeps share: find the missing runs, do them, and store each as it ends."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager, suppress
from dataclasses import asdict, dataclass
from itertools import islice
from typing import Any, NamedTuple

from fastjss.campaign import layout
from fastjss.campaign.execution import executors
from fastjss.campaign.execution.executors import Executor
from fastjss.campaign.execution.worker import Task
from fastjss.campaign.instances import Instance
from fastjss.campaign.limits import RunLimits, seed_list
from fastjss.campaign.output.csv_files import CsvFiles, write_csv_files
from fastjss.campaign.output.reports import write_reports, write_schedules
from fastjss.campaign.progress import Display, RunCounter, display
from fastjss.campaign.records import Key, Outcome
from fastjss.campaign.solvers import CP_SAT
from fastjss.campaign.store import Store
from fastjss.campaign.variants import Methods, Parameters, Variant, expand
from fastjss.interop.support import require
from fastjss.model.arguments import is_number, scalar, whole_number
from fastjss.model.errors import InputError
from fastjss.search.budget import worker_count

_REFRESH_SECONDS = 1.0  # between updates of results.csv, and looks at the size of the cluster


class Execution(NamedTuple):
    """The arguments of `run_campaign` that say where runs happen, and do not bear on their results."""

    timeout: float | None
    workers: int | None
    scheduler: Any


@dataclass(frozen=True)
class RunPlan:
    """What to do with each instance, and where."""

    variants: Sequence[Variant]
    seeds: Sequence[int]
    limits: RunLimits
    timeout: float
    workers: int | None
    scheduler: Any

    def settings(self) -> dict[str, str]:
        """By method name, everything but the instance and the seed that decides a run's result."""
        return {variant.name: variant.settings(self.limits) for variant in self.variants}

    @classmethod
    def of(
        cls,
        methods: Methods,
        parameters: Parameters | None,
        seeds: int | Iterable[int],
        limits: RunLimits,
        execution: Execution,
    ) -> "RunPlan":
        """Validate the arguments that `run_campaign` and `run_sweep` share."""
        timeout, workers, scheduler = execution
        if is_number(workers := scalar(workers)) and workers < 0:  # -1 is the default, and -2 leaves a core free
            workers = None if workers == -1 else max(worker_count(workers) // limits.cores, 1)
        workers = None if workers is None else whole_number(workers, "workers", 1)
        variants = expand(methods, parameters)
        if any(variant.method == CP_SAT for variant in variants):
            if limits.time_limit is None:
                raise InputError(f"the method {CP_SAT} needs a time limit, as it counts no evaluations")
            if scheduler is None:
                require("pyjobshop")
        return cls(variants, seed_list(seeds), limits, limits.timeout(timeout), workers, scheduler)


def run_missing(
    store: Store, plan: RunPlan, instances: Iterable[Instance], about: Mapping[str, Any], progress: bool
) -> None:
    """Bring the folder up to date with the plan. `about` holds the campaign's settings beside the budget."""
    unreadable: dict[str, str] = {}
    same_goal = about["kind"] == "campaign" and store.settings().get("objective") == about["objective"]
    names = store.plan({**about, **asdict(plan.limits)}, plan.settings(), _noting_errors(instances, unreadable))
    layout.remove_reports(store.folder, keep_schedules=same_goal)
    try:
        write_schedules(store)
        total = len(names) * len(plan.variants) * len(plan.seeds)
        counter = RunCounter(total, stored=total - sum(1 for name in names for _ in _missing(store, plan, name)))
        for name, error in unreadable.items():
            store.add((task.key, Outcome(error)) for task in list(_tasks(store, plan, [name])))
        counter.failed = len(unreadable) * len(plan.variants) * len(plan.seeds)
        counter.done = counter.stored = counter.stored + counter.failed
        with display(counter, progress) as shown:
            submitter = _Submitter(store, counter, shown)
            if counter.done < total:
                with _executor(plan, shown) as executor:
                    submitter.run(executor, _tasks(store, plan, names))
    finally:
        write_csv_files(store)
        write_schedules(store)
    write_reports(store)


def _noting_errors(instances: Iterable[Instance], errors: dict[str, str]) -> Iterator[Instance]:
    """Pass the instances on, noting in `errors` those that could not be read."""
    for instance in instances:
        if instance.error is not None:
            errors[instance.name] = instance.error
        yield instance


def _missing(store: Store, plan: RunPlan, instance: str) -> Iterator[tuple[Variant, int]]:
    """The method and seed of each run on an instance that the store lacks."""
    ended = store.ended(instance)
    return ((variant, seed) for seed in plan.seeds for variant in plan.variants if (variant.name, seed) not in ended)


def _tasks(store: Store, plan: RunPlan, instances: Iterable[str]) -> Iterator[Task]:
    """The missing runs. They are made on demand, so that memory does not grow with the campaign."""
    settings = plan.settings()
    for instance in instances:
        hash = store.hash_of(instance)
        problem = store.problem(hash)
        for variant, seed in _missing(store, plan, instance):
            key = Key(instance, hash, variant.name, settings[variant.name], seed)
            yield Task(key, problem, variant, plan.limits, plan.timeout + (variant.cp_sat or 0))


def _executor(plan: RunPlan, shown: Display) -> AbstractContextManager[Executor]:
    if plan.scheduler is not None:
        return executors.cluster(plan.scheduler, plan.workers)
    cores, usable = plan.limits.cores, executors.usable_cores()
    workers = plan.workers or max(usable // cores, 1)
    if workers * cores > usable and plan.limits.time_limit is not None:
        shown.note(f"Runs will share cores, and do less in their time: {workers * cores} are asked for, of {usable}.")
    return executors.local(workers, cores)


class _Submitter:
    """Keeps an executor supplied with tasks, and stores each outcome as it arrives."""

    def __init__(self, store: Store, counter: RunCounter, shown: Display) -> None:
        self._store = store
        self._counter = counter
        self._shown = shown
        self._csv_files = CsvFiles(store)
        self._running: dict[Future[Outcome], Key] = {}

    def run(self, executor: Executor, tasks: Iterator[Task]) -> None:
        """Do all the tasks. Runs that have ended are stored even if this is interrupted."""
        next_refresh, queue_size = 0.0, 0
        try:
            while True:
                if time.monotonic() >= next_refresh:
                    with suppress(InputError):  # a spreadsheet may hold the file open for a while
                        self._csv_files.update()
                    queue_size, self._counter.why_waiting = executor.queue_size(), executor.why_waiting()
                    next_refresh = time.monotonic() + _REFRESH_SECONDS
                for task in islice(tasks, max(queue_size - len(self._running), 0)):
                    self._running[executor.submit(task)] = task.key
                self._shown.update()
                if not self._running:
                    return
                ended = wait(self._running, _REFRESH_SECONDS, FIRST_COMPLETED).done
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
        self._counter.count(len(runs), failed=sum(outcome.error is not None for _, outcome in runs))
        self._shown.update()
