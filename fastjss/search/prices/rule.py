"""The priced rule: find prices, then dispatch the whole shop by them."""

from collections.abc import Callable, Iterator

import numpy as np

from fastjss.arrays.centres import CentreView
from fastjss.arrays.plans import Score, score_of
from fastjss.kernels.core.shop import NEVER, Plan
from fastjss.kernels.prices.dispatch import PricedRule
from fastjss.kernels.prices.draft import Draft, move_window
from fastjss.search.prices.planner import Planner, copy_draft, is_complete, new_draft
from fastjss.search.prices.pricing import Guide, Pricing
from fastjss.search.prices.workers import Workers

_FIRST_ROUNDS, _SECOND_ROUNDS = 12, 30  # before and after a first dispatch has shown the setups
_SECOND_GAIN = 0.65
_STEPS_PER_TABLE = 250_000  # costs to go take about 400 bytes a step, so larger shops get them a stretch at a time
_DISPATCH_SPAN = 20  # buckets per call; orders wait outside the queues until then, which keeps these short
_VARIED_SHARE, _VARIED_SPREAD = 0.4, 0.35  # of the rule's numbers change in one variation, by this logarithm

# With no annealing to follow, the rule itself must avoid setups, idle time and slow machines.
_RULE_ALONE = PricedRule(setup=14.0, setup_power=0.35, idle=11.0, idle_power=0.48, least_slope=0.004, slowness=14.0)


class PricedShop:
    """A shop with prices and a rule. Everything that the priced searches share."""

    pricing_kind: Callable[..., Pricing] = Pricing
    planner_kind: Callable[..., Planner] = Planner
    rule: tuple[float, ...] = _RULE_ALONE
    window_rule: tuple[float, ...] = PricedRule()  # for windows that are then annealed
    temperatures = 0.06, 0.012  # in a window, in what a mean duration's delay costs an order of mean weight
    moves_per_roll = 1_500  # per operation; beyond, another roll gains more than a longer one
    compares_drafts = polishes = True  # whether `estimate` suits the shop, and whether all of it can be one window

    def __init__(self, workers: Workers, view: CentreView) -> None:
        self.workers, self.run = workers, workers.run
        self.view = view
        self.pricing, self.empty = self.pricing_kind(self.view, workers), new_draft(self.view)
        self.planners = [self.planner_kind(self.view, self.run.spawn()) for _ in range(workers.width)]
        self.begin, self.end = int(self.view.first_starts.min()), int(self.view.first_starts.max()) + 1
        self.tables = -(-len(self.view.shop.steps) // _STEPS_PER_TABLE)  # stretches of time with their own costs to go

    def find_prices(self, share: float) -> Iterator[Draft]:
        """Price the shop with up to this share of the budget. Yields a draft from rough prices, then from good ones."""
        for rounds, gain in ((_FIRST_ROUNDS, 1.0), (_SECOND_ROUNDS, _SECOND_GAIN)):
            until = self.run.budget.progress + share * rounds / (_FIRST_ROUNDS + _SECOND_ROUNDS)
            self.pricing.improve(self.empty, rounds, gain, until)
            draft = None if self.run.over else self._dispatched(self.rule)
            if draft is None:
                return
            self.learn(draft)
            yield draft

    def first_draft(self) -> Draft:
        """The order and options of the view's first plan, as `polish` needs them."""
        draft = copy_draft(self.empty)
        draft.order[:], draft.placements["option"] = np.argsort(self.view.first_starts), self.view.first_options
        return draft

    def learn(self, draft: Draft) -> None:
        """Expect the setups and the length of this complete draft."""
        self.pricing.learn_setups(draft.machines)
        self.end = int(draft.placements["end"].max())

    def completed(self, draft: Draft) -> Draft:
        """The draft, completed by the rule alone, even if the run is over."""
        for _ in self._dispatch(draft, self.rule, None, 0):
            pass
        return draft

    def _dispatched(self, rule: tuple[float, ...], guide: Guide | None = None, planner: int = 0) -> Draft | None:
        """A complete draft from the rule alone, or None if the run is interrupted first."""
        draft = copy_draft(self.empty)
        return None if any(self.run.interrupted for _ in self._dispatch(draft, rule, guide, planner)) else draft

    def _dispatch(self, draft: Draft, rule: tuple[float, ...], guide: Guide | None, planner: int) -> Iterator[None]:
        """Complete a draft, and yield between slices. A `guide` must be for the empty draft, and for all time."""
        shop, now = self.view.shop, self.begin
        span, stretch = int(_DISPATCH_SPAN * shop.clock.bucket), (self.end - self.begin) // self.tables + 1
        while not is_complete(draft):
            until = NEVER if guide or now + 2 * stretch > self.end + stretch // 2 else now + stretch
            move_window(shop, draft, NEVER, NEVER)
            current = guide or self.pricing.guide(draft, until + span)
            while now < until:
                now = min(self.planners[planner].dispatch(draft, current, rule, now + span), until)
                move_window(shop, draft, NEVER, NEVER)
                yield

    def variations(self) -> Iterator[Draft]:
        """Drafts from rules near the best so far, which becomes `rule`: a (1 + λ) evolution strategy."""
        guide = self.pricing.guide(self.empty, NEVER) if self.tables == 1 else None
        generator, width = self.run.spawn(), self.workers.width if guide else 1
        least, rules = np.inf, [self.rule]
        while True:
            drafts = self.workers.map(lambda n: self._dispatched(rules[n], guide, n), len(rules))  # noqa: B023
            for rule, draft in zip(rules, drafts):
                if draft is None:
                    return
                if draft.counts[0].cost < least:
                    least, self.rule = draft.counts[0].cost, rule
                self.run.spend(1)
                yield draft
            shape = width, len(self.rule)
            changes = generator.normal(0, _VARIED_SPREAD, shape) * (generator.random(shape) < _VARIED_SHARE)
            rules = [tuple(row) for row in (np.array(self.rule) * np.exp(changes)).tolist()]

    def scored(self, draft: Draft) -> tuple[Plan, Score]:
        """A complete draft's plan, and its score by the true rules."""
        plan = self.view.plan_of(draft)
        return plan, score_of(self.run.arrays, plan)
