"""Annealing a complete draft as one window, on its exact cost."""

import math

import numpy as np

from fastjss.kernels.core.shop import NEVER
from fastjss.kernels.prices.draft import Draft, move_window
from fastjss.search.prices.annealing import MOST_SHARING, anneal_once, moves_per_temperature
from fastjss.search.prices.planner import copy_draft
from fastjss.search.prices.rule import PricedShop
from fastjss.search.prices.scope import seconds_per_move

# In what a mean duration's delay costs an order of mean weight. With few moves, heat would only spoil the draft.
_HOT = 0.04
_AT_MOVES_PER_STEP = 500
_HOT_EXPONENT = 0.6
_HOTTEST = 0.2
_COOLING_POWER = 1.5  # of the share of the time left; most gains come at low temperatures

_REPORT_SECONDS, _REPORT_SECONDS_PER_STEP = 0.2, 2e-5  # between offers, which cost a full timing


def polish(shop: PricedShop, complete: Draft, until: float) -> Draft:
    """Anneal until the budget's progress reaches `until`. Returns the best draft; the run sees some on the way."""
    run, centres, began = shop.run, shop.view.shop, shop.run.budget.progress
    draft, size = copy_draft(shop.empty), len(centres.steps)
    draft.order[:], draft.placements[:] = complete.order, complete.placements
    draft.next_step[:], draft.counts[0].placed = centres.routes["last"] + 1, size
    prices, planners = shop.pricing.without_prices(), shop.planners[:MOST_SHARING]
    effort = run.expected_evaluations(seconds_per_move(run.arrays)) * max(until - began, 0) / size / _AT_MOVES_PER_STEP
    hot = centres.mean_duration * centres.mean_weight * float(np.minimum(_HOT * effort**_HOT_EXPONENT, _HOTTEST))
    least = planners[0].load(draft, prices)
    planners[0].store(draft)
    best = copy_draft(draft)
    reported = least
    next_report = math.inf if run.budget.repeatable else 0.0
    while (progress := run.budget.progress) < until and not run.over:
        temperature = hot * ((until - progress) / (until - began)) ** _COOLING_POWER
        moves = min(moves_per_temperature(draft, len(planners)), run.budget.left)
        anneal_once(shop.workers, planners, draft, prices, temperature, moves)
        run.spend(moves)
        if (cost := planners[0].load(draft, prices)) < least:
            least, best = cost, copy_draft(draft)
        if least < reported and (run.budget.seconds > next_report or least <= run.good_enough):
            run.offer(*shop.scored(best))
            reported = least
            next_report = max(run.budget.seconds + _REPORT_SECONDS + _REPORT_SECONDS_PER_STEP * size, next_report)
    move_window(centres, best, NEVER, NEVER)
    return best
