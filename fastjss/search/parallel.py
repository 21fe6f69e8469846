"""Running a stream of tasks on all workers, with results that do not depend on how many there are."""

import threading
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

from fastjss.search.run import Run

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

REPEATABLE_WIDTH = 8  # tasks in flight under an evaluation budget, and so the most workers that it can keep busy
_POLL_SECONDS = 0.05  # between an idle worker's looks at whether the run has stopped


def run_pipeline(
    run: Run,
    propose: Callable[[int], tuple[Task, int] | None],
    work: Callable[[Task, int], tuple[Outcome, int]],
    admit: Callable[[Outcome], None],
    width: int = REPEATABLE_WIDTH,
) -> None:
    """Propose, work and admit tasks until the run is over or no task is left.

    `propose(evaluations left)` gives a task and the evaluations it wants, or None if there is nothing to do until
    another result is in. `work(task, evaluations granted)` runs in parallel, and gives its outcome and the evaluations
    it used. `propose` and `admit` never run at the same time.

    Under an evaluation budget, outcomes are admitted in the order proposed and `width` tasks are in flight, whatever
    the workers. Under a time limit alone each is admitted as it ends.
    """
    pipeline = _Pipeline(run, propose, work, admit, width if run.budget.repeatable else run.workers)
    pipeline.refill()
    run.in_parallel(pipeline.serve, pipeline.width if pipeline.waiting else 1)


class _Pipeline(Generic[Task, Outcome]):
    """The tasks in flight. While workers run, `changed` guards every change to them."""

    def __init__(
        self,
        run: Run,
        propose: Callable[[int], tuple[Task, int] | None],
        work: Callable[[Task, int], tuple[Outcome, int]],
        admit: Callable[[Outcome], None],
        width: int,
    ) -> None:
        self.run = run
        self.propose = propose
        self.work = work
        self.admit = admit
        self.width = width
        self.waiting: deque[tuple[int, Task]] = deque()
        self.granted: dict[int, int] = {}  # by task number, for those not yet admitted, oldest first
        self.finished: dict[int, tuple[Outcome, int]] = {}
        self.proposed = 0
        self.changed = threading.Condition()

    def refill(self) -> None:
        """Propose tasks until `width` are in flight, or none is to be had."""
        while len(self.granted) < self.width and not self.run.over:
            left = self.run.budget.left - sum(self.granted.values())
            proposal = self.propose(left) if left > 0 else None
            if proposal is None:
                return
            self.waiting.append((self.proposed, proposal[0]))
            self.granted[self.proposed] = min(proposal[1], left)
            self.proposed += 1

    def serve(self, _worker: int) -> None:
        """One worker's loop: take a task, work on it, and admit what is due."""
        while True:
            with self.changed:
                while not self.waiting and self.granted and not self.run.stopped:
                    self.changed.wait(_POLL_SECONDS)
                if not self.waiting or self.run.stopped:
                    return
                number, task = self.waiting.popleft()
            outcome = self.work(task, self.granted[number])
            with self.changed:
                self.finished[number] = outcome
                self._admit_finished()
                self.changed.notify_all()

    def _admit_finished(self) -> None:
        """Admit finished tasks: in the order proposed if the run is repeatable, and otherwise at once."""
        while self.finished and not (self.run.budget.repeatable and self.run.stopped in ("optimal", "target")):
            in_turn = self.run.budget.repeatable and not self.run.stopped
            number = next(iter(self.granted if in_turn else self.finished))
            if number not in self.finished:
                return
            outcome, used = self.finished.pop(number)
            del self.granted[number]
            self.run.spend(used)
            self.admit(outcome)
            self.refill()
