"""Good and different plans to start a search from: the rules that suit the objective, then variations on the best."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fastjss.arrays.plans import Score
from fastjss.arrays.shop import Arrays
from fastjss.heuristics import rules
from fastjss.heuristics.constructions import CONSTRUCTIONS, build, effort_of
from fastjss.heuristics.dispatcher import SAFETY_FACTORS, Dispatcher
from fastjss.heuristics.facts import Facts
from fastjss.heuristics.forward_backward import ForwardBackward
from fastjss.kernels.construct.priorities import Priorities
from fastjss.kernels.core.graph import Graph
from fastjss.kernels.core.shop import Plan
from fastjss.kernels.runtime.jit import Array

_PARENTS = 4  # variations start from one of this many best tuned rules
_VARIATION = 0.5  # the standard deviation of the logarithm of a setting's change
_NOISE = 0.08  # of a variation, typically: enough to make seeds differ, and too little to spoil the rule
_NOISE_RISE, _NOISE_FALL = 1.5, 0.9  # factors of the noise after a useless seed, and after a useful one
_MOST_NOISE_GAIN = 100.0  # by then the priorities are all but random
_MOST_WEIGHT, _MOST_BACKLOG_WEIGHT, _MOST_PRICE = 100.0, 2.0, 1e6  # keep keys finite through many variations
_CONSTRUCTION_EFFORT = 1_000_000  # `effort_of` a shop, at most, for the constructions to join in: some milliseconds


class Seed(NamedTuple):
    """A starting plan and its score. Plans with the same schedule have the same `fingerprint`."""

    plan: Plan
    score: Score
    fingerprint: int


class TunedRule(NamedTuple):
    """A rule with all its settings."""

    rule: rules.Rule
    settings: tuple[float, ...] = ()  # the rule's own arguments
    setup: float = 0.5  # the weight of a mean changeover, in spreads of the rule's keys
    backlog_weight: float = 0.5  # this and the next are those of `Priorities`
    duration_weight: float = 1.0
    price: float = 1.0  # the weight of option prices, in `Facts.ticks_per_price`
    lead: float = 0.0  # if not 0, work is held until so many times the work left before its due date
    safety_factor: float = SAFETY_FACTORS[1]
    noise: float = 0.0  # see `rules.randomised`


def _peak_slack(facts: Facts, lead: float) -> Priorities:
    """Least slack against the due date, or against a peak term's offset if that is sooner."""
    offsets = facts.shop.peaks.offsets
    due = np.vstack([facts.job_due, offsets[offsets.any(axis=1)]]).min(axis=0)
    return Priorities(due[facts.job] - lead * facts.work_left)


_FOR_MAKESPAN = (
    TunedRule(rules.mwkr, (1.0,)),
    TunedRule(rules.mwkr_ratio, (0.5,)),
    TunedRule(rules.mwkr, (4.0,), duration_weight=3.0, backlog_weight=1.0),
    TunedRule(rules.mopnr, duration_weight=0.2),
    TunedRule(rules.mwkr_ratio, (1.0,), setup=2.0),
)
_FOR_FLOW = (
    TunedRule(rules.wlwkr, (0.5,)),
    TunedRule(rules.wlwkr, (0.25,), duration_weight=3.0),
    TunedRule(rules.wspt, setup=1.0),
    TunedRule(rules.wtwk),
)
_FOR_TARDINESS = (
    TunedRule(rules.atc, (6.0, 2.0, 0.5)),
    TunedRule(rules.atc, (3.0, 2.0, 1.0), duration_weight=3.0),
    TunedRule(rules.atc, (20.0, 1.5, 0.25), setup=0.2),
    TunedRule(rules.odd),
    TunedRule(rules.edd),
)
_FOR_LATENESS = (
    TunedRule(_peak_slack, (1.5,)),
    TunedRule(rules.odd),
    TunedRule(rules.cr),
    TunedRule(_peak_slack, (1.0,)),
)
_FOR_EARLINESS = (
    TunedRule(rules.atc, (6.0, 2.0, 0.5), lead=3.0),
    TunedRule(rules.odd, lead=2.0),
    TunedRule(rules.cr),
    TunedRule(rules.slack, (1.5,), lead=1.3),
)


def stream_seeds(arrays: Arrays, generator: np.random.Generator) -> Iterator[Seed]:
    """Endless seeds: the rules that suit the objective, the constructions, then variations of the best rules."""
    seeder = _Seeder(arrays, generator)
    for tuned in _tuned_rules(arrays):
        yield from seeder.dispatch(tuned)
    for name in CONSTRUCTIONS if effort_of(arrays) <= _CONSTRUCTION_EFFORT else ():
        plan, score = build(name, seeder.dispatcher, 0.0, generator, waits=bool(arrays.shop.jobs["early"].any()))
        yield Seed(plan, score, fingerprint_of(seeder.dispatcher.graph, plan))
    while True:
        _, parent = seeder.best[generator.integers(len(seeder.best))]
        yield from seeder.dispatch(_varied(parent, seeder.noise_gain, generator))


