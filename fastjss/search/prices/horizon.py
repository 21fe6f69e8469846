"""Rolling horizon: dispatch a window of time, anneal it, freeze its first part, and move on.

A wide shop's workers share each window. A narrow shop's windows are too small for that, and luck matters more: several
drafts go on side by side, and every few windows those with the least priced cost are kept, as in beam search.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.shop import NEVER
from fastjss.kernels.prices.draft import Draft, estimate, move_window
from fastjss.search.prices.annealing import MOST_SHARING, cool
from fastjss.search.prices.planner import Planner, copy_draft, is_complete, window_size
from fastjss.search.prices.pricing import Guide
from fastjss.search.prices.rule import PricedShop
from fastjss.search.prices.scope import seconds_per_move

# Times are in mean durations.
_WINDOW, _AT_MOVES_PER_STEP, _WINDOW_EXPONENT, _WINDOW_RANGE = 8.5, 100, 0.15, (6.0, 16.0)  # longer, given more moves
_LEAST_WINDOW_STEPS = 150  # on very few machines, windows get longer to hold these
_OVERLAP = 4  # windows that each step is in
_KEPT = 0.8  # of a window; the rest is dispatched anew, as it was annealed without what comes next
_WIDE_WINDOW = 500  # steps, from which workers share a window
_MOVES_PER_DRAFT = 170  # per step; beyond, another draft gains more than further moves
_MOST_DRAFTS, _KEPT_DRAFTS = 48, 0.3
_WINDOWS_PER_CHOICE, _MOST_CHOICES = 3, 200  # each choice copies whole drafts
_JUDGED_AT = 0.7  # drafts are compared this far into their windows
_REPRICING_ROUNDS, _REPRICING_GAIN, _REPRICING_SHARE = 15, 0.5, 0.15
_LEFT_STEPS, _LEFT_SHARE = 25_000, 0.1  # if the budget ends with no more than either left, the rule places them
_TRUSTED_SETUPS = 0.1  # the share of the steps that must be frozen before their setups are learnt


class Shape(NamedTuple):
    """How a budget is laid out."""

    window: int  # ticks
    drafts: int  # that go on side by side
    sharing: int  # workers on each draft's window
    windows: int  # between two choices among drafts


def roll(shop: PricedShop, until: float, repricings: int) -> Draft | None:
    """A complete draft, finished about when the budget's progress reaches `until`; None if the run was stopped."""
    return _Roll(shop, until).run(repricings)


