"""Finding prices for the centres' time, for the work that a draft has not frozen yet."""

from typing import NamedTuple

import numpy as np

from fastjss.arrays.centres import CentreView
from fastjss.kernels.prices.draft import Draft
from fastjss.kernels.prices.relaxation import (
    BUCKETS_AHEAD,
    BUCKETS_BACK,
    SPAN,
    Prices,
    Workspace,
    plan_routes,
    set_spans,
    update_prices,
)
from fastjss.kernels.runtime.jit import Array
from fastjss.search.prices.workers import Workers

# These were set by a campaign on generated factories and job shops; results are flat around them.
_PAUSE = 0.18  # mean durations between two steps of a route
IDLING = 0.045  # of a duration: machine time that no real plan can use; less with a choice of centres
_MARGINAL_SETUPS = 0.85  # of a plan's setup time per step; where time is dear, plans set up less
_FIRST_SETUPS = 0.75  # of the setup time of a plain rule, which prices will cut
_IDLE_PRICE = 0.065  # mean weights
_GAIN = 0.8  # mean weights that a price moves in the first round, per unit of overload
_FLEXIBLE_POWER = 0.8  # of the centres per step, which divides the gain: such steps react to small differences
_LAST_GAIN = 0.03  # of the first
_BATCHES = 3  # prices move after each, so that not all routes rush to the same cheap buckets
_AVERAGED = 0.3  # the prices are the mean over this last share of the rounds, as single rounds oscillate
_PLANNED_ROUNDS = 15  # planned starts are a mean over about this many

_TABLE_MARGIN = 12  # buckets of costs to go past the time asked for, as work that starts by then ends later
_STEPS_PER_PART = 1_000  # of a batch; with fewer, a thread costs more than it saves


class Guide(NamedTuple):
    """What dispatching and annealing need from the prices, for one stretch of time."""

    prices: Prices
    arrivals: Array  # a (tick, route) row for each route that joins the queues in that time, in order


