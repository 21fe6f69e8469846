"""Plans that keep the side constraints, from any order of operations."""

import numpy as np

from fastjss.arrays.plans import Score, copy_plan, new_plan
from fastjss.arrays.shop import Arrays
from fastjss.arrays.terms import NO_LEDGER, NO_TALLY
from fastjss.kernels.core.graph import new_graph
from fastjss.kernels.core.shop import NEVER, Index, Plan
from fastjss.kernels.decode.gaps import new_partial_schedule
from fastjss.kernels.decode.plans import BUCKETS, PlanBuffers
from fastjss.kernels.decode.terms import Ledger, Tally
from fastjss.kernels.runtime.heap import ENTRY
from fastjss.kernels.side.generation import ACTIVE, STEP, Generation
from fastjss.kernels.side.rows import Rows, decode_side_rows, given_list
from fastjss.kernels.side.timing import new_timing, with_more_room


class Generator:
    """The kernels' schedule generation with its memory, for one thread. With `waits`, early jobs may be held back."""

    def __init__(self, arrays: Arrays, waits: bool = False) -> None:
        shop, extras, side, size = arrays.shop, arrays.extras, arrays.side, arrays.size
        assert extras and side
        self.arrays, graph, jobs = arrays, new_graph(shop, extras), len(shop.jobs)
        steps, first = np.zeros(size, STEP), shop.operations["first_option"].astype(np.intp)
        steps["tied"][1:] = np.logical_or.reduceat(side.machines["blocking"][shop.options["machine"]], first)[:-1]
        steps["tied"] |= side.operations["max_wait"] < NEVER
        plan = new_plan(arrays, np.arange(size))
        self.state = Generation(
            np.zeros(size, Index),
            steps,
            new_partial_schedule(shop, extras),
            PlanBuffers(plan, graph, np.zeros(size, np.int64), np.zeros(BUCKETS, np.int64), waits),
            new_timing(extras, side, graph),
            wanted=np.zeros(2 * jobs + 1, np.int64),
            visits=np.zeros(jobs, np.int64),
            heap=np.empty(size + len(side.links), ENTRY),
        )

    def decode(self, rows: Rows, scheme: int, tally: Tally = NO_TALLY, ledger: Ledger = NO_LEDGER) -> None:
        """Fill in the rows' violations and costs. The state is left holding the last one's plan."""
        decode_side_rows(self.arrays.full_parts, self.state, scheme, rows, tally, ledger)
        if self.state.timing.profile.overflowed[0]:
            self.state = self.state._replace(timing=with_more_room(self.state.timing))
            tally.charges.fill(0)
            self.decode(rows, scheme, tally, ledger)

    def rebuilt(self, plan: Plan, keeps_options: bool = True) -> tuple[Plan, Score]:
        """The active schedule that takes the plan's order as priorities, and keeps its speeds and maintenance."""
        shop, extras, state = self.arrays.shop, self.arrays.extras, self.state
        assert extras
        state.sequence[:], own = plan.order, state.buffers.plan
        own.slots[:], own.switch_on[:], own.rest[:] = plan.slots, plan.switch_on, plan.rest
        state.steps["first_option"] = plan.option if keeps_options else shop.operations["first_option"]
        state.steps["end_option"] = plan.option + 1 if keeps_options else shop.operations["end_option"]
        longest, shortest = shop.options["duration"][plan.option], extras.options["shortest"][plan.option]
        state.steps["speed"] = (longest - plan.duration) / np.maximum(longest - shortest, 1)
        self.decode(result := given_list(), ACTIVE)
        return copy_plan(own), Score(int(result.violations[0]), float(result.costs[0]))
