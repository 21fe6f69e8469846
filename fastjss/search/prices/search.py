"""The search for large due-date shops: the priced rule, a short and a long rolling horizon, and a last annealing."""

import math

import numpy as np

from fastjss.arrays.plans import Score, score_of
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import NEVER, Plan
from fastjss.kernels.prices.draft import Draft
from fastjss.search.local.annealing import with_natural_timing
from fastjss.search.prices.horizon import roll
from fastjss.search.prices.polish import polish
from fastjss.search.prices.rule import PricedShop
from fastjss.search.prices.scope import seconds_per_move
from fastjss.search.prices.shops import priced_shop
from fastjss.search.prices.workers import Workers
from fastjss.search.run import Run
from fastjss.search.seeding.starts import best_seeds, given_plans

# Shares of the budget that are left to the annealer, which is slow on large shops but knows the whole model.
_FOR_UNKNOWN_COSTS, _FOR_FIXED_TIMES = 0.4, 0.1

_CLOSING_SECONDS = 1e-6  # per operation, to turn a draft into a plan and time it
_PRICING_SHARE = 0.35  # at most; only shops of about a million operations need it all

# Prices give way to annealing if their short roll does not beat the best plain rule, or if their own rule does not and
# they see less than `_KNOWN_COST` of the true cost.
_MOVES_PER_SEED, _MOST_SEEDS, _KNOWN_COST = 100, 40, 0.3  # a seed costs about two moves per operation

# Given this many moves per operation, a short roll comes first, for a good plan early and for its setups.
_SHORT_ROLL_FROM, _SHORT_ROLL_MOVES, _SHORT_ROLL_SHARE = 120, 100, 0.09
_MOST_ROLLS = 30
_RESTART_ROUNDS, _RESTART_GAIN = 20, 0.5  # before each further roll, as the last left prices for its own end
_BRIEF_POLISH = 0.2  # of each roll's budget where there are several; it shows which is best
_REPRICINGS = 8  # in the long roll
_POLISH_MOVES, _POLISH_SHARES = (100, 500, 5_000), (0.02, 0.12, 0.2)  # by moves per operation


def run_priced_search(run: Run) -> Plan | None:
    """Returns the plan from which annealing should use the rest of the budget; None if prices do not suit the shop."""
    arrays = run.arrays
    effort = run.expected_evaluations(seconds_per_move(arrays)) / arrays.size
    seeds = best_seeds(run, 1, tries=int(min(effort / _MOVES_PER_SEED, _MOST_SEEDS)))
    for plan in given_plans(run):
        run.offer(plan, score_of(arrays, plan))
    if run.over or not run.best:
        return run.best
    first = run.best
    if arrays.extras and first is seeds[0].plan:  # the priced search keeps the speeds that it is given
        first = first._replace(duration=with_natural_timing(arrays, first).duration)
    with Workers(run) as workers:
        shop = priced_shop(workers, first)
        return _Search(shop, effort).run(seeds[0].score) if shop else None


class _Search:
    def __init__(self, shop: PricedShop, effort: float) -> None:
        self.shop, self.budget = shop, shop.run.budget
        self.closing = 0.0 if self.budget.repeatable else _CLOSING_SECONDS * shop.run.arrays.size
        self.until = 1 - max(_annealing_share(shop.run.arrays), self.closing / (self.budget.time_limit + self.closing))
        self.effort = effort * self.until  # moves per operation
        self.draft, self.score = shop.empty, Score(0, math.inf)  # the best by the prices' own count

    def run(self, by_rules: Score) -> Plan | None:
        shop, run = self.shop, self.shop.run
        given = run.score
        for draft in shop.find_prices(_PRICING_SHARE * self.until):
            self._keep(draft)
        rolled = self.effort > _SHORT_ROLL_FROM and not run.over
        if rolled:
            self._keep(roll(shop, self._after(min(_SHORT_ROLL_SHARE, _SHORT_ROLL_MOVES / self.effort)), 0))
            shop.learn(self.draft)
        if run.over:
            return run.best
        sees_enough = self.draft.counts[0].cost >= _KNOWN_COST * self.score.cost
        if (rolled or not sees_enough) and by_rules <= (0, self.score.cost):
            return None
        if self.score.violation:
            self.until = min(self.until, 1 - _FOR_UNKNOWN_COSTS)
        polishing = float(np.interp(np.log(self.effort), np.log(_POLISH_MOVES), _POLISH_SHARES))
        self._roll_and_polish(self._after(1 - polishing * shop.polishes))
        if self._is_over() or not shop.polishes:
            return run.best
        start = shop.first_draft() if not given.violation and given.cost < self.score.cost else self.draft
        self._keep(polish(shop, start, self.until))
        if self._is_over() or self.score.cost >= run.score.cost:
            return run.best
        return shop.view.plan_of(self.draft)  # it breaks a hard limit, which annealing may mend

    def _is_over(self) -> bool:
        """End the run if there is no time to set up another stage and to time its result."""
        run = self.shop.run
        if not run.over and self.budget.seconds + 2 * self.closing > self.budget.time_limit:
            run.stopped = "time"
        return run.over

    def _roll_and_polish(self, until: float) -> None:
        """One long roll; or several, if moves abound, as which orders slip is partly luck."""
        shop, count = self.shop, int(np.clip(self.effort / self.shop.moves_per_roll, 1, _MOST_ROLLS))
        brief = count > 1 and shop.polishes
        for left in range(count, 0, -1):
            began = self.budget.progress
            share = (until - began) / left
            if left < count:
                shop.pricing.improve(shop.empty, _RESTART_ROUNDS, _RESTART_GAIN, began + share / 4)
            draft = roll(shop, began + share * (1 - _BRIEF_POLISH * brief), _REPRICINGS)
            self._keep(polish(shop, draft, began + share) if draft and brief else draft)
            if shop.run.over:
                break

    def _after(self, share: float) -> float:
        """The budget's progress once this share of the rest is used."""
        return self.budget.progress + share * (self.until - self.budget.progress)

    def _keep(self, draft: Draft | None) -> None:
        if draft is None:
            return
        plan, score = self.shop.scored(draft)
        self.shop.run.offer(plan, score)
        if self.draft is self.shop.empty or draft.counts[0].cost < self.draft.counts[0].cost:
            self.draft, self.score = draft, score


def _annealing_share(arrays: Arrays) -> float:
    shop, extras = arrays.shop, arrays.extras
    if len(shop.peaks.prices):
        return _FOR_UNKNOWN_COSTS
    if extras:
        machines, options = extras.machines, extras.options
        unknown = machines["economics"].any() or (machines["capacity"] < NEVER).any() or extras.shift_price
        if unknown or (options["idle_setup"] >= 0).any() or (options["shortest"] < shop.options["duration"]).any():
            return _FOR_UNKNOWN_COSTS
    return _FOR_FIXED_TIMES if shop.jobs["early"].any() or (extras and len(extras.tasks)) else 0.0