def fingerprint_of(graph: Graph, plan: Plan) -> int:
    """A hash of the machines and starts of a timed plan. It differs between processes, so only equality counts."""
    return hash((graph.nodes["start"].tobytes(), plan.option.tobytes()))


class _Seeder:
    """Dispatches tuned rules, and remembers the best of them."""

    def __init__(self, arrays: Arrays, generator: np.random.Generator) -> None:
        self.dispatcher, self.generator = Dispatcher(arrays), generator
        self.forward_backward = (
            ForwardBackward(self.dispatcher) if arrays.only_makespan and arrays.calendar is None else None
        )
        self.best: list[tuple[Score, TunedRule]] = []
        self.seen: set[int] = set()
        self.noise_gain = 1.0  # grows while seeds repeat or break hard limits

    def dispatch(self, tuned: TunedRule) -> Iterator[Seed]:
        """The tuned rule's plan; for the makespan, also a backward and a forward pass from it."""
        dispatcher, generator = self.dispatcher, self.generator
        if self.best and self.best[0][0].violation:
            tuned = tuned._replace(safety_factor=SAFETY_FACTORS[generator.integers(len(SAFETY_FACTORS))])
        priorities = _priorities(dispatcher.facts, tuned, generator)
        hold = _just_in_time(dispatcher.facts, tuned.lead) if tuned.lead else None
        plan, score = dispatcher.plan(priorities, hold, tuned.safety_factor)
        fingerprint = fingerprint_of(dispatcher.graph, plan)
        self._learn(tuned, score, fingerprint)
        yield Seed(plan, score, fingerprint)
        if self.forward_backward:
            for plan, score in self.forward_backward.iterate(priorities, generator.uniform(0, 1)):
                yield Seed(plan, score, fingerprint_of(dispatcher.graph, plan))

    def _learn(self, tuned: TunedRule, score: Score, fingerprint: int) -> None:
        """Keep the rule if it is among the best. Raise the noise if plans repeat or none keeps the hard limits."""
        if fingerprint not in self.seen:
            self.best = sorted([*self.best, (score, tuned)], key=lambda tried: tried[0])[:_PARENTS]
        stuck = fingerprint in self.seen or self.best[0][0].violation
        self.noise_gain = min(max(self.noise_gain * (_NOISE_RISE if stuck else _NOISE_FALL), 1.0), _MOST_NOISE_GAIN)
        self.seen.add(fingerprint)


def _tuned_rules(arrays: Arrays) -> list[TunedRule]:
    """The tuned rules for each term of the objective, taking turns."""
    shop, jobs = arrays.shop, arrays.shop.jobs
    dated = jobs["late"].any() or jobs["tardy"].any()
    wanted = [
        (_FOR_TARDINESS, dated),
        (_FOR_EARLINESS, jobs["early"].any()),
        (_FOR_FLOW, dated or jobs["flow"].any()),
        (_FOR_LATENESS, shop.peaks.offsets.any()),
        (_FOR_MAKESPAN, shop.makespan_price),
    ]
    groups = [group for group, needed in wanted if needed] or [_FOR_MAKESPAN]
    return [group[turn] for turn in range(max(map(len, groups))) for group in groups if turn < len(group)]


def _varied(tuned: TunedRule, noise_gain: float, generator: np.random.Generator) -> TunedRule:
    """The rule with each setting multiplied by a lognormal factor, within limits that keep the keys finite."""
    factors = np.exp(generator.normal(0, _VARIATION, 9)).tolist()
    setup, backlog, duration_weight = factors[:3]
    price, lead, noise = factors[3:6]
    return tuned._replace(
        settings=tuple(value * factor**0.5 for value, factor in zip(tuned.settings, factors[6:])),
        setup=min(tuned.setup * setup, _MOST_WEIGHT),
        backlog_weight=min(tuned.backlog_weight * backlog, _MOST_BACKLOG_WEIGHT) / noise_gain,
        duration_weight=min(tuned.duration_weight * duration_weight, _MOST_WEIGHT),
        price=min(tuned.price * price**noise_gain**0.5, _MOST_PRICE),
        lead=tuned.lead and 1 + (tuned.lead - 1) * lead,
        noise=_NOISE * noise * noise_gain,
    )


def _priorities(facts: Facts, tuned: TunedRule, generator: np.random.Generator) -> Priorities:
    """The tuned rule's priorities in this shop."""
    priorities = tuned.rule(facts, *tuned.settings)._replace(
        backlog_weight=tuned.backlog_weight, duration_weight=tuned.duration_weight
    )
    if facts.arrays.extras:
        setup = tuned.setup * rules.spread_of(facts, priorities) / facts.mean_setup if facts.mean_setup else 0.0
        priorities = priorities._replace(setup=setup, ticks_per_price=tuned.price * facts.ticks_per_price)
    return rules.randomised(facts, priorities, tuned.noise, generator)


def _just_in_time(facts: Facts, lead: float) -> Array:
    """Holds that keep jobs from ending early, with time in hand for the queues on the way."""
    job = facts.shop.operations["job"]
    hold = facts.job_due[job] - facts.least - lead * facts.tail
    return np.where(facts.shop.jobs["early"][job] > 0, np.maximum(hold, 0), 0).astype(np.int64)