def _shape_for(shop: PricedShop, moves: float) -> Shape:
    centres, width = shop.view.shop, shop.workers.width
    steps_per_tick, per_step = len(centres.steps) / (shop.end - shop.begin), moves / len(centres.steps)
    wide = not shop.compares_drafts or _WINDOW * centres.mean_duration * steps_per_tick >= _WIDE_WINDOW
    drafts = 1 if wide else width * int(np.clip(per_step / _MOVES_PER_DRAFT / width, 1, _MOST_DRAFTS // width))
    length = np.clip(_WINDOW * (per_step / drafts / _AT_MOVES_PER_STEP) ** _WINDOW_EXPONENT, *_WINDOW_RANGE)
    window = int(max(length * centres.mean_duration, _LEAST_WINDOW_STEPS / steps_per_tick)) + _OVERLAP
    windows = max(_WINDOWS_PER_CHOICE, (shop.end - shop.begin) * _OVERLAP // window // _MOST_CHOICES)
    return Shape(window, drafts, min(width, MOST_SHARING) if wide else 1, 1 if drafts == 1 else windows)


class _Roll:
    def __init__(self, shop: PricedShop, until: float) -> None:
        self.shop, self.until, self.budget = shop, until, shop.run.budget
        self.centres, self.now = shop.view.shop, shop.begin
        self.pace = shop.run.expected_evaluations(seconds_per_move(shop.run.arrays))  # moves per whole budget
        self.shape = _shape_for(shop, self.pace * max(until - self.budget.progress, 0))
        self.advance = self.shape.window // _OVERLAP
        self.drafts = [copy_draft(shop.empty)]  # best first

    def run(self, repricings: int) -> Draft | None:
        shop, run = self.shop, self.shop.run
        stretch = (shop.end - shop.begin) // max(repricings + 1, shop.tables) + 1
        while not is_complete(self.drafts[0]) and not run.over:
            draft, end = self.drafts[0], self.now + stretch
            if repricings and shop.begin < self.now < shop.end - stretch // 2:
                self._reprice(draft, stretch)
            self.drafts = [draft]
            guide = shop.pricing.guide(draft, end + self.shape.window + self.shape.windows * self.advance)
            while self.now < end and not is_complete(self.drafts[0]) and not run.over:
                self._advance_drafts(guide, end)
        draft = self.drafts[0]
        if is_complete(draft):
            return draft
        nearly_done = len(draft.order) - draft.counts[0].placed <= max(_LEFT_STEPS, _LEFT_SHARE * len(draft.order))
        return shop.completed(draft) if nearly_done and run.stopped in ("time", "evaluations") else None

    def _reprice(self, draft: Draft, stretch: int) -> None:
        pricing, progress = self.shop.pricing, self.budget.progress
        if draft.counts[0].frozen > _TRUSTED_SETUPS * len(draft.order):
            pricing.learn_setups(draft.machines)
        share = _REPRICING_SHARE * min(2 * stretch / (self.shop.end - self.now), 1)  # early rounds have most to plan
        pricing.improve(draft, _REPRICING_ROUNDS, _REPRICING_GAIN, progress + share * (self.until - progress))

    def _advance_drafts(self, guide: Guide, end: int) -> None:
        """Take the drafts a few windows further, and keep the best."""
        shop = self.shop
        shape = self.shape
        began = self.budget.progress
        counts = self.drafts[0].counts[0]
        steps_to_anneal = _OVERLAP * (len(self.centres.steps) - (counts.frozen + counts.placed) / 2)
        allowed = min(self.pace * max(self.until - began, 0), self.budget.left) / shape.drafts
        parents = self.drafts
        drafts = parents if shape.drafts == 1 else [copy_draft(parents[n % len(parents)]) for n in range(shape.drafts)]

        def extend(worker: int) -> list[tuple[float, int, int, int]]:
            planners = shop.planners[worker : worker + shape.sharing]
            numbers = range(worker, shape.drafts, shop.workers.width)
            return [(*self._extend(drafts[n], guide, planners, allowed, steps_to_anneal), n) for n in numbers]

        by_worker = shop.workers.map(extend, min(shape.drafts, shop.workers.width))
        outcomes = sorted(outcome for outcomes in by_worker for outcome in outcomes)
        self.drafts = [drafts[outcome[-1]] for outcome in outcomes[: max(int(_KEPT_DRAFTS * shape.drafts), 1)]]
        self.now = max(self.now + shape.windows * self.advance, min(end, *(outcome[2] for outcome in outcomes)))
        moves = sum(outcome[1] for outcome in outcomes)
        shop.run.spend(moves)
        if moves and self.budget.progress > began:
            self.pace = (self.pace + moves / (self.budget.progress - began)) / 2

    def _extend(
        self, draft: Draft, guide: Guide, planners: list[Planner], allowed: float, steps_to_anneal: float
    ) -> tuple[float, int, int]:
        """Returns the draft's priced cost, the moves made, and a tick before which it has nothing left to do.

        The draft has `allowed` moves left for `steps_to_anneal` steps, each counted once per window that it is in.
        """
        shop = self.shop
        centres = self.centres
        window = self.shape.window
        made = 0
        hot, cold = (share * centres.mean_duration * centres.mean_weight for share in shop.temperatures)
        for now in range(self.now, self.now + self.shape.windows * self.advance, self.advance):
            move_window(centres, draft, now, now - self.advance + int(_KEPT * window))
            following = planners[0].dispatch(draft, guide, shop.window_rule, now + window)
            size = window_size(draft)
            moves = int(min(allowed * size / steps_to_anneal, allowed - made))
            if size > 1 and moves:
                cool(
                    shop.workers,
                    planners,
                    draft,
                    guide.prices,
                    (hot, cold),
                    moves,
                )
                made += moves
        idle_until = 0 if size else following - window
        if self.shape.drafts == 1:
            return 0.0, made, idle_until
        judged, moment = copy_draft(draft), now + int(_JUDGED_AT * window)
        move_window(centres, judged, moment, NEVER)
        return estimate(centres, guide.prices, judged, moment), made, idle_until
