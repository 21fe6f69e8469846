"""Where runs happen: processes on this machine, or a Dask cluster."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from fastjss.campaign.execution.process import WorkerProcess
from fastjss.campaign.execution.worker import Task
from fastjss.campaign.records import Outcome
from fastjss.model.errors import FastjssError, InputError

_CONNECT_SECONDS = 10
_RUNS_PER_WORKER = 3  # kept submitted, so that no worker waits while the store commits
_this_thread = threading.local()  # holds the thread's worker process, here or in a Dask worker


class Executor(NamedTuple):
    """`queue_size` says how many runs to keep submitted, and `why_waiting` why none can start."""

    submit: Callable[[Task], "Future[Outcome]"]
    queue_size: Callable[[], int]
    why_waiting: Callable[[], str] = str


def usable_cores() -> int:
    """The cores that affinity and container limits leave."""
    from joblib import cpu_count

    return cpu_count()


@contextmanager
def local(workers: int, cores: int) -> Iterator[Executor]:
    """Worker processes on this machine, each supervised by a thread."""
    processes = [WorkerProcess(cores) for _ in range(workers)]
    spare = list(processes)
    with ThreadPoolExecutor(workers, initializer=lambda: setattr(_this_thread, "process", spare.pop())) as pool:
        try:
            yield Executor(lambda task: pool.submit(run_in_process, task), lambda: _RUNS_PER_WORKER * workers)
        finally:
            for process in processes:
                process.close()


def run_in_process(task: Task) -> Outcome:
    """Do a run in this thread's worker process. On a cluster, a crash or an overrun thus spares the Dask worker."""
    process = getattr(_this_thread, "process", None)
    if process is None or process.cores != task.limits.cores:
        if process is not None:
            process.close()
        process = _this_thread.process = WorkerProcess(task.limits.cores)
    return process.run(task)


@contextmanager
def cluster(scheduler: Any, workers: int | None) -> Iterator[Executor]:
    """`scheduler` is an address, a cluster or a client. Dask itself repeats the runs of a worker that it loses."""
    with ExitStack() as stack:
        client = _connect(scheduler, stack)
        pool = client.get_executor(pure=False)
        stack.callback(pool.shutdown, wait=False)

        def threads() -> int:
            with _explaining_disconnection(client):
                return sum(client.nthreads().values())

        def submit(task: Task) -> "Future[Outcome]":
            with _explaining_disconnection(client):
                return pool.submit(run_in_process, task)

        yield Executor(
            submit,
            queue_size=lambda: workers or _RUNS_PER_WORKER * threads() + 1,
            why_waiting=lambda: "" if threads() else "waiting for Dask workers",
        )


def _connect(scheduler: Any, stack: ExitStack) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install "fastjss[dask]"') from None
    if isinstance(scheduler, Client):
        return scheduler
    try:
        return stack.enter_context(Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None


@contextmanager
def _explaining_disconnection(client: Any) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # a closed client fails in many ways
        if client.status == "running" and not isinstance(error, OSError):
            raise
        raise lost_scheduler() from None


def lost_scheduler() -> FastjssError:
    """The error for a cluster that has gone away."""
    return FastjssError(
        "the connection to the Dask scheduler is lost; finished runs are kept, and the same command resumes"
    )


def outcome_of(future: "Future[Outcome]") -> Outcome:
    """A finished run's outcome. An executor's error, as from a worker without fastjss, fails only that run."""
    error = future.exception()
    return future.result() if error is None else Outcome(f"{type(error).__name__}: {error}")
