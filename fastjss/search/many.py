"""Many independent searches at once.

Threads begin at once, and the kernels release the GIL. Very short searches spend most of their time in Python, though,
so threads leave cores idle. A long list of those moves to processes, if that pays for starting them and for pickling.
"""

import io
import math
import pickle
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ThreadPoolExecutor, wait
from time import monotonic, process_time, thread_time
from typing import Any

from fastjss.kernels.runtime.cache import compile_clock
from fastjss.model.errors import FastjssError
from fastjss.search.result import Result

Outcome = Result | FastjssError
Solver = Callable[..., Result]  # takes a problem, `workers` and `callback`

_TRIAL_SECONDS = 0.5  # over which the threads' pace is measured
_START_SECONDS = 2.0  # for a process to import Numba and load the kernels
_BUSY_SHARE = 0.85  # of the cores; threads that use more have nothing to gain


def outcomes(solver: Solver, problems: Sequence[Any], cores: int) -> Generator[tuple[int, Outcome], None, None]:
    """Each problem's number and outcome, as its search ends. Closing the iterator stops the searches."""
    waiting, may_move = deque(range(len(problems))), cores > 1 and _can_be_sent(solver)
    yield from _in_threads(solver, problems, waiting, cores, may_move)
    if waiting and _processes_start(cores):
        yield from _in_processes(solver, problems, list(waiting), cores)
    elif waiting:
        yield from _in_threads(solver, problems, waiting, cores, may_move=False)


def _attempt(solver: Solver, number: int, problem: Any, **settings: Any) -> tuple[int, Outcome]:
    try:
        return number, solver(problem, **settings)
    except FastjssError as error:
        return number, error
    except Exception as error:
        failure = FastjssError(f"the search failed: {error!r}")
        failure.__cause__ = error
        return number, failure


def _in_threads(
    solver: Solver, problems: Sequence[Any], waiting: deque[int], cores: int, may_move: bool
) -> Iterator[tuple[int, Outcome]]:
    """Take problems from `waiting` until it is empty or, if they `may_move`, until processes would be quicker."""
    stop, pace, running = threading.Event(), _Pace(), set[Future[tuple[int, Outcome]]]()
    each, spare = divmod(cores, len(waiting)) if 0 < len(waiting) < cores else (1, 0)
    is_moving = False
    with ThreadPoolExecutor(cores) as pool:
        try:
            while running or (waiting and not is_moving):
                while waiting and not is_moving and len(running) < 2 * cores:  # so that no thread waits for this one
                    number = waiting.popleft()
                    settings = {"workers": each + (number < spare), "callback": lambda _: stop.is_set()}
                    running.add(pool.submit(_attempt, solver, number, problems[number], **settings))
                # With a timeout, as Windows lets no Ctrl-C into a wait without one.
                done, running = wait(running, _TRIAL_SECONDS, FIRST_COMPLETED)
                yield from (finished := [future.result() for future in done])
                is_moving = is_moving or (may_move and pace.favours_processes(finished, len(waiting), cores))
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


class _Pace:
    """How quickly threads finish problems and how busy they keep the cores, measured in one stretch after another."""

    def __init__(self) -> None:
        self._is_warm = False  # the first stretch goes on imports and on loading kernels
        self._begin()

    def _begin(self) -> None:
        self._clock, self._used, self._compiling = monotonic(), process_time(), compile_clock.seconds
        self._finished = 0

    def favours_processes(self, finished: Sequence[tuple[int, Outcome]], left: int, cores: int) -> bool:
        """Count further `finished` problems, and say whether processes would end those that are `left` sooner."""
        self._finished += len(finished)
        seconds = monotonic() - self._clock
        if not finished or seconds < _TRIAL_SECONDS or self._finished < 2 * cores:
            return False
        used, sending = process_time() - self._used, _sending_seconds(finished[0])
        in_processes = max((used / self._finished + sending) / cores, sending / 2)  # half of the sending is done here
        saved, busy = left * (seconds / self._finished - in_processes), used / seconds / cores
        counts, self._is_warm = self._is_warm and compile_clock.seconds == self._compiling, True
        self._begin()
        return counts and busy < _BUSY_SHARE and saved > _START_SECONDS


def _sending_seconds(outcome: object) -> float:
    """About what it costs to pass a problem to a process, and its result back."""
    began = thread_time()
    if not _can_be_sent(outcome):
        return math.inf
    pickle.loads(pickle.dumps(outcome))
    return thread_time() - began


def _can_be_sent(value: object) -> bool:
    try:
        pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True


def _processes_start(cores: int) -> bool:
    from joblib import Parallel, delayed

    try:
        Parallel(cores, backend="loky")([delayed(int)()])
    except (BrokenExecutor, OSError):
        return False
    return True


class _Packer(pickle.Pickler):
    """Pickles an outcome without the problem, which the caller has already and which is most of the work."""

    def __init__(self, file: io.BytesIO, problem: Any) -> None:
        super().__init__(file)
        self.problem = problem

    def persistent_id(self, value: Any) -> str | None:
        return "problem" if value is self.problem else None


class _Unpacker(pickle.Unpickler):
    def __init__(self, packed: bytes, problem: Any) -> None:
        super().__init__(io.BytesIO(packed))
        self.problem = problem

    def persistent_load(self, _: Any) -> Any:
        return self.problem


def _packed_attempt(solver: Solver, number: int, problem: Any) -> tuple[int, bytes]:
    file = io.BytesIO()
    _Packer(file, problem).dump(_attempt(solver, number, problem, workers=1)[1])
    return number, file.getvalue()


def _in_processes(
    solver: Solver, problems: Sequence[Any], numbers: list[int], cores: int
) -> Iterator[tuple[int, Outcome]]:
    """If a process dies, as for lack of memory, the rest is halved until the problem at fault stands alone."""
    from joblib import Parallel, delayed

    left = dict.fromkeys(numbers)
    parallel = Parallel(cores, backend="loky", return_as="generator_unordered", max_nbytes=None)
    try:
        for number, packed in parallel(delayed(_packed_attempt)(solver, n, problems[n]) for n in numbers):
            del left[number]
            yield number, _Unpacker(packed, problems[number]).load()
    except (BrokenExecutor, pickle.PicklingError) as error:
        if len(numbers) == 1:
            yield numbers[0], FastjssError(f"the process for this problem failed: {error}")
            return
        rest = list(left)
        for half in filter(None, (rest[: len(rest) // 2], rest[len(rest) // 2 :])):
            yield from _in_processes(solver, problems, half, cores)
