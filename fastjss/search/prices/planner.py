"""One worker's means to extend a draft and to anneal its window."""

import numpy as np

from fastjss.arrays.centres import CentreView
from fastjss.kernels.core.shop import Index
from fastjss.kernels.prices.annealing import SAVED_NODES, anneal
from fastjss.kernels.prices.dispatch import DISPATCHED_MACHINE, QUEUE, QUEUED, PricedRule, Queues, dispatch
from fastjss.kernels.prices.draft import COUNTS, PLACEMENT, Draft
from fastjss.kernels.prices.relaxation import REMAINDER, Prices
from fastjss.kernels.prices.window import MOVE, NODE, RETIMED, WINDOW_STATE, Window, load, store
from fastjss.kernels.runtime.heap import ENTRY
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.runtime.rng import new_stream
from fastjss.search.prices.pricing import Guide

MOST_MOVES = 40_000  # of one planner in one call, which also keeps it short
_MOST_RETIMED = 600  # nodes, for one move; those that reach further are seldom accepted


def new_draft(view: CentreView) -> Draft:
    """A draft that holds nothing yet."""
    routes, count = view.shop.routes, len(view.shop.steps)
    remainders = np.zeros(len(routes), REMAINDER)
    remainders["step"], remainders["ready"] = routes["first"], routes["release"]
    return Draft(
        counts=np.zeros(1, COUNTS),
        order=np.zeros(count, Index),
        placements=np.zeros(count, PLACEMENT),
        machines=view.machines.copy(),
        remainders=remainders,
        next_step=routes["first"].copy(),
        active=np.zeros(len(routes), Index),
    )


def copy_draft(draft: Draft) -> Draft:
    """A draft that shares no memory with this one."""
    return Draft(*(column.copy() for column in draft))


def window_size(draft: Draft) -> int:
    """The number of steps that are placed and not frozen."""
    counts = draft.counts[0]
    return int(counts.placed - counts.frozen)


def is_complete(draft: Draft) -> bool:
    """Whether every step is frozen."""
    return bool(draft.counts[0].frozen == len(draft.order))


class Planner:
    """The buffers have room for the whole shop, but only what a window touches takes up memory."""

    def __init__(self, view: CentreView, generator: np.random.Generator) -> None:
        shop = self.shop = view.shop
        self.generator, self._stream = generator, new_stream(generator)
        steps, machines = len(shop.steps), len(shop.machines)
        self._queues = Queues(
            centres=np.zeros(len(shop.centres), QUEUE),
            queued=np.zeros(len(shop.choices), QUEUED),
            machines=np.zeros(machines, DISPATCHED_MACHINE),
            events=np.zeros(steps + len(shop.centres) + 1, ENTRY),
            event_count=np.zeros(1, np.int64),
        )
        self._window = Window(
            state=np.zeros(1, WINDOW_STATE),
            nodes=np.zeros(steps + machines + 1, NODE),
            node_of=np.zeros(len(shop.routes), Index),
            cursors=np.zeros(machines, Index),
            dirty=np.zeros((steps + machines) // 64 + 1, np.uint64),
            saved=np.zeros(SAVED_NODES, NODE),
            saved_numbers=np.zeros(SAVED_NODES, Index),
            retimed=np.zeros(_MOST_RETIMED, RETIMED),
            own=np.zeros(machines, np.bool_),
            accepted=np.zeros(MOST_MOVES, MOVE),
            heap=np.zeros(steps, ENTRY),
        )

    def dispatch(self, draft: Draft, guide: Guide, rule: tuple[float, ...], until: int) -> int:
        """Extend the window to this tick. Returns the next one at which there is something to dispatch."""
        return dispatch(self.shop, guide.prices, PricedRule(*rule), draft, self._queues, guide.arrivals, until)

    def load(self, draft: Draft, prices: Prices) -> float:
        """Build the graph of the draft's window. Returns its cost."""
        return load(self.shop, prices, draft, self._window)

    def anneal(self, prices: Prices, machines: Array, temperature: float, turns: int) -> Array:
        """Visit this many steps of the graph, and try to move those on these machines. Returns the accepted moves."""
        window = self._window
        window.own[:], window.own[machines] = False, True
        anneal(self.shop, prices, window, self._stream, temperature, turns, window.accepted[:0])
        return window.accepted[: window.state[0].accepted]

    def replay(self, prices: Prices, moves: Array) -> None:
        """Try the moves that another planner accepted after loading the same draft."""
        anneal(self.shop, prices, self._window, self._stream, 0.0, 0, moves)

    def store(self, draft: Draft) -> None:
        """Write the graph back to the draft."""
        store(self.shop, draft, self._window)
