"""Where every search gets its starting plans: from the user, and from the stream of seeds."""

import itertools
from collections.abc import Generator, Iterator
from contextlib import closing

from fastjss.arrays.plans import score_of, timed
from fastjss.heuristics.seeding import Seed, fingerprint_of, stream_seeds
from fastjss.kernels.core.shop import Plan
from fastjss.search.prices.scope import suits_prices
from fastjss.search.run import Run

_SEEDING_SHARE = 0.1  # of the budget, at most
_PRICING_SHARE = 0.2  # of the budget, at most, for finding prices besides
_TRAILING_TURN = 4  # one seed in so many comes from the source that has done worse, for variety
_SEEDED_OPERATIONS = 8_000_000  # in all the seeds that are kept, at most, which bounds their memory
_GIVEN_ROWS = 200  # the best so many of the user's rows become plans; no local search starts from more


def first_plans(run: Run, count: int) -> list[Plan]:
    """The user's own plans and up to `count` seeds, best first. Afterwards the run has a plan, whatever its budget."""
    scored = [(plan, score_of(run.arrays, plan)) for plan in given_plans(run)]
    scored += [(seed.plan, seed.score) for seed in best_seeds(run, count)]
    if run.best and not scored:
        return [run.best]
    scored.sort(key=lambda pair: pair[1])
    run.offer(*scored[0])
    return [plan for plan, _ in scored]


def given_plans(run: Run) -> list[Plan]:
    """The user's starting schedule, and the best of the user's rows as the active decoder reads them."""
    if run.population is None:
        return run.starts
    from fastjss.search.decoding.evaluator import Evaluator
    from fastjss.search.seeding.rows import best_given_rows

    evaluator = Evaluator(run.arrays, "active")
    return [*run.starts, *(evaluator.plan(*row) for row in best_given_rows(run, evaluator, _GIVEN_ROWS))]


def best_seeds(run: Run, count: int, tries: int = 0, priced: bool = False) -> list[Seed]:
    """Draw `count` seeds, or `tries` if that is more, and return the best `count` different ones, best first.

    Drawing ends once its share of the budget is used. A run without a plan gets at least one seed. All are offered to
    the run. For `priced`, see `seed_stream`.
    """
    if run.best and run.over:
        return []
    budget = run.budget
    count = max(min(count, _SEEDED_OPERATIONS // run.arrays.size), 1)
    share = _SEEDING_SHARE + (_PRICING_SHARE if priced and suits_prices(run.arrays) else 0)
    tries, enough = max(min(max(count, tries), int(budget.left * _SEEDING_SHARE)), 1), budget.progress + share
    kept: dict[int, Seed] = {}
    with closing(seed_stream(run, priced)) as stream:
        for seed in itertools.islice(stream, tries):
            run.offer(seed.plan, seed.score)
            kept.setdefault(seed.fingerprint, seed)
            if len(kept) > count:
                del kept[max(kept.values(), key=lambda other: other.score).fingerprint]
            if run.over or budget.progress > enough:
                break
    return sorted(kept.values(), key=lambda seed: seed.score)


def seed_stream(run: Run, priced: bool = False) -> Generator[Seed, None, None]:
    """Endless seeds for the run's shop, the most promising first. Their evaluations are spent here.

    With `priced`, and in a shop that suits it, the priced rule joins the others. Most seeds then come from whichever
    has given the best.
    """
    by_rules = _rule_seeds(run)
    yield (first := next(by_rules))
    if priced and suits_prices(run.arrays):
        with closing(_priced_seeds(run, first.plan)) as by_prices:
            sources, best, leader = (by_rules, by_prices), first.score, 1
            for turn in itertools.count(1):
                source = leader if turn % _TRAILING_TURN else 1 - leader
                if (seed := next(sources[source], None)) is None:
                    break
                if seed.score < best:
                    best, leader = seed.score, source
                elif turn == 1:
                    leader = 0
                yield seed
    yield from by_rules


def _rule_seeds(run: Run) -> Iterator[Seed]:
    for seed in stream_seeds(run.arrays, run.spawn()):
        run.spend(1)
        yield seed


def _priced_seeds(run: Run, first: Plan) -> Generator[Seed, None, None]:
    from fastjss.search.prices.shops import priced_plans

    graph = None
    for plan, score in priced_plans(run, first, _PRICING_SHARE):
        graph, _ = timed(run.arrays, plan, graph)
        yield Seed(plan, score, fingerprint_of(graph, plan))
