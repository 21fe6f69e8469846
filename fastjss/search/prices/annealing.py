"""Annealing a draft's window, on one worker or on several at once."""

import numpy as np

from fastjss.kernels.prices.draft import Draft
from fastjss.kernels.prices.relaxation import Prices
from fastjss.kernels.runtime.jit import Array
from fastjss.search.prices.planner import MOST_MOVES, Planner, window_size
from fastjss.search.prices.workers import Workers

MOST_SHARING = 6  # workers on one window; with more, trying their moves again takes longer than finding them
_SWEEPS = 8  # moves per step before the graph is numbered anew
_SHARED_SWEEPS = 2  # the same between workers, whose copies of the graph drift apart
_LEAST_MOVES = 1_500  # of one worker, between two calls from Python


def anneal_once(
    workers: Workers, planners: list[Planner], draft: Draft, prices: Prices, temperature: float, moves: int
) -> None:
    """Try about this many moves at one temperature.

    Each planner tries those of some machines on its own copy of the window. Most moves fail, so it costs the first
    planner little to try again what the others accepted. Joining their orders unchecked would use the same slack twice.
    """
    members = planners[0].shop.members
    shares = np.array_split(np.roll(members, planners[0].generator.integers(len(members))), len(planners))

    def anneal(number: int) -> Array:
        planners[number].load(draft, prices)
        return planners[number].anneal(prices, shares[number], temperature, moves)

    for accepted in workers.map(anneal, len(planners))[1:]:
        planners[0].replay(prices, accepted)
    planners[0].store(draft)


def moves_per_temperature(draft: Draft, planners: int) -> int:
    """How many moves `anneal_once` should get."""
    wanted = (_SWEEPS if planners == 1 else _SHARED_SWEEPS) * window_size(draft)
    return min(max(wanted, _LEAST_MOVES * planners), MOST_MOVES * planners)


def cool(
    workers: Workers,
    planners: list[Planner],
    draft: Draft,
    prices: Prices,
    temperatures: tuple[float, float],
    moves: int,
) -> None:
    """Anneal the window with this many moves, from the first temperature down to the second."""
    count = max(round(moves / moves_per_temperature(draft, len(planners))), 1)
    hot, cold = temperatures
    for step in range(1, count + 1):
        if workers.run.interrupted:
            break
        anneal_once(workers, planners, draft, prices, hot * (cold / hot) ** (step / count), moves // count)
