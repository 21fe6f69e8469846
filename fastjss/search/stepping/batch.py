"""Episodes of dispatching, side by side."""

from collections.abc import Sequence

import numpy as np

from fastjss.arrays.plans import new_plan, schedule_of
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.graph import new_graph
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.side.profile import Profile, larger_profile
from fastjss.kernels.side.timing import new_timing
from fastjss.kernels.stepping.records import (
    ACTIVE,
    CANDIDATE,
    EPISODE,
    NON_DELAY,
    PROGRESS,
    SEMI_ACTIVE,
    USE,
    Episodes,
)
from fastjss.kernels.stepping.steps import advance
from fastjss.kernels.stepping.view import FEATURES, View
from fastjss.model.errors import InfeasibleError, InputError, unknown
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.search.stepping.stacking import stack_shops, stacked, with_all_parts

_KINDS = {"semi-active": SEMI_ACTIVE, "active": ACTIVE, "non-delay": NON_DELAY}


class Batch:
    """`count` episodes, each in one of the problems, none of which may have `max_wait` or blocking.

    Action `job * width + option` places the job's next operation by that option. `shapes` gives each table of features.
    """

    def __init__(self, problems: Sequence[Problem], count: int, kind: str) -> None:
        if not isinstance(kind, str) or kind not in _KINDS:
            raise InputError(unknown("kind", kind, _KINDS))
        self.count = count
        self.width = max(int(np.diff(problem.operations.first).max()) for problem in problems)
        self._arrays = [Arrays(problem) for problem in problems]
        whole = [with_all_parts(arrays) for arrays in self._arrays]
        timings = [new_timing(a.extras, a.side, new_graph(a.shop, a.extras)) for a in whole if a.extras and a.side]
        self._shops = shops = stack_shops(whole, timings, self.width)
        jobs, machines = shops.shop.jobs.shape[1], shops.calendar.hours.shape[1]
        rows = {"actions": jobs * self.width, "jobs": jobs, "machines": machines}
        self.shapes = {name: (rows[name], len(columns)) for name, columns in FEATURES.items()}
        self._profiles = [timing.profile for timing in timings]
        self._nothing = np.full(count, -1)
        graph = stacked([timing.graph for timing in timings])
        profile, extents = self._room_for_bookings()
        self._episodes = Episodes(
            np.zeros(count, EPISODE),
            type(graph)(*(np.zeros((count, *table.shape[1:]), table.dtype) for table in graph)),
            profile,
            max((timing.lifts for timing in timings), key=len),
            extents,
            np.zeros((count, shops.shop.peaks.prices.shape[1]), np.int64),
            np.zeros((count, jobs), PROGRESS),
            np.zeros((count, machines), USE),
            np.zeros((count, rows["actions"]), CANDIDATE),
            np.zeros((count, graph.order.shape[1]), np.int64),
            _KINDS[kind],
        )

    @property
    def shop(self) -> Array:
        """Each episode's problem."""
        return self._episodes.status["shop"].copy()

    @property
    def over(self) -> Array:
        """Whether each episode has placed all its operations."""
        return self._episodes.status["fallback"] < 0

    @property
    def cost(self) -> Array:
        """Each episode's objective so far."""
        return self._episodes.status["cost"].copy()

    @property
    def violation(self) -> Array:
        """How badly each episode has broken hard limits, in time units."""
        status = self._episodes.status
        return status["violation"] / self._shops.extras.scale[status["shop"]]

    @property
    def mask(self) -> Array:
        """Each episode's allowed actions."""
        return self._episodes.candidates["allowed"].copy()

    def advance(self, restarts: Array | None = None, actions: Array | None = None) -> View:
        """Begin episodes in the problems that `restarts` gives, and take the others' actions. -1 stands for neither."""
        view = self._advance(restarts, actions)
        if self._episodes.profile.overflowed.any():
            return self._replayed()._replace(rewards=view.rewards, replaced=view.replaced)
        return view

    def _advance(self, restarts: Array | None, actions: Array | None) -> View:
        count = self.count
        tables = [np.zeros((count, *shape), np.float32) for shape in self.shapes.values()]
        mask = np.zeros(tables[0].shape[:2], np.int8)
        view = View(mask, tables[0], tables[1], tables[2], np.zeros(count), np.zeros(count, np.bool_))
        given = (self._nothing if row is None else np.array(row, np.int64) for row in (restarts, actions))
        advance(self._shops, self._episodes, next(given), next(given), view)
        return view

    def _room_for_bookings(self) -> tuple[Profile, Array]:
        """A profile for each episode that can hold that of any shop, and each shop's extents in it."""
        extents = stacked([profile.extents for profile in self._profiles])
        most = max((profile.levels for profile in self._profiles), key=len)
        tables = (np.zeros((self.count, table.shape[-1]), table.dtype) for table in (extents, most))
        return Profile(next(tables), next(tables), np.zeros((self.count, 1), np.bool_)), extents

    def _replayed(self) -> View:
        """Bring all episodes back to where they are, with more room: work that pauses often has lost a booking."""
        placed, taken = self._episodes.status["placed"].copy(), self._episodes.taken.copy()
        while True:
            self._profiles = [larger_profile(profile) for profile in self._profiles]
            profile, extents = self._room_for_bookings()
            self._episodes = self._episodes._replace(profile=profile, empty_extents=extents)
            view = self._advance(self.shop, None)
            for step in range(placed.max()):
                view = self._advance(None, np.where(step < placed, taken[:, step], -1))
            if not profile.overflowed.any():
                return view

    def placements(self) -> Array:
        """By episode and operation: its machine, start and end, or NaN if it is not placed."""
        shop, size = self.shop, self._episodes.taken.shape[1]
        nodes, counts = self._episodes.graph.nodes[:, :size], self._shops.sizes["operations"][shop, None]
        scale = self._shops.extras.scale[shop, None]
        table = np.stack([nodes["machine"], nodes["start"] / scale, nodes["end"] / scale], axis=-1)
        table[(nodes["position"] >= counts) | (np.arange(size) >= counts)] = np.nan
        return table

    def schedule(self, number: int) -> Schedule:
        """A finished episode's schedule, checked."""
        status, graph = self._episodes.status[number], self._episodes.graph
        arrays = self._arrays[status["shop"]]
        if status["placed"] < arrays.size:
            raise InputError(f"the episode has placed {status['placed']} of {arrays.size} operations")
        nodes = graph.nodes[number, : arrays.size]
        plan = new_plan(arrays, graph.order[number, : arrays.size], nodes["option"])
        plan.duration[:] = nodes["duration"]
        schedule = schedule_of(arrays, plan)
        if violations := schedule.verdict.violations:
            raise InfeasibleError(f"the episode breaks a hard limit: {'; '.join(violations[:3])}")
        return schedule
