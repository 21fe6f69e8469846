"""Where runs happen: processes on this machine, or a Dask cluster."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from fastjss.campaign.execution.slot import Slot
from fastjss.campaign.execution.worker import Outcome, Task
from fastjss.model.errors import FastjssError, InputError

_CONNECT_SECONDS = 10
_mine = threading.local()  # the slot of a thread, here or in a Dask worker


class Executor(NamedTuple):
    """`room` says how many runs to keep submitted, and `waiting` why none can start."""

    submit: Callable[[Task], "Future[Outcome]"]
    room: Callable[[], int]
    waiting: Callable[[], str] = str


def usable_cores() -> int:
    """The cores that affinity and container limits leave."""
    from joblib import cpu_count

    return cpu_count()


@contextmanager
def local(workers: int, cores: int) -> Iterator[Executor]:
    slots = [Slot(cores) for _ in range(workers)]
    spare = list(slots)
    with ThreadPoolExecutor(workers, initializer=lambda: setattr(_mine, "slot", spare.pop())) as pool:
        try:
            # Runs wait in the queue, so that no worker waits while the store commits.
            yield Executor(lambda task: pool.submit(run_in_slot, task), lambda: 3 * workers)
        finally:
            for slot in slots:
                slot.close()


def run_in_slot(task: Task) -> Outcome:
    """On a cluster too, a run has a process of its own: a crash or an overrun then spares the Dask worker."""
    slot = getattr(_mine, "slot", None)
    if slot is None or slot.cores != task.budget.cores:
        if slot is not None:
            slot.close()
        slot = _mine.slot = Slot(task.budget.cores)
    return slot.run(task)


@contextmanager
def cluster(scheduler: Any, workers: int | None) -> Iterator[Executor]:
    """`scheduler` is an address, a cluster or a client. Dask itself repeats the runs of a worker that it loses."""
    with ExitStack() as stack:
        client = _connect(scheduler, stack)
        pool = client.get_executor(pure=False)
        stack.callback(pool.shutdown, wait=False)

        def threads() -> int:
            with _reaching(client):
                return sum(client.nthreads().values())

        def submit(task: Task) -> "Future[Outcome]":
            with _reaching(client):
                return pool.submit(run_in_slot, task)

        yield Executor(
            submit,
            room=lambda: workers or 3 * threads() + 1,
            waiting=lambda: "" if threads() else "waiting for Dask workers",
        )


def _connect(scheduler: Any, stack: ExitStack) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'fastjss[dask]'") from None
    if isinstance(scheduler, Client):
        return scheduler
    try:
        return stack.enter_context(Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None


@contextmanager
def _reaching(client: Any) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # a closed client fails in many ways
        if client.status == "running" and not isinstance(error, OSError):
            raise
        raise lost_scheduler() from None


def lost_scheduler() -> FastjssError:
    return FastjssError(
        "the connection to the Dask scheduler is lost; finished runs are kept, and the same command resumes"
    )


def outcome_of(future: "Future[Outcome]") -> Outcome:
    """Trouble with the machinery, such as a worker without fastjss, also fails only the run that met it."""
    error = future.exception()
    return future.result() if error is None else Outcome(f"{type(error).__name__}: {error}")
