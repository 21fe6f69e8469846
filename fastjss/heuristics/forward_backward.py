"""Forward-backward improvement of the makespan: each pass dispatches with the last one's times as priorities."""

from collections.abc import Iterator

import numpy as np

from fastjss.arrays.plans import Score, new_plan
from fastjss.heuristics.dispatcher import Dispatcher, Simulator
from fastjss.heuristics.facts import Facts
from fastjss.kernels.construct.priorities import Priorities
from fastjss.kernels.core.shop import Plan, Shop
from fastjss.kernels.runtime.jit import Array


class ForwardBackward:
    """Adds backward passes to a dispatcher. They ignore releases and downtime, but the plans' scores do not."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        self.dispatcher = dispatcher
        self._backward: Simulator | None = None

    def iterate(self, priorities: Priorities, bias: float) -> Iterator[tuple[Plan, Score]]:
        """The plans of a backward and a forward pass, from the one that the dispatcher has just made.

        Passes soon repeat themselves; a `bias` towards short operations varies them.
        """
        dispatcher = self.dispatcher
        arrays, facts = dispatcher.arrays, dispatcher.facts
        option, length_penalty = dispatcher.simulator.option, bias * facts.least
        if self._backward is None or arrays.flexible:
            self._backward = Simulator(Facts(arrays, _reversed(arrays.shop, option)))
        backward = self._backward
        backward.run(Priorities((length_penalty - dispatcher.graph.nodes["end"][: arrays.size])[::-1].copy()))
        yield dispatcher.scored(new_plan(arrays, arrays.size - 1 - backward.order[::-1], option))
        to_finish = (backward.start + backward.facts.shop.options["duration"])[::-1]
        yield dispatcher.plan(priorities._replace(base=(length_penalty - to_finish)[facts.owner]))


def _reversed(shop: Shop, option: Array) -> Shop:
    """The shop with the operations in reverse, each on the given option, and no releases."""
    size = len(shop.operations)
    jobs, operations = shop.jobs[::-1].copy(), np.zeros_like(shop.operations)
    jobs["first"], jobs["last"] = size - 1 - jobs["last"], size - 1 - jobs["first"]
    jobs["release"] = 0
    operations["job"] = len(jobs) - 1 - shop.operations["job"][::-1]
    operations["first_option"], operations["end_option"] = np.arange(size), np.arange(1, size + 1)
    return shop._replace(jobs=jobs, operations=operations, options=shop.options[option[::-1]])
