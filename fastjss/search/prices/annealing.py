"""Annealing a draft's window, on one worker or on several at once."""

from itertools import pairwise

import numpy as np

from fastjss.kernels.prices.draft import Draft
from fastjss.kernels.prices.relaxation import Prices
from fastjss.search.prices.planner import Planner, window_size
from fastjss.search.prices.team import Team

SWEEPS = 8  # moves per step before the graph is numbered anew
_LEAST_MOVES = 2_000  # between two calls from Python
_CUT_JITTER = 0.4  # of a part's length; no move crosses a cut, so the cuts must not stay in one place


def anneal_once(
    team: Team, planners: list[Planner], draft: Draft, prices: Prices, temperature: float, moves: int
) -> float:
    """Try moves at one temperature. Returns the window's cost before them.

    Each planner takes one stretch of the window's order, and sees the others as they were. Stretches that follow each
    other in time cannot form a cycle, so their results join up. The draft's times are then stale until `retime`.
    """
    size, count = window_size(draft), len(planners)
    cuts = (np.arange(1, count) + planners[0].generator.uniform(-_CUT_JITTER, _CUT_JITTER)) * size / count
    parts = [range(*bounds) for bounds in pairwise([0, *cuts.astype(int).tolist(), size])]

    def anneal(number: int) -> float:
        return planners[number].anneal(draft, prices, parts[number], temperature, moves // count * bool(parts[number]))

    cost = anneal(0) if count == 1 else team.map(anneal, count)[0]
    for planner in planners:
        planner.store(draft)
    return cost


def retime(planner: Planner, draft: Draft, prices: Prices) -> float:
    """Bring the window's times and order up to date. Returns its cost."""
    cost = planner.anneal(draft, prices, range(window_size(draft)), 0.0, 0)
    planner.store(draft)
    return cost


def moves_per_temperature(draft: Draft, planners: int) -> int:
    """How many moves `anneal_once` should get."""
    return max(SWEEPS * window_size(draft), _LEAST_MOVES * planners)


def cool(
    team: Team, planners: list[Planner], draft: Draft, prices: Prices, temperatures: tuple[float, float], moves: int
) -> None:
    """Anneal the window with this many moves, from the first temperature down to the second."""
    count = max(round(moves / moves_per_temperature(draft, len(planners))), 1)
    hot, cold = temperatures
    for step in range(1, count + 1):
        if team.run.interrupted:
            break
        anneal_once(team, planners, draft, prices, hot * (cold / hot) ** (step / count), moves // count)
    if len(planners) > 1:
        retime(planners[0], draft, prices)
