"""One annealing search whose moves take jobs out and put them back."""

import math
from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.shop import Index
from fastjss.kernels.lags.annealing import STATE, Chain, anneal
from fastjss.kernels.lags.insertion import GAP, LEVEL, SPAN, Tree
from fastjss.kernels.lags.network import CHANGE, FAR, NODE, TALLY, Network
from fastjss.kernels.lags.timetable import WAITING, choose_options, load, timetable
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.runtime.rng import new_stream
from fastjss.search.side.insertion_shop import InsertionShop, Timetable, linked_order

_SLICE_VISITS = 500_000  # between two looks at the clock: about 20 ms
_CHANGES_PER_OPERATION = 32  # room in the trail; an insertion that needs more is given up
_CHOICE = 3_000  # jobs that a timetable picks the next from; more is better, but takes quadratic time
_BAN_SHARE = 0.5  # banning an old place in every move did worse


class Moves(NamedTuple):
    """The moves for shops of up to so many jobs."""

    jobs: float
    most_removed: int
    placements: int  # for each operation of an inserted job
    near_share: float


# A small shop's best schedule is often far from its other good ones. A large one needs many cheap moves instead.
_MOVES = Moves(15, 6, 10, 0.5), Moves(60, 4, 5, 0.5), Moves(math.inf, 2, 3, 0.9)


class Annealer:
    """The memory of one search, for one thread."""

    def __init__(self, model: InsertionShop, generator: np.random.Generator) -> None:
        self.model, self.generator = model, generator
        shop, size = model.shop, model.arrays.size
        self.net = _empty_network(model)
        self._no_jobs = self.net.nodes.copy()
        gaps = model.arrays.options_per_machine[shop.options["machine"]] + 1
        most_gaps = np.add.reduceat(gaps, shop.operations["first_option"][shop.jobs["first"]].astype(np.intp)).max()
        self.tree = Tree(
            gaps=np.zeros(most_gaps + 1, GAP),
            spans=np.zeros(len(shop.options), SPAN),
            levels=np.zeros(model.longest_route, LEVEL),
            ends=np.zeros(len(shop.jobs), np.int64),
            limits=np.zeros(len(shop.jobs), np.int64),
            stream=new_stream(generator),
        )
        moves = next(moves for moves in _MOVES if len(shop.jobs) <= moves.jobs)
        self.chain = Chain(
            state=np.zeros(1, STATE),
            nodes=self.net.nodes.copy(),
            order=self.net.order.copy(),
            best_start=np.zeros(size, np.int64),
            best_option=np.zeros(size, Index),
            removed=np.zeros(min(moves.most_removed, len(shop.jobs)), np.int64),
        )
        self.state = self.chain.state[0]
        self.state.placements = moves.placements
        self.state.ban_share, self.state.near_share = _BAN_SHARE, moves.near_share

    def build(self, bias: Array) -> bool:
        """Start from a timetable that always places the job with the least sum of its completion and its `bias`.

        False if some job has no route that keeps its `max_wait`.
        """
        model, shop = self.model, self.model.shop
        jobs = linked_order(model.arrays, np.argsort(model.routes.alone + bias, kind="stable"))
        option = np.zeros(model.arrays.size, Index)
        loads, burden = np.zeros(shop.machine_count, np.int64), np.zeros(len(shop.options))
        if not choose_options(shop, model.side, jobs, loads, burden, option):
            return False
        self.net.nodes[:] = self._no_jobs
        queue = np.zeros(len(jobs), WAITING)
        queue["job"], queue["bias"] = jobs, bias[jobs]
        timetable(shop, model.side, model.routes, self.net.nodes, queue, option, _CHOICE)
        self._begin(model.order_of(self.net.nodes["head"][: len(option)]))
        return True

    def load(self, start: Array, option: Array) -> None:
        """Start from the machine orders of a feasible schedule."""
        order = self.model.order_of(start)
        self.net.nodes[:] = self._no_jobs
        load(self.model.shop, self.model.side, self.net.nodes, order, option)
        self._begin(order)

    def _begin(self, order: Array) -> None:
        self.net.order[self.model.longest_route :] = order
        self.state.moves, self.state.best, self.state.goal = 0, np.inf, -np.inf
        self.advance(0)

    def advance(self, moves: int) -> None:
        """Go on for one slice of time, or until so many moves are made in all."""
        until = np.array([moves, self.visits + _SLICE_VISITS])
        anneal(self.model.shop, self.model.side, self.model.routes, self.net, self.tree, self.chain, until)

    @property
    def visits(self) -> int:
        """The work done so far."""
        return int(self.net.tally[0].visits)

    @property
    def best(self) -> Timetable:
        """The best schedule so far."""
        return Timetable(float(self.state.best), self.chain.best_start.copy(), self.chain.best_option.copy())


def _empty_network(model: InsertionShop) -> Network:
    """No job is in it yet."""
    size, places = model.arrays.size, model.longest_route + model.arrays.size
    nodes = np.zeros(size + 2 * (model.shop.machine_count + 1), NODE)
    openings = np.arange(size, len(nodes), 2)
    nodes["head"], nodes["latest"], nodes["exit"] = FAR, -FAR, np.arange(len(nodes))
    nodes["head"][openings], nodes["after"][openings], nodes["before"][openings + 1] = 0, openings + 1, openings
    nodes["reach"] = FAR
    tally = np.array([(model.longest_route, places, 0, 0)], TALLY)
    trail = np.zeros(_CHANGES_PER_OPERATION * (size + len(model.side.followers)), CHANGE)
    return Network(nodes, np.zeros(places, Index), np.zeros(places // 64 + 1, np.uint64), trail, tally)
