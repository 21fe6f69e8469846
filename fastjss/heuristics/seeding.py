"""Good and different plans to start a search from: the rules that suit the objective, then variations on the best."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fastjss.arrays.plans import Score
from fastjss.arrays.shop import Arrays
from fastjss.heuristics import rules
from fastjss.heuristics.dispatcher import CAUTIONS, Dispatcher
from fastjss.heuristics.facts import Facts
from fastjss.kernels.jit import Array
from fastjss.kernels.shop import Plan

_PARENTS = 4  # variations start from one of this many best recipes


class Recipe(NamedTuple):
    """A rule with all its settings."""

    rule: rules.Rule
    settings: tuple[float, ...] = ()
    setup: float = 0.5  # the weight of a mean changeover, in spreads of the rule's keys
    backlog: float = 0.5
    thrift: float = 1.0
    price: float = 1.0
    lead: float = 0.0  # if not 0, work is held until so many times the work left before its due date
    caution: float = CAUTIONS[0]
    noise: float = 0.0


_FOR_MAKESPAN = (
    Recipe(rules.mwkr, (1.0,)),
    Recipe(rules.mwkr_ratio, (0.5,)),
    Recipe(rules.mwkr, (4.0,), thrift=3.0, backlog=1.0),
    Recipe(rules.mopnr, thrift=0.2),
    Recipe(rules.mwkr_ratio, (1.0,), setup=2.0),
)
_FOR_FLOW = (
    Recipe(rules.wlwkr, (0.5,)),
    Recipe(rules.wlwkr, (0.25,), thrift=3.0),
    Recipe(rules.wspt, setup=1.0),
    Recipe(rules.wtwk),
)
_FOR_TARDINESS = (
    Recipe(rules.atc, (6.0, 2.0, 0.5)),
    Recipe(rules.atc, (3.0, 2.0, 1.0), thrift=3.0),
    Recipe(rules.atc, (20.0, 1.5, 0.25), setup=0.2),
    Recipe(rules.odd),
    Recipe(rules.edd),
)
_FOR_LATENESS = Recipe(rules.slack, (1.5,)), Recipe(rules.odd), Recipe(rules.cr), Recipe(rules.slack, (1.0,))
_FOR_EARLINESS = (
    Recipe(rules.atc, (6.0, 2.0, 0.5), lead=3.0),
    Recipe(rules.odd, lead=2.0),
    Recipe(rules.cr),
    Recipe(rules.slack, (1.5,), lead=1.3),
)


def seed_plans(
    arrays: Arrays, count: int, generator: np.random.Generator, stop: Callable[[], bool] = lambda: False
) -> list[tuple[Plan, Score]]:
    """The different plans, best first, among `count` evaluations; fewer once `stop()`, but at least one."""
    found: dict[int, tuple[Plan, Score]] = {}
    for made, (plan, score, mark) in enumerate(stream_seeds(arrays, generator), 1):
        found.setdefault(mark, (plan, score))
        if made >= count or stop():
            break
    return sorted(found.values(), key=lambda seed: seed[1])


def stream_seeds(arrays: Arrays, generator: np.random.Generator) -> Iterator[tuple[Plan, Score, int]]:
    """Endless plans, the most promising first, each with its score and a mark that equal schedules share."""
    dispatcher, seen = Dispatcher(arrays), set()
    waiting, boldness = _recipes(arrays), 1.0
    best: list[tuple[Score, Recipe]] = []
    while True:
        recipe = waiting.pop(0) if waiting else _varied(best[generator.integers(len(best))][1], boldness, generator)
        if best and best[0][0].violation:
            recipe = recipe._replace(caution=CAUTIONS[generator.integers(1, len(CAUTIONS))])
        plan, score = _follow(dispatcher, recipe, generator)
        mark = _mark(dispatcher, plan)
        # A small shop soon repeats itself, and one that breaks limits needs something else: both call for more noise.
        stuck = mark in seen or (score.violation and not waiting)
        boldness = min(boldness * 1.5, 100.0) if stuck else max(boldness * 0.9, 1.0)
        if mark not in seen:
            best = sorted([*best, (score, recipe)], key=lambda tried: tried[0])[:_PARENTS]
        seen.add(mark)
        yield plan, score, mark


def _recipes(arrays: Arrays) -> list[Recipe]:
    """The recipes for each term of the objective, taking turns."""
    shop, jobs = arrays.shop, arrays.shop.jobs
    dated = jobs["late"].any() or jobs["tardy"].any()
    wanted = [
        (_FOR_TARDINESS, dated),
        (_FOR_EARLINESS, jobs["early"].any()),
        (_FOR_FLOW, dated or jobs["flow"].any()),
        (_FOR_LATENESS, shop.max_tardiness_price),
        (_FOR_MAKESPAN, shop.makespan_price),
    ]
    groups = [group for group, needed in wanted if needed] or [_FOR_MAKESPAN]
    return [group[turn] for turn in range(max(map(len, groups))) for group in groups if turn < len(group)]


def _varied(recipe: Recipe, boldness: float, generator: np.random.Generator) -> Recipe:
    setup, backlog, thrift, price, lead, noise, *factors = np.exp(generator.normal(0, 0.5, 9)).tolist()
    return recipe._replace(
        settings=tuple(value * factor**0.5 for value, factor in zip(recipe.settings, factors)),
        setup=recipe.setup * setup,
        backlog=min(recipe.backlog * backlog, 2.0) / boldness,
        thrift=recipe.thrift * thrift,
        price=recipe.price * price**boldness**0.5,
        lead=recipe.lead and 1 + (recipe.lead - 1) * lead,
        noise=0.08 * noise * boldness,
    )


def _follow(dispatcher: Dispatcher, recipe: Recipe, generator: np.random.Generator) -> tuple[Plan, Score]:
    facts = dispatcher.facts
    priorities = recipe.rule(facts, *recipe.settings)._replace(backlog=recipe.backlog, thrift=recipe.thrift)
    if dispatcher.arrays.extras:
        setup = recipe.setup * rules.spread_of(facts, priorities) / facts.mean_setup if facts.mean_setup else 0.0
        priorities = priorities._replace(setup=setup, price=recipe.price * facts.ticks_per_price)
    hold = _just_in_time(facts, recipe.lead) if recipe.lead else None
    return dispatcher.plan(rules.randomised(facts, priorities, recipe.noise, generator), hold, recipe.caution)


def _just_in_time(facts: Facts, lead: float) -> Array:
    """Holds that keep jobs from ending early, with time in hand for the queues on the way."""
    job = facts.shop.operations["job"]
    hold = facts.job_due[job] - facts.least - lead * facts.tail
    return np.where(facts.shop.jobs["early"][job] > 0, np.maximum(hold, 0), 0).astype(np.int64)


def _mark(dispatcher: Dispatcher, plan: Plan) -> int:
    """A hash of the machines and starts of the plan just scored. Hashes of bytes differ between processes."""
    return hash((dispatcher.graph.nodes["start"].tobytes(), plan.option.tobytes()))
