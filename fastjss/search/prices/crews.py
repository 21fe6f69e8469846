"""The priced search for a shop with resources, links, waits or transport: its prices and its planner."""

from functools import cached_property
from operator import itemgetter

import numpy as np

from fastjss.arrays.centres import centre_view
from fastjss.arrays.crews import CrewView
from fastjss.arrays.generation import Generator
from fastjss.arrays.plans import Score, score_of
from fastjss.kernels.core.shop import Index, Plan
from fastjss.kernels.prices.centres import CLOCK_STEPS
from fastjss.kernels.prices.crew_annealing import ANNEAL, LIST_MOVE, LOAD, STORE, work_on_list
from fastjss.kernels.prices.crew_dispatch import PICK, CrewQueues, CrewRule, dispatch_crews
from fastjss.kernels.prices.crew_window import LIST_MACHINE, LIST_STATE, LISTED, ListWindow, Usage
from fastjss.kernels.prices.dispatch import PricedRule
from fastjss.kernels.prices.draft import PLACEMENT, Draft
from fastjss.kernels.prices.links import GroupSpace, plan_groups
from fastjss.kernels.prices.relaxation import Prices, Workspace
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.side.profile import new_profile
from fastjss.search.prices.planner import MOST_MOVES, Planner
from fastjss.search.prices.pricing import IDLING, Guide, Pricing
from fastjss.search.prices.rule import PricedShop
from fastjss.search.prices.workers import Workers

_LARGEST_GROUP = 100_000  # linked steps; each takes 4 kB of every worker's workspace
_MISLED = 1.001  # times a draft's own cost: beyond this, its true cost shows more than rounding
# Shares of the work that stand for time which no real plan can use, as machines and resources wait for each other.
_MACHINE_IDLING, _CREW_IDLING, _SETTER_IDLING = 0.1, 0.08, 0.4


