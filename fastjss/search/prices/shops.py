"""Setting a shop up for the priced search, and the priced rule's plans."""

from collections.abc import Iterator

from fastjss.arrays.centres import centre_view
from fastjss.arrays.plans import Score
from fastjss.kernels.core.shop import Plan
from fastjss.search.prices.rule import PricedShop
from fastjss.search.prices.workers import Workers
from fastjss.search.run import Run


def priced_shop(workers: Workers, first: Plan) -> PricedShop | None:
    """The run's shop, ready to be priced; None if it cannot be. `first` is any plan of it."""
    if workers.run.arrays.side:
        from fastjss.search.prices.crews import priced_crew_shop

        return priced_crew_shop(workers, first)
    view = centre_view(workers.run.arrays, first)
    return PricedShop(workers, view) if view else None


def priced_plans(run: Run, first: Plan, share: float) -> Iterator[tuple[Plan, Score]]:
    """The priced rule's plan, then endless ones from variations of the rule; none if the shop cannot be priced.

    `first` is any plan of the shop. Pricing takes up to `share` of the budget. Each plan spends one evaluation.
    """
    with Workers(run, repeatable=True) as workers:
        shop = priced_shop(workers, first)
        if shop is None:
            return
        drafts = list(shop.find_prices(share))
        if drafts:
            run.spend(1)
            yield shop.scored(min(drafts, key=lambda draft: draft.counts[0].cost))
            yield from map(shop.scored, shop.variations())