class Pricing:
    """The state of the relaxation."""

    def __init__(self, view: CentreView, workers: Workers, idling: float = IDLING) -> None:
        shop = self._shop = view.shop
        self._workers, self._rounds, clock = workers, 0, shop.clock
        self._priced, paying, links, longest = self._lay_out()
        shape = paying, len(clock.real_time)
        self._price, self._trend = np.zeros((2, len(self._priced), shape[1]))
        spans = np.zeros(len(shop.steps) + links, SPAN)
        spans["latest"][: len(shop.steps)] = spans["planned"][: len(shop.steps)] = view.first_starts / clock.bucket
        pause = _PAUSE * shop.mean_duration / clock.bucket
        self._prices = Prices(
            np.zeros(shape),
            np.zeros(shape[0]),
            pause,
            _IDLE_PRICE * shop.mean_weight,
            spans,
            np.zeros(0, np.float32),
        )
        rows = longest, BUCKETS_BACK + BUCKETS_AHEAD + 3
        self._workspaces = [
            Workspace(np.zeros(rows), np.zeros(rows), np.zeros(shape[1]), np.zeros(shape), np.zeros(shape[1]))
            for _ in range(np.clip(len(shop.steps) // (_BATCHES * _STEPS_PER_PART), 1, workers.width))
        ]
        choices = len(shop.choices) / len(shop.steps)
        self._gain = _GAIN / choices**_FLEXIBLE_POWER
        centre, durations = shop.choices["centre"], shop.choices["duration"]
        count = len(shop.centres)
        self._idling = (
            idling / choices * np.bincount(centre, durations, count) / np.bincount(centre, None, count).clip(1)
        )
        self.learn_setups(view.first_machines, _FIRST_SETUPS)

    def _lay_out(self) -> tuple[Array, int, int, int]:
        """The CENTRE rows that get prices; the rows of `Prices.paid`; the links; and the rows of a workspace."""
        centres, routes = self._shop.centres, self._shop.routes
        return centres, len(centres), 0, int((routes["last"] - routes["first"]).max()) + 1

    def learn_setups(self, machines: Array, share: float = 1.0) -> None:
        """Expect this share of the setup time per step that these MACHINE_STATE rows show."""
        centre = self._shop.machines["centre"]
        setups = np.bincount(centre, machines["setup_time"]) / np.bincount(centre, machines["done"]).clip(1)
        self._prices.overhead[: len(setups)] = (
            _MARGINAL_SETUPS * share * setups / self._shop.clock.bucket + self._idling
        )

    def improve(self, draft: Draft, rounds: int, gain: float, until: float) -> None:
        """Plan every route up to `rounds` times, starting with this share of the usual gain.

        The gain falls faster if the budget's progress would pass `until` first.
        """
        shop, run, routes = self._shop, self._workers.run, self._unfinished(draft)
        batches = [routes[batch::_BATCHES].copy() for batch in range(_BATCHES)]
        used, by_batch = self._used_by_frozen(draft), np.zeros((_BATCHES, *self._price.shape))
        total, averaged, began = np.zeros_like(self._price), 0, run.budget.progress
        for made in range(rounds):
            by_budget = (run.budget.progress - began) / max(until - began, 1e-9)
            share = max(made / rounds, 2 * by_budget - 1)  # with time to spare, the clock changes nothing
            if share >= 1 or run.over:
                break
            self._rounds += 1
            step = gain * self._gain / _BATCHES * (1 - (1 - _LAST_GAIN) * share)
            for number, batch in enumerate(batches):
                self._sum_prices(self._price)
                self._plan(draft, batch, 1 / min(self._rounds, _PLANNED_ROUNDS))
                used -= by_batch[number]
                by_batch[number] = self._used()
                used += by_batch[number]
                if made or number == _BATCHES - 1:
                    update_prices(self._priced, used.copy(), self._trend, self._price, step, shop.mean_weight)
            if share >= 1 - _AVERAGED:
                total, averaged = total + self._price, averaged + 1
        self._sum_prices(total / averaged if averaged else self._price)

    def guide(self, draft: Draft, until: float) -> Guide:
        """The costs to go and the arrivals up to this tick. The draft then counts its arrivals from the first."""
        shop, spans, routes = self._shop, self._prices.spans, Pricing._unfinished(self, draft)
        self._set_spans(draft)
        limit = int(min(until / shop.clock.bucket + 2, shop.clock.buckets))
        active = np.isin(routes, draft.active[: draft.counts[0].active])
        low = spans["low"][draft.remainders["step"][routes]]
        arriving = ~active & (low <= limit)
        ticks = np.maximum(low * shop.clock.bucket, draft.remainders["ready"][routes]).astype(np.int64)
        arrivals = np.column_stack([ticks, routes])[arriving][np.argsort(ticks[arriving], kind="stable")]
        draft.counts[0].admitted = 0

        routes, steps = self._tabled(draft, routes[active | arriving])
        kept = np.minimum(spans["width"][steps], np.maximum(limit - spans["low"][steps], 0) + _TABLE_MARGIN)
        spans["kept"][steps], spans["offset"][steps] = kept, np.cumsum(kept) - kept
        self._prices = self._prices._replace(table=np.empty(kept.sum(), np.float32))
        self._plan(draft, routes, 0.0)
        return Guide(self._prices, arrivals)

    def without_prices(self) -> Prices:
        """Prices at which machine time is free, so that a window that holds every step has its exact cost."""
        return self._prices._replace(paid=np.zeros_like(self._prices.paid), idle_price=0.0)

    def _set_spans(self, draft: Draft) -> None:
        set_spans(self._shop, self._prices, draft.remainders, self._unfinished(draft))

    def _tabled(self, draft: Draft, routes: Array) -> tuple[Array, Array]:
        """What to plan for the costs to go of these routes, and the spans that these costs are for."""
        first = draft.remainders["step"][routes].astype(np.intp)
        counts = self._shop.routes["last"][routes] + 1 - first
        return routes, np.arange(counts.sum()) + np.repeat(first - np.cumsum(counts) + counts, counts)

    def _used(self) -> Array:
        """What the last plans ask for, by row of the prices."""
        return np.sum([workspace.used for workspace in self._workspaces], axis=0)

    def _unfinished(self, draft: Draft) -> Array:
        """What is left to plan, in the units in which it is planned."""
        return np.flatnonzero(draft.remainders["step"] <= self._shop.routes["last"])

    def _used_by_frozen(self, draft: Draft) -> Array:
        """All of a machine's time before it is free counts as used, so that the prices of the past stay as they are."""
        shop, clock = self._shop, self._shop.clock
        free, used = draft.machines["free"] / clock.bucket, np.zeros_like(self._price)
        grid = np.arange(used.shape[1])
        for machine, centre in enumerate(shop.machines["centre"].tolist()):
            row = shop.centres[centre].clock
            until = free[machine] if row < 0 else np.interp(free[machine], grid, clock.worked[row])
            used[centre, : int(until) + 1] += (until - grid[: int(until) + 1]).clip(0, 1)
        return used

    def _sum_prices(self, price: Array) -> None:
        np.cumsum(price[:, :-1] * self._shop.clock.bucket, axis=1, out=self._prices.paid[:, 1:])

    def _plan(self, draft: Draft, routes: Array, share: float) -> None:
        def plan(part: int) -> None:
            workspace = self._workspaces[part]
            workspace.used[:] = 0
            own = routes[part :: len(self._workspaces)].copy()  # in turn, as late routes take longer
            self._plan_part(draft, own, workspace, share)

        self._workers.map(plan, len(self._workspaces))

    def _plan_part(self, draft: Draft, chosen: Array, workspace: Workspace, share: float) -> None:
        plan_routes(self._shop, self._prices, draft.remainders, chosen, workspace, share)
