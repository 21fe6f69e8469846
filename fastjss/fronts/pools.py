"""The batch search for one weighted sum of a front. Each of its children is a local optimum, and may join the front."""

from collections.abc import Callable

import numpy as np

from fastjss.fronts.space import Space
from fastjss.kernels.batch.model import Solutions
from fastjss.kernels.core.shop import Plan
from fastjss.kernels.fronts.walks import Rows
from fastjss.kernels.runtime.jit import Array
from fastjss.search.local.batch import BatchSearch, tuned_shop
from fastjss.search.local.batch_shop import horizon_of
from fastjss.search.parallel import run_pipeline
from fastjss.search.run import Run
from fastjss.search.seeding.starts import first_plans

_SEEDS, _REPEATABLE_WIDTH = 10, 4
_INHERITED = 0.7  # of a pool's first members, at most, come from earlier pools

Watch = Callable[[Rows, Array], None]  # gets decoded rows, and which of them are feasible


def run_pool(run: Run, space: Space, earlier: list[Array], watch: Watch) -> list[Array]:
    """Search as `run_batch` does, but also from the orders of earlier pools. Returns those, after this pool's."""
    seeds = first_plans(run, _SEEDS)
    horizon = horizon_of(run.arrays, seeds[0])
    if not horizon or run.over:
        return earlier
    search = _Search(run, horizon, seeds, space, earlier, watch)
    run_pipeline(run, search.propose, search.improve, search.take, _REPEATABLE_WIDTH)
    return [*search.pool.members.order[: search.pool.count[0]], *earlier]


class _Search(BatchSearch):
    def __init__(
        self, run: Run, horizon: int, seeds: list[Plan], space: Space, earlier: list[Array], watch: Watch
    ) -> None:
        super().__init__(run, tuned_shop(run.arrays, horizon), seeds)
        self._space, self._watch = space, watch
        drawn = run.generator.permutation(len(earlier))[: int(_INHERITED * self.size)]
        self._inherited = [earlier[number] for number in drawn.tolist()]

    def _first_order(self, number: int) -> Array:
        return self._inherited.pop() if self._inherited and number else super()._first_order(number)

    def take(self, outcome: tuple[Solutions, int]) -> None:
        super().take(outcome)
        orders, size = outcome[0].order, self._space.arrays.size
        rows, violations = self._space.new_rows(len(orders)), np.zeros(len(orders), np.int64)
        rows.orders[:] = self.shop.job_of[orders[orders < size].reshape(-1, size)]  # without maintenance tasks
        rows.pushes[:] = rows.choices[:, self._space.columns.searched :] = True
        self._space.decode(rows, violations)
        self._watch(rows, violations == 0)
