"""The priced search's view of a shop with resources, links, waits or transport."""

import numpy as np

from fastjss.arrays.centres import CentreView
from fastjss.arrays.plans import order_by
from fastjss.arrays.shop import Arrays
from fastjss.arrays.side import absences_until, disjoint_absences, link_rows, pauses_matter
from fastjss.kernels.core.graph import Graph
from fastjss.kernels.core.shop import NEVER, Index, Plan
from fastjss.kernels.prices.centres import CENTRE
from fastjss.kernels.prices.crews import CrewShop
from fastjss.kernels.prices.draft import Draft
from fastjss.kernels.prices.links import GROUPED_STEP, Groups
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.side.order import pass_back
from fastjss.kernels.side.records import ABSENCE, SIDE_OPERATION, Side

_SAMPLED_ENDS = 50  # enough to tell how much of a wait falls into closed time
_WITHOUT_COST = 0.01  # of its weight, for a route that costs nothing itself and feeds nothing


class CrewView(CentreView):
    """`crews` adds the side constraints to `shop`, but for `max_wait` and blocking.

    `relaxed` is the shop for the relaxation. Its centres are those of `shop`, then the resources, and then one for each
    kind of choice: a centre with a set of needs. `work_units` and `setup_units` say by kind what it needs of each.
    """

    def __init__(self, arrays: Arrays, first: Plan, graph: Graph) -> None:
        super().__init__(arrays, first, graph)
        assert arrays.side
        shop, given = self.shop, arrays.side
        operations, links, followers, link_of = self._precedences(given)
        resources, absences = self._resources(given)
        side = given._replace(
            operations=operations,
            links=links,
            followers=followers,
            options=given.options[self._source],
            resources=resources,
            absences=absences,
            cycle=0,
        )
        counts = (side.options["end_need"] - side.options["first_need"]).astype(np.intp)
        rows = np.arange(counts.sum()) + np.repeat(side.options["first_need"] + counts - np.cumsum(counts), counts)
        needed = side.needs["resource"][rows], np.repeat(shop.options["machine"], counts)
        resources["pauses_matter"] = pauses_matter(shop.calendar, resources, *needed)
        trip = side.transport[side.transport > 0].sum() / max(len(shop.machines), 1) ** 2
        shop.steps["wait"][:-1] = self._in_buckets(operations["min_wait"][1:] + round(trip))
        shop.steps["wait"][shop.routes["last"]] = 0
        shop.steps["feeds"] = operations["end_follower"] > operations["first_follower"]
        self.crews = CrewShop(shop, side, self._sort_choices(side), link_of, self._in_buckets(links["min_wait"]))
        self.groups = self._groups(side, link_of)
        self._inherit_weights(given)

    def plan_of(self, draft: Draft) -> Plan:
        """The plan of a draft that holds every step. It waits for the draft's times."""
        arrays, placements, plan = self.arrays, draft.placements, super().plan_of(draft)
        place = np.zeros(arrays.size)
        starts = self._clock.real(np.maximum.accumulate(placements["start"][draft.order]))
        place[self._pinned] = np.searchsorted(starts, self._pins[self._pinned]) - 1 / (2 + self._pins[self._pinned])
        place[self.operations[draft.order]] = np.arange(len(draft.order))
        plan.order[:] = order_by(arrays, self._with_skipped(place))
        plan.hold[self.operations] = self._clock.real(placements["start"])
        plan.setup_hold[self.operations] = self._clock.real(placements["setup_start"])
        return plan

    def _precedences(self, side: Side) -> tuple[Array, Array, Array, Array]:
        """By step: SIDE_OPERATION rows, links, followers, and each follower's link. Links to pins become holds."""
        arrays, ops, steps = self.arrays, self.operations, self.shop.steps
        operations, job = np.zeros(len(ops), SIDE_OPERATION), arrays.shop.operations["job"]
        waited = np.cumsum(side.operations["min_wait"])
        operations["min_wait"][1:], operations["max_wait"] = np.diff(waited[ops]), NEVER
        target = np.repeat(np.arange(arrays.size), side.operations["end_link"] - side.operations["first_link"])
        after_pin = np.flatnonzero(self._pinned[:-1] & (job[1:] == job[:-1]))
        source, target = np.append(side.links["operation"], after_pin), np.append(target, after_pin + 1)
        waits = np.append(side.links["min_wait"], side.operations["min_wait"][after_pin + 1])
        # An operation that is no step passes its links on to the nearest that is.
        before, behind = np.searchsorted(ops, source, "right") - 1, np.searchsorted(ops, target).clip(max=len(ops) - 1)
        kept = (job[ops[behind]] == job[target]) & (ops[behind] >= target)
        held = kept & self._pinned[source]
        np.maximum.at(steps["hold"], behind[held], self._clock.worked(self._pin_ends[source] + waits)[held])
        kept &= ~held & (before >= 0) & (job[ops[before]] == job[source])
        before, behind, waits = before[kept], behind[kept], waits[kept]
        link_of = np.argsort(np.argsort(behind, kind="stable"))[np.argsort(before, kind="stable")]
        links = link_rows(operations, "link", behind, before, waits)
        return operations, links, link_rows(operations, "follower", before, behind, waits), link_of

    def _resources(self, side: Side) -> tuple[Array, Array]:
        """RESOURCE and ABSENCE rows on the shop clock. What pinned work needs counts as absent."""
        resources = side.resources.copy()
        absences: list[tuple[int, int, int, int]] = []
        spans = [absences_until(side, row, self.horizon) for row in resources]
        for op in np.flatnonzero(self._pinned & (self._pin_ends > self._now)).tolist():
            needs = side.options[self._first.option[op]]
            for resource, units in side.needs[needs.first_need : needs.first_setup_need].tolist():
                spans[resource].append((self._pins[op], self._pin_ends[op], 0, units))
        for row, own in zip(resources, spans):
            table = np.array(own, np.int64).reshape(-1, 4)
            table[:, :2] = self._clock.worked(table[:, :2])
            row.first_absence = len(absences)
            absences += disjoint_absences([(start, end, 0, units) for start, end, _, units in table.tolist()])
            row.first_periodic = row.end_absence = len(absences)
            row.steady = self.horizon
        return resources, np.array(absences, ABSENCE)

    def _in_buckets(self, waits: Array) -> Array:
        """How much of the shop clock passes in waits of so much real time, on average over the first plan's ends."""
        ends = np.sort(self._first_ends)[np.linspace(0, self.arrays.size - 1, _SAMPLED_ENDS).astype(int)]
        lengths, inverse = np.unique(waits, return_inverse=True)
        passed = self._clock.worked(ends + lengths[:, None]) - self._clock.worked(ends)
        return passed.mean(axis=1)[inverse] / self.shop.clock.bucket

    def _sort_choices(self, side: Side) -> Array:
        """Sort the choices into kinds, and make the relaxed shop. Returns each choice's centre in that."""
        shop, count = self.shop, len(side.resources)
        rows = side.options[shop.choices["first_option"]]
        marks = np.random.default_rng(0).integers(1 << 40, size=(2, count))[:, side.needs["resource"]]
        work, setup = np.pad(np.cumsum(marks * side.needs["units"], axis=1), ((0, 0), (1, 0)))
        signature = work[rows["first_setup_need"]] - work[rows["first_need"]]
        signature += setup[rows["end_need"]] - setup[rows["first_setup_need"]] + shop.choices["centre"]
        _, examples, kind = np.unique(signature, return_index=True, return_inverse=True)
        self.centre_of_kind = shop.choices["centre"][examples]
        self.work_units, self.setup_units = np.zeros((2, len(examples), count))
        for number, (first, middle, end) in enumerate(rows[examples].tolist()):
            for table, needs in (
                (self.work_units, side.needs[first:middle]),
                (self.setup_units, side.needs[middle:end]),
            ):
                table[number, needs["resource"]] = needs["units"]
        self.duration_of_kind = np.bincount(kind, shop.choices["duration"]) / np.bincount(kind)
        resources, choices = np.zeros(count, CENTRE), shop.choices.copy()
        resources["member_count"], resources["clock"] = side.resources["capacity"].clip(1, 1 << 31), -1
        choices["centre"] = len(shop.centres) + count + kind
        centres = np.concatenate([shop.centres, resources, shop.centres[self.centre_of_kind]]).astype(CENTRE)
        self.relaxed = shop._replace(choices=choices, centres=centres)
        return choices["centre"].copy()

    def _groups(self, side: Side, link_of: Array) -> Groups:
        """The routes that links join."""
        shop, route = self.shop, self.shop.steps["route"]
        link_counts = (side.operations["end_link"] - side.operations["first_link"]).astype(np.intp)
        group = _components(len(shop.routes), route[side.links["operation"]], np.repeat(route, link_counts))[route]
        position = np.argsort(self._first.order)[self.operations]
        members, by_step = np.lexsort((position, group)), np.argsort(group, kind="stable")
        first = np.append(0, np.cumsum(np.bincount(group)))
        steps, messages = np.zeros(len(route), GROUPED_STEP), np.append(0, np.cumsum(link_counts[by_step]))
        steps["row"][by_step] = np.arange(len(route)) - first[group[by_step]]
        steps["first_message"][by_step] = (np.diff(first) - messages[first[:-1]])[group[by_step]] + messages[:-1]
        follower_counts = side.operations["end_follower"] - side.operations["first_follower"]
        reach = np.full(len(shop.routes), -1)  # by route: its last step that has a link ahead of it
        np.maximum.at(
            reach,
            route,
            np.where(follower_counts > 0, 0, np.where(link_counts > 0, -1, -NEVER)) + np.arange(len(route)),
        )
        has_next = np.arange(len(route)) < shop.routes["last"][route]
        steps["branches"] = (follower_counts + has_next) * (np.arange(len(route)) <= reach[route])
        self.largest_group = int((np.diff(first) + np.diff(messages[first])).max())
        return Groups(side, first, members.astype(Index), steps, link_of, self.crews.waits)

    def _inherit_weights(self, side: Side) -> None:
        """A part weighs as much as what it goes into."""
        arrays, routes = self.arrays, self.shop.routes
        weight, route = np.zeros(arrays.size), self.shop.steps["route"]
        has_cost = (routes["free_until"] < NEVER)[route]
        weight[self.operations] = routes["weight"][route] * np.where(has_cost, 1, _WITHOUT_COST)
        pass_back(arrays.shop, side, self._first.order, np.zeros(arrays.size), 0.0, weight)
        routes["weight"] = weight[self.operations[routes["first"]]]


def _components(count: int, first: Array, second: Array) -> Array:
    """The connected component of each node of a graph with these edges, numbered from 0."""
    label = np.arange(count)
    while (label[first] != label[second]).any():
        low, high = np.minimum(label[first], label[second]), np.maximum(label[first], label[second])
        np.minimum.at(label, high, low)
        while (label[label] != label).any():
            label = label[label]
    return np.unique(label, return_inverse=True)[1]
