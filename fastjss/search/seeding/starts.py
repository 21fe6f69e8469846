"""Where every search gets its starting plans: from the user, and from the stream of seeds."""

from collections.abc import Iterator
from itertools import islice

from fastjss.arrays.plans import score_of
from fastjss.heuristics.seeding import Seed, stream_seeds
from fastjss.kernels.core.shop import Plan
from fastjss.search.run import Run

_SEEDING_SHARE = 0.1  # of the budget, at most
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


def best_seeds(run: Run, count: int, tries: int = 0) -> list[Seed]:
    """Draw `count` seeds, or `tries` if that is more, and return the best `count` different ones, best first.

    Each costs one evaluation, and drawing ends once a tenth of the budget is used. A run without a plan gets at least
    one seed. All are offered to the run.
    """
    if run.best and run.over:
        return []
    budget = run.budget
    count = max(min(count, _SEEDED_OPERATIONS // run.arrays.size), 1)
    tries = max(min(max(count, tries), int(budget.left * _SEEDING_SHARE)), 1)
    enough = budget.progress + _SEEDING_SHARE
    kept: dict[int, Seed] = {}
    for seed in islice(seed_stream(run), tries):
        run.spend(1)
        run.offer(seed.plan, seed.score)
        kept.setdefault(seed.fingerprint, seed)
        if len(kept) > count:
            del kept[max(kept.values(), key=lambda other: other.score).fingerprint]
        if run.over or budget.progress > enough:
            break
    return sorted(kept.values(), key=lambda seed: seed.score)


def seed_stream(run: Run) -> Iterator[Seed]:
    """Endless seeds for the run's shop, the most promising first."""
    return stream_seeds(run.arrays, run.spawn())