class CrewPricing(Pricing):
    """Resources get prices as centres do. A kind of choice pays those of its centre and of its needs."""

    def __init__(self, view: CrewView, workers: Workers) -> None:
        self._view, centres = view, len(view.shop.centres)
        self._kinds = slice(centres + len(view.crews.side.resources), None)
        self._resources = slice(centres, self._kinds.start)
        super().__init__(view, workers, _MACHINE_IDLING if len(view.crews.side.needs) else IDLING)
        self._absent = self._absent_units()
        self._clocked = np.flatnonzero(view.relaxed.centres["clock"][self._kinds] >= 0)

    def _lay_out(self) -> tuple[Array, int, int, int]:
        view = self._view
        return (
            view.relaxed.centres[: self._kinds.start],
            len(view.relaxed.centres),
            len(view.crews.waits),
            view.largest_group,
        )

    def learn_setups(self, machines: Array, share: float = 1.0) -> None:
        """Expect this share of the setup time per step that these MACHINE_STATE rows show."""
        super().learn_setups(machines, share)
        view, overhead = self._view, self._prices.overhead
        overhead[self._kinds] = overhead[view.centre_of_kind]
        setups, busy = (
            overhead[self._kinds] - self._idling[view.centre_of_kind],
            view.duration_of_kind + overhead[self._kinds],
        )
        work = view.work_units * (view.duration_of_kind * (1 + _CREW_IDLING) / busy)[:, None]
        self._units = work + view.setup_units * (setups * (1 + _SETTER_IDLING) / busy)[:, None]  # by kind and resource

    def _unfinished(self, draft: Draft) -> Array:
        groups = self._view.groups
        is_open = draft.remainders["step"] <= self._shop.routes["last"]
        return np.flatnonzero(
            np.logical_or.reduceat(is_open[self._shop.steps["route"][groups.members]], groups.first[:-1])
        )

    def _set_spans(self, draft: Draft) -> None:
        self._plan(draft, self._unfinished(draft), -1.0)

    def _tabled(self, draft: Draft, routes: Array) -> tuple[Array, Array]:
        view, route = self._view, self._shop.steps["route"]
        groups, wanted = view.groups, np.zeros(len(self._shop.routes), bool)
        wanted[routes] = True
        chosen = np.logical_or.reduceat(wanted[route[groups.members]], groups.first[:-1])
        kept = np.zeros(len(route), bool)
        kept[groups.members] = np.repeat(chosen, np.diff(groups.first))
        kept &= np.arange(len(route)) >= draft.remainders["step"][route]
        links = groups.side.operations["end_link"] - groups.side.operations["first_link"]
        return np.flatnonzero(chosen), np.flatnonzero(np.append(kept, np.repeat(kept, links)))

    def _plan_part(self, draft: Draft, chosen: Array, workspace: Workspace, share: float) -> None:
        space = GroupSpace(workspace, np.empty_like(workspace.to_go), np.empty(len(workspace.to_go)))
        plan_groups(self._view.relaxed, self._view.groups, self._prices, draft, chosen, space, share)

    def _used(self) -> Array:
        by_kind, used = super()._used()[self._kinds], np.zeros_like(self._price)
        np.add.at(used, self._view.centre_of_kind, by_kind)
        grid, clock = np.arange(used.shape[1]), self._shop.clock
        for kind in self._clocked.tolist():  # from the centre's working time to the shop clock
            worked = clock.worked[self._shop.centres["clock"][self._view.centre_of_kind[kind]]]
            by_kind[kind, :-1] = np.diff(np.interp(worked, grid, np.cumsum(by_kind[kind]) - by_kind[kind]))
        used[self._resources] = self._units.T @ by_kind
        return used

    def _used_by_frozen(self, draft: Draft) -> Array:
        used = super()._used_by_frozen(draft)
        now = np.median(draft.machines["free"]) / self._shop.clock.bucket
        past = (now - np.arange(used.shape[1])).clip(0, 1)
        used[self._resources] = np.maximum(self._absent, self._priced["member_count"][self._resources, None] * past)
        return used

    def _sum_prices(self, price: Array) -> None:
        needs, clock = self._units @ price[self._resources], self._shop.clock
        grid = np.arange(price.shape[1])
        for kind in self._clocked.tolist():
            reached = clock.reached[self._shop.centres["clock"][self._view.centre_of_kind[kind]]]
            needs[kind] = np.interp(reached[CLOCK_STEPS // 2 :: CLOCK_STEPS] - 0.5, grid, needs[kind])
        super()._sum_prices(np.vstack([price, price[self._view.centre_of_kind] + needs]))

    def _absent_units(self) -> Array:
        """By resource and bucket: the mean number of units that are away."""
        side, edges = self._view.crews.side, np.arange(self._price.shape[1] + 1) * self._shop.clock.bucket
        absent = np.zeros((len(side.resources), len(edges) - 1))
        for row, resource in zip(absent, side.resources):
            if len(own := side.absences[resource.first_absence : resource.end_absence]):
                start, end = (np.minimum(own[name], edges[-1]) for name in ("start", "end"))
                lost = (end - start) * np.minimum(own["units"], resource.capacity)
                totals = np.column_stack([np.cumsum(lost) - lost, np.cumsum(lost)]).ravel()
                row[:] = np.diff(np.interp(edges, np.column_stack([start, end]).ravel(), totals)) / edges[1]
        return absent


class CrewPlanner(Planner):
    """Its window is a list, which it places against the resources' profiles."""

    def __init__(self, view: CrewView, generator: np.random.Generator) -> None:
        super().__init__(view, generator)
        shop, side = view.shop, view.crews.side
        self._crews, self._profile = view.crews, new_profile(side)
        self._waiting, self._picks = np.zeros(len(shop.routes), np.int64), np.zeros(len(shop.centres) + 1, PICK)
        frozen, before, running = (
            Usage(np.zeros(len(shop.machines), LIST_MACHINE), new_profile(side)) for _ in range(3)
        )
        self._list = ListWindow(
            state=np.zeros(1, LIST_STATE),
            listed=np.zeros(len(shop.steps), LISTED),
            trial=np.zeros(len(shop.steps), LISTED),
            placements=np.zeros(len(shop.steps), PLACEMENT),
            next_step=np.zeros(len(shop.routes), Index),
            frozen=frozen,
            before=before,
            running=running,
            own=np.zeros(len(shop.machines), np.bool_),
            accepted=np.zeros(MOST_MOVES, LIST_MOVE),
        )

    def dispatch(self, draft: Draft, guide: Guide, rule: tuple[float, ...], until: int) -> int:
        """Extend the window to this tick. Returns the next one at which there is something to dispatch."""
        plain = PricedRule(*rule[: len(PricedRule._fields)])
        queues = CrewQueues(self._queues, self._profile, self._waiting, self._picks, CrewRule(*rule), plain)
        return dispatch_crews(self._crews, guide.prices, draft, queues, guide.arrivals, until)

    def load(self, draft: Draft, prices: Prices) -> float:
        """Take the draft's window. Returns its cost."""
        self._draft, self._prices = draft, prices
        self._work(LOAD)
        return float(self._list.state[0].cost)

    def anneal(self, prices: Prices, machines: Array, temperature: float, turns: int) -> Array:
        """Visit this many steps of the list, and try to move those on these machines. Returns the accepted moves."""
        window = self._list
        window.own[:], window.own[machines] = False, True
        self._work(ANNEAL, temperature, turns)
        return window.accepted[: window.state[0].accepted]

    def replay(self, prices: Prices, moves: Array) -> None:
        """Try the moves that another planner accepted after loading the same draft."""
        self._work(ANNEAL, moves=moves)

    def store(self, draft: Draft) -> None:
        """Write the list back to the draft that it was loaded from."""
        self._work(STORE)

    def _work(self, task: int, temperature: float = 0.0, turns: int = 0, moves: Array | None = None) -> None:
        given = self._list.accepted[:0] if moves is None else moves
        work_on_list(
            self._crews, self._prices, self._draft, self._list, task, (self._stream, temperature, turns), given
        )


class PricedCrewShop(PricedShop):
    """A shop with side constraints, its prices and its rule."""

    pricing_kind, planner_kind = CrewPricing, CrewPlanner
    rule = window_rule = CrewRule()
    temperatures = 0.035, 0.006
    moves_per_roll = 150
    compares_drafts = polishes = False

    def scored(self, draft: Draft) -> tuple[Plan, Score]:
        """A complete draft's plan and its true score. Where the view misleads, the draft gives only the order."""
        arrays, plan = self.run.arrays, self.view.plan_of(draft)
        if arrays.has_max_lags:
            return self._generator.rebuilt(plan, keeps_options=False)
        best = plan, score_of(arrays, plan)
        if best[1] > (0, _MISLED * draft.counts[0].cost):
            unheld = plan._replace(hold=np.zeros(arrays.size, np.int64), setup_hold=np.zeros(arrays.size, np.int64))
            best = min(best, (unheld, score_of(arrays, unheld)), key=itemgetter(1))
        return best

    @cached_property
    def _generator(self) -> Generator:
        return Generator(self.run.arrays)


def priced_crew_shop(workers: Workers, first: Plan) -> PricedShop | None:
    """As `priced_shop`, with side constraints."""
    view = centre_view(workers.run.arrays, first, CrewView)
    if not isinstance(view, CrewView) or view.largest_group > _LARGEST_GROUP:
        return None
    return PricedCrewShop(workers, view)
