"""Constructions for the makespan of large shops, as one endless stream.

With many more jobs than machines, the busiest machine decides: rules and backward and forward passes keep it fed.
Otherwise jobs and machines both wait: there foresight is quick and good, and consensus slower and better.
"""

import math
from collections.abc import Callable, Generator, Iterator
from itertools import count

import numpy as np

from fastjss.arrays.plans import Score
from fastjss.arrays.shop import Arrays
from fastjss.heuristics import rules
from fastjss.heuristics.bare import BareShop, Consensus
from fastjss.heuristics.dispatcher import Dispatcher
from fastjss.heuristics.mirror import Mirror
from fastjss.kernels.construct.lookahead import Outlook
from fastjss.kernels.core.shop import Plan

Stream = Iterator[tuple[Plan, Score]]

_RULES = (rules.mwkr, 1.0), (rules.mwkr_ratio, 1.0), (rules.mwkr, 4.0)
_SHORT_QUEUES = 2  # jobs per machine, at most, for foresight and consensus
_FULL = 0.95  # of the bound: the mean load from which a shop may have a schedule with hardly any idle time
_SLICE = 500_000  # steps of consensus between looks at `stop`
_SHORTEST_TALKS, _LONGEST_UNTIMED_TALKS = 300, 1800  # rounds
_OFFERS = (0.7, 0.8, 0.9, 1.0)  # the points of the talks at which a plan is made


def construct(
    arrays: Arrays,
    generator: np.random.Generator,
    stop: Callable[[], bool] = lambda: False,
    variant: int = 0,
    progress: Callable[[], float] | None = None,
) -> Stream:
    """Plans for a problem that is `only_makespan`: at least one, and more until `stop()`.

    Each `variant` begins differently, 0 in the most promising way. `progress()` tells which share of the stream's time
    is gone; with it, consensus takes ever longer between plans and is timed to finish at 1. Without it, the stream
    depends on the generator alone.
    """
    for built in _Builder(arrays, generator, stop, progress).stream(variant):
        yield built
        if stop():
            return


class _Builder:
    def __init__(
        self,
        arrays: Arrays,
        generator: np.random.Generator,
        stop: Callable[[], bool],
        progress: Callable[[], float] | None,
    ) -> None:
        self.arrays, self.generator, self.stop, self.progress = arrays, generator, stop, progress
        self.dispatcher = Dispatcher(arrays)
        self.best_span, self.best_option = math.inf, arrays.shop.operations["first_option"]
        self.span = math.inf  # of the last plan, in ticks
        self.mirror = Mirror(self.dispatcher)

    def stream(self, variant: int) -> Stream:
        arrays = self.arrays
        few_jobs = len(arrays.shop.jobs) <= _SHORT_QUEUES * arrays.shop.machine_count
        if not few_jobs or arrays.calendar is not None or not arrays.shortest.any():
            for turn in count(variant):
                yield from self.passes(turn)
        if arrays.flexible:
            yield from self.passes(variant)
        yield from self.with_short_queues(variant)

    def scored(self, built: tuple[Plan, Score]) -> tuple[Plan, Score]:
        self.span = built[1].cost / self.arrays.shop.makespan_price
        if self.span < self.best_span:
            self.best_span, self.best_option = self.span, built[0].option
        return built

    def passes(self, turn: int) -> Stream:
        """A rule, then backward and forward passes while they gain, each with the last one's times as priorities."""
        dispatcher, facts = self.dispatcher, self.dispatcher.facts
        rule, setting = _RULES[turn % len(_RULES)]
        if turn < len(_RULES):
            priorities = rule(facts, setting)
        else:
            factor, backlog, thrift, noise = self.generator.lognormal(0, 0.7, 4).tolist()
            priorities = rule(facts, setting * factor)._replace(backlog=min(0.5 * backlog, 1.0), thrift=thrift)
            priorities = rules.randomised(facts, priorities, 0.01 * noise, self.generator)
        yield self.scored(dispatcher.plan(priorities))
        least, failures = self.span, 0
        while failures < 2:
            before, bias = least, self.generator.uniform(0, 2) if failures or turn >= len(_RULES) else 0.0
            for built in self.mirror.there_and_back(priorities, bias):
                yield self.scored(built)
                least = min(least, self.span)
            failures = 0 if least < before else failures + 1

    def with_short_queues(self, variant: int) -> Stream:
        bare = BareShop(self.arrays, self.best_option)
        looks = self.foresight(bare, variant)
        yield next(looks)
        if bare.routes.work.sum() >= _FULL * bare.least_span * self.arrays.shop.machine_count:
            # If a schedule with hardly any idle time exists, only talks about that very span find it.
            yield from self.talks(bare, 0.97 * bare.least_span, 1.03 * bare.least_span, _SHORTEST_TALKS)
        rounds, failures = _SHORTEST_TALKS, 0
        for turn in count(variant):
            if failures < 2:
                begin = max(0.83 * self.best_span, 0.97 * bare.least_span)
                reached = yield from self.talks(bare, begin, max(0.985 * self.best_span, bare.least_span), rounds)
                failures += reached > 1.01 * self.best_span
                rounds = rounds if reached > 1.01 * self.best_span else 6 * rounds
                rounds = rounds if self.progress else min(rounds, _LONGEST_UNTIMED_TALKS)
            for _ in range(6 if failures < 2 else 30):
                yield next(looks)
            if failures >= 2 or turn == variant:
                yield from self.passes(turn)

    def foresight(self, bare: BareShop, variant: int) -> Stream:
        """Dispatch with foresight again and again, with settings near the best so far."""
        work = bare.routes.work
        # A job's waiting is a sum of random delays, so jobs differ in it by about the root of their length.
        scale = float(work.mean()) * math.sqrt(len(work) / len(bare.counts)) * min(len(bare.counts) / 100, 1) ** 0.25
        best = tried = np.array([scale / (1 + variant), 0.2, 0.5, 0.3])
        least = math.inf
        while True:
            yield self.scored(self.dispatcher.scored(bare.plan(bare.starts_with_foresight(Outlook(*tried.tolist())))))
            if self.span < least:
                best, least = tried, self.span
            tried = np.minimum(best * self.generator.lognormal(0, 0.4, 4), [np.inf, np.inf, 1, np.inf])

    def talks(
        self, bare: BareShop, begin: float, end: float, rounds: int
    ) -> Generator[tuple[Plan, Score], None, float]:
        """Consensus, with a span that grows from too short to just enough. Returns the least makespan reached."""
        jitter = self.generator.normal(0, 0.1 * bare.routes.work.mean(), len(bare.counts))
        consensus = Consensus(bare, bare.even_middles(begin) + np.repeat(jitter, bare.counts), begin)
        step = max(min(_SLICE // len(bare.ops), 10), 1)
        began = self.progress() if self.progress else 1.0
        done, share, reached = 0, 0.0, math.inf
        for offer in _OFFERS:
            while share < offer:
                if self.stop():
                    return reached
                done += step
                by_time = (self.progress() - began) / (1 - began) if self.progress and began < 1 else 0.0
                share = min(max(done / rounds, by_time), 1.0)
                consensus.advance(step, begin + (end - begin) * share, 0.4 - 0.22 * share, 0.975 - 0.015 * share)
            yield self.scored(self.dispatcher.scored(bare.plan(consensus.middles)))
            reached = min(reached, self.span)
            if self.span <= consensus.span:
                break
        return reached
