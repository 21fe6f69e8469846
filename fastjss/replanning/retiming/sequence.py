"""The order of all operations as one list, in which one of them is moved and its job's own steps follow."""

from collections import defaultdict

import numpy as np

from fastjss.model.columns import Ints
from fastjss.model.problem import Problem


class Sequence:
    """An `order` in which each operation follows those that it needs. It gives every machine's order.

    `machine` is -1 for a skipped step, which takes no turn. `followers` collects, for each operation that was moved,
    the steps that had to change their turn with it.
    """

    def __init__(self, problem: Problem, order: Ints, machine: Ints) -> None:
        self.order, self.machine = order.astype(np.int64), machine
        self.followers: dict[int, list[int]] = defaultdict(list)
        self._job, self._machines = problem.job_of.tolist(), machine.tolist()
        self._links: dict[int, dict[int, list[int]]] = {1: defaultdict(list), -1: defaultdict(list)}
        for later, earlier in zip(problem.links.operation.tolist(), problem.links.after.tolist()):
            self._links[1][later].append(earlier)
            self._links[-1][earlier].append(later)

    def on(self, machine: int) -> list[int]:
        """A machine's operations in order."""
        return self.order[self.machine[self.order] == machine].tolist()

    def put_after(self, operation: int, above: int) -> int | None:
        """Let an operation come next after another of its machine, or first if that is -1.

        Where it would have to pass a step of its own, nothing changes and that step is returned.
        """
        turns = self.on(self._machines[operation])
        now, wanted = turns.index(operation), turns.index(above) + 1 if above >= 0 else 0
        if wanted == now:
            return None
        return self._pass(operation, turns[wanted], 1) if wanted < now else self._pass(operation, above, -1)

    def _needs(self, operation: int, way: int) -> list[int]:
        """The steps that must come just before an operation; with a `way` of -1, just after it."""
        step = operation - way
        own = [step] if 0 <= step < len(self._job) and self._job[step] == self._job[operation] else []
        return own + self._links[way].get(operation, [])

    def _pass(self, operation: int, other: int, way: int) -> int | None:
        """Put an operation ahead of another of its machine; with a `way` of -1, behind it.

        Whatever waits for the other has to wait for this one too. The operation's own earlier steps cannot, so they
        pass just that work on their machines: the least change that leaves no circle.
        """
        order, machines = self.order[::way], self._machines
        first, last = (int(np.flatnonzero(order == each)[0]) for each in (other, operation))
        between = order[first:last].tolist()
        own = set(self._needs(operation, way))
        for step in reversed(between):
            if step in own:
                if machines[step] == machines[operation]:
                    return step
                own.update(self._needs(step, way))
        # Work after the last of these steps keeps its place in the list, and so its turn at a crew.
        reach = max((at + 1 for at, step in enumerate(between) if step in own), default=0)
        ahead, behind, waiting, stopped = [], [], set[int](), {machines[operation]}
        for step in between[:reach]:
            if step in own:
                ahead.append(step)
                if machines[step] in stopped:
                    self.followers[operation].append(step)
            elif machines[step] in stopped or not waiting.isdisjoint(self._needs(step, way)):
                behind.append(step)
                waiting.add(step)
                stopped.update([machines[step]] * (machines[step] >= 0))
            else:
                ahead.append(step)
        order[first : last + 1] = [*ahead, operation, *behind, *between[reach:]]
        return None
