"""Good and different plans to start a search from: the rules that suit the objective, then variations on the best."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fastjss.arrays.plans import Score
from fastjss.arrays.shop import Arrays
from fastjss.heuristics import rules
from fastjss.heuristics.constructions import CONSTRUCTIONS, build, effort_of
from fastjss.heuristics.dispatcher import CAUTIONS, Dispatcher
from fastjss.heuristics.facts import Facts
from fastjss.heuristics.mirror import Mirror
from fastjss.kernels.construct.priorities import Priorities
from fastjss.kernels.core.graph import Graph
from fastjss.kernels.core.shop import Plan
from fastjss.kernels.runtime.jit import Array

_PARENTS = 4  # variations start from one of this many best recipes
_CONSTRUCTION_EFFORT = 1_000_000  # the studies' constructions join in up to here


class Seed(NamedTuple):
    """A starting plan and its score. Plans with the same schedule have the same `fingerprint`."""

    plan: Plan
    score: Score
    fingerprint: int


class Recipe(NamedTuple):
    """A rule with all its settings."""

    rule: rules.Rule
    settings: tuple[float, ...] = ()
    setup: float = 0.5  # the weight of a mean changeover, in spreads of the rule's keys
    backlog: float = 0.5
    thrift: float = 1.0
    price: float = 1.0
    lead: float = 0.0  # if not 0, work is held until so many times the work left before its due date
    caution: float = CAUTIONS[1]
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


def stream_seeds(arrays: Arrays, generator: np.random.Generator) -> Iterator[Seed]:
    """Endless plans, the most promising first."""
    seeder = _Seeder(arrays, generator)
    for recipe in _recipes(arrays):
        yield from seeder.follow(recipe)
    for name in CONSTRUCTIONS if effort_of(arrays) <= _CONSTRUCTION_EFFORT else ():
        plan, score = build(name, seeder.dispatcher, 0.0, generator, waits=bool(arrays.shop.jobs["early"].any()))
        yield Seed(plan, score, fingerprint_of(seeder.dispatcher.graph, plan))
    while True:
        yield from seeder.follow(
            _varied(seeder.best[generator.integers(len(seeder.best))][1], seeder.boldness, generator)
        )


def fingerprint_of(graph: Graph, plan: Plan) -> int:
    """A hash of the machines and starts of a timed plan. It differs between processes, so only equality counts."""
    return hash((graph.nodes["start"].tobytes(), plan.option.tobytes()))


class _Seeder:
    def __init__(self, arrays: Arrays, generator: np.random.Generator) -> None:
        self.dispatcher, self.generator = Dispatcher(arrays), generator
        self.mirror = Mirror(self.dispatcher) if arrays.only_makespan and arrays.calendar is None else None
        self.best: list[tuple[Score, Recipe]] = []
        self.seen: set[int] = set()
        self.boldness = 1.0

    def follow(self, recipe: Recipe) -> Iterator[Seed]:
        """The recipe's plan; for the makespan, also a backward and a forward pass from it."""
        dispatcher, generator = self.dispatcher, self.generator
        if self.best and self.best[0][0].violation:
            recipe = recipe._replace(caution=CAUTIONS[generator.integers(len(CAUTIONS))])
        priorities = _priorities(dispatcher.facts, recipe, generator)
        hold = _just_in_time(dispatcher.facts, recipe.lead) if recipe.lead else None
        plan, score = dispatcher.plan(priorities, hold, recipe.caution)
        fingerprint = fingerprint_of(dispatcher.graph, plan)
        self._learn(recipe, score, fingerprint)
        yield Seed(plan, score, fingerprint)
        for plan, score in self.mirror.there_and_back(priorities, generator.uniform(0, 1)) if self.mirror else ():
            yield Seed(plan, score, fingerprint_of(dispatcher.graph, plan))

    def _learn(self, recipe: Recipe, score: Score, fingerprint: int) -> None:
        """A small shop soon repeats itself, and one that breaks limits needs something else: both call for noise."""
        if fingerprint not in self.seen:
            self.best = sorted([*self.best, (score, recipe)], key=lambda tried: tried[0])[:_PARENTS]
        stuck = fingerprint in self.seen or self.best[0][0].violation
        self.boldness = min(self.boldness * 1.5, 100.0) if stuck else max(self.boldness * 0.9, 1.0)
        self.seen.add(fingerprint)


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
        setup=min(recipe.setup * setup, 100.0),
        backlog=min(recipe.backlog * backlog, 2.0) / boldness,
        thrift=min(recipe.thrift * thrift, 100.0),
        price=min(recipe.price * price**boldness**0.5, 1e6),
        lead=recipe.lead and 1 + (recipe.lead - 1) * lead,
        noise=0.08 * noise * boldness,
    )


def _priorities(facts: Facts, recipe: Recipe, generator: np.random.Generator) -> Priorities:
    priorities = recipe.rule(facts, *recipe.settings)._replace(backlog=recipe.backlog, thrift=recipe.thrift)
    if facts.arrays.extras:
        setup = recipe.setup * rules.spread_of(facts, priorities) / facts.mean_setup if facts.mean_setup else 0.0
        priorities = priorities._replace(setup=setup, price=recipe.price * facts.ticks_per_price)
    return rules.randomised(facts, priorities, recipe.noise, generator)


def _just_in_time(facts: Facts, lead: float) -> Array:
    """Holds that keep jobs from ending early, with time in hand for the queues on the way."""
    job = facts.shop.operations["job"]
    hold = facts.job_due[job] - facts.least - lead * facts.tail
    return np.where(facts.shop.jobs["early"][job] > 0, np.maximum(hold, 0), 0).astype(np.int64)
