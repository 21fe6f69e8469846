"""Backward and forward passes for the makespan: each dispatches with the times of the one before as priorities."""

from collections.abc import Iterator

import numpy as np

from fastjss.arrays.plans import Score, new_plan
from fastjss.heuristics.dispatcher import Dispatcher, ShopFloor
from fastjss.heuristics.facts import Facts
from fastjss.kernels.construct.priorities import Priorities
from fastjss.kernels.core.shop import Plan, Shop
from fastjss.kernels.runtime.jit import Array


class Mirror:
    """The backward half of a dispatcher. It knows nothing of releases and downtime; the plans' scores do."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        self.dispatcher = dispatcher
        self._floor: ShopFloor | None = None

    def there_and_back(self, priorities: Priorities, bias: float) -> Iterator[tuple[Plan, Score]]:
        """Two plans, from the one that the dispatcher has just made with these priorities.

        Passes soon repeat themselves; a `bias` for short operations shakes them up.
        """
        dispatcher, arrays, facts = self.dispatcher, self.dispatcher.arrays, self.dispatcher.facts
        option, handicap = dispatcher.floor.option, bias * facts.least
        if self._floor is None or arrays.flexible:
            self._floor = ShopFloor(Facts(arrays, _mirrored(arrays.shop, option)))
        floor = self._floor
        floor.run(Priorities((handicap - dispatcher.graph.nodes["end"][: arrays.size])[::-1].copy()))
        yield dispatcher.scored(new_plan(arrays, arrays.size - 1 - floor.order[::-1], option))
        to_finish = (floor.start + floor.facts.shop.options["duration"])[::-1]
        yield dispatcher.plan(priorities._replace(base=(handicap - to_finish)[facts.owner]))


def _mirrored(shop: Shop, option: Array) -> Shop:
    """The shop with the operations in reverse, each on the given option, and no releases."""
    size = len(shop.operations)
    jobs, operations = shop.jobs[::-1].copy(), np.zeros_like(shop.operations)
    jobs["first"], jobs["last"], jobs["release"] = size - 1 - jobs["last"], size - 1 - jobs["first"], 0
    operations["job"] = len(jobs) - 1 - shop.operations["job"][::-1]
    operations["first_option"], operations["end_option"] = np.arange(size), np.arange(1, size + 1)
    return shop._replace(jobs=jobs, operations=operations, options=shop.options[option[::-1]])
