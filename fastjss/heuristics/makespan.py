"""Constructions for the makespan of large shops, as one endless stream.

With many more jobs than machines the busiest machine decides, and rules with forward-backward improvement keep it
busy. Otherwise jobs and machines both wait. There dispatching with look-ahead is quick and good, and the alternating
direction method of multipliers (ADMM) is slower and better.
"""

import math
from collections.abc import Callable, Generator, Iterator
from itertools import count

import numpy as np

from fastjss.arrays.plans import Score
from fastjss.arrays.shop import Arrays
from fastjss.heuristics import rules
from fastjss.heuristics.classic import Admm, ClassicShop
from fastjss.heuristics.dispatcher import Dispatcher
from fastjss.heuristics.forward_backward import ForwardBackward
from fastjss.kernels.construct.lookahead import LookaheadParameters
from fastjss.kernels.core.shop import Plan

Stream = Iterator[tuple[Plan, Score]]

_RULES = (rules.mwkr, 1.0), (rules.mwkr_ratio, 1.0), (rules.mwkr, 4.0)  # each with its argument
_SHORT_QUEUES = 2  # jobs per machine, at most, for look-ahead and ADMM
_FULL_LOAD = 0.95  # of the bound: the mean load from which a shop may have a schedule with hardly any idle time
_FAILURES = 2  # attempts without gain after which a construction gives way to the others
_RULE_VARIATION = 0.7  # the standard deviation of the logarithm of a setting's change
_RULE_NOISE = 0.01  # small, as the passes that follow vary the plan further

_LOOKAHEAD_SETTINGS = 0.2, 0.5, 0.3  # the first `LookaheadParameters` after the temperature; tuned on random shops
_LOOKAHEAD_VARIATION = 0.4  # like _RULE_VARIATION
_MANY_JOBS, _FEW_JOBS_EXPONENT = 100, 0.25  # with fewer jobs the first temperature is lower, by this power
_LOOKAHEADS, _LOOKAHEADS_WITHOUT_ADMM = 6, 30  # plans in one turn

# ADMM starts from a span that is too short, and stretches it to one that would be a gain. Tuned on random shops.
_FIRST_SPAN, _LAST_SPAN = 0.83, 0.985  # of the best makespan so far
_BOUND_MARGIN = 0.03  # how far below the lower bound the span starts at most, and how far above it a full shop's ends
_NEAR_BEST = 1.01  # of the best makespan: a run that ends above this has failed
_FEWEST_ROUNDS, _MOST_UNTIMED_ROUNDS = 300, 1800
_ROUNDS_GROWTH = 6  # after each run that did not fail
_STEP_SIZE, _STEP_SIZE_FALL = 0.4, 0.22  # of the multipliers: at first, and how much less at the end
_DECAY, _DECAY_FALL = 0.975, 0.015  # likewise
_JITTER = 0.1  # of the mean duration: a random shift of each job at the start, so that runs differ
_PLANS_AT = (0.7, 0.8, 0.9, 1.0)  # the shares of a run at which a plan is made from the midpoints
_SLICE = 500_000  # steps times rounds between looks at `stop`
_ROUNDS_PER_STEP = 10  # at most, before the step size and the decay are lowered again


def construct(
    arrays: Arrays,
    generator: np.random.Generator,
    stop: Callable[[], bool] = lambda: False,
    variant: int = 0,
    progress: Callable[[], float] | None = None,
) -> Stream:
    """Plans for a problem that is `only_makespan`: at least one, and more until `stop()`.

    Each `variant` begins differently, 0 in the most promising way. `progress()` tells which share of the stream's time
    is gone; with it, ADMM takes ever longer between plans and is timed to finish at 1. Without it, the stream
    depends on the generator alone.
    """
    for built in _Builder(arrays, generator, stop, progress).stream(variant):
        yield built
        if stop():
            return


class _Builder:
    """The constructions, and the best makespan and choice of machines that they have reached."""

    def __init__(
        self,
        arrays: Arrays,
        generator: np.random.Generator,
        stop: Callable[[], bool],
        progress: Callable[[], float] | None,
    ) -> None:
        self.arrays = arrays
        self.generator = generator
        self.stop = stop
        self.progress = progress
        self.dispatcher = Dispatcher(arrays)
        self.best_span, self.best_option = math.inf, arrays.shop.operations["first_option"]
        self.span = math.inf  # of the last plan, in ticks
        self.forward_backward = ForwardBackward(self.dispatcher)

    def stream(self, variant: int) -> Stream:
        """Endless plans, by the constructions that suit the shop."""
        arrays = self.arrays
        few_jobs = len(arrays.shop.jobs) <= _SHORT_QUEUES * arrays.shop.machine_count
        if not few_jobs or arrays.calendar is not None or not arrays.shortest.any():
            for turn in count(variant):
                yield from self.passes(turn)
        if arrays.flexible:
            yield from self.passes(variant)
        yield from self.with_short_queues(variant)

    def scored(self, built: tuple[Plan, Score]) -> tuple[Plan, Score]:
        """Note a plan's makespan, and pass it on."""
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
            factor, backlog, duration_weight, noise = self.generator.lognormal(0, _RULE_VARIATION, 4).tolist()
            priorities = rule(facts, setting * factor)._replace(
                backlog_weight=min(0.5 * backlog, 1.0), duration_weight=duration_weight
            )
            priorities = rules.randomised(facts, priorities, _RULE_NOISE * noise, self.generator)
        yield self.scored(dispatcher.plan(priorities))
        least, failures = self.span, 0
        while failures < _FAILURES:
            before, bias = least, self.generator.uniform(0, 2) if failures or turn >= len(_RULES) else 0.0
            for built in self.forward_backward.iterate(priorities, bias):
                yield self.scored(built)
                least = min(least, self.span)
            failures = 0 if least < before else failures + 1

    def with_short_queues(self, variant: int) -> Stream:
        """ADMM in ever longer runs while it gains, in turn with look-ahead and forward-backward passes."""
        classic = ClassicShop(self.arrays, self.best_option)
        lookaheads = self.lookahead(classic, variant)
        yield next(lookaheads)
        if classic.routes.work.sum() >= _FULL_LOAD * classic.least_span * self.arrays.shop.machine_count:
            # If a schedule with hardly any idle time exists, only ADMM at that very span finds it.
            yield from self.admm_run(
                classic,
                (1 - _BOUND_MARGIN) * classic.least_span,
                (1 + _BOUND_MARGIN) * classic.least_span,
                _FEWEST_ROUNDS,
            )
        rounds, failures = _FEWEST_ROUNDS, 0
        for turn in count(variant):
            if failures < _FAILURES:
                begin = max(_FIRST_SPAN * self.best_span, (1 - _BOUND_MARGIN) * classic.least_span)
                reached = yield from self.admm_run(
                    classic, begin, max(_LAST_SPAN * self.best_span, classic.least_span), rounds
                )
                failures += reached > _NEAR_BEST * self.best_span
                rounds = rounds if reached > _NEAR_BEST * self.best_span else _ROUNDS_GROWTH * rounds
                rounds = rounds if self.progress else min(rounds, _MOST_UNTIMED_ROUNDS)
            for _ in range(_LOOKAHEADS if failures < _FAILURES else _LOOKAHEADS_WITHOUT_ADMM):
                yield next(lookaheads)
            if failures >= _FAILURES or turn == variant:
                yield from self.passes(turn)

    def lookahead(self, classic: ClassicShop, variant: int) -> Stream:
        """Dispatch with look-ahead again and again, with settings near the best so far."""
        work = classic.routes.work
        # A job's waiting is a sum of random delays, so jobs differ in it by about the root of their length.
        jobs = len(classic.counts)
        scale = float(work.mean()) * math.sqrt(len(work) / jobs) * min(jobs / _MANY_JOBS, 1) ** _FEW_JOBS_EXPONENT
        best = tried = np.array([scale / (1 + variant), *_LOOKAHEAD_SETTINGS])
        least = math.inf
        while True:
            starts = classic.starts_with_lookahead(LookaheadParameters(*tried.tolist()))
            yield self.scored(self.dispatcher.scored(classic.plan(starts)))
            if self.span < least:
                best, least = tried, self.span
            tried = np.minimum(best * self.generator.lognormal(0, _LOOKAHEAD_VARIATION, 4), [np.inf, np.inf, 1, np.inf])

    def admm_run(
        self, classic: ClassicShop, begin: float, end: float, rounds: int
    ) -> Generator[tuple[Plan, Score], None, float]:
        """ADMM, with a span that grows from too short to just enough. Returns the least makespan reached."""
        jitter = self.generator.normal(0, _JITTER * classic.routes.work.mean(), len(classic.counts))
        admm = Admm(classic, classic.even_middles(begin) + np.repeat(jitter, classic.counts), begin)
        step = max(min(_SLICE // len(classic.ops), _ROUNDS_PER_STEP), 1)
        began = self.progress() if self.progress else 1.0
        done, share, reached = 0, 0.0, math.inf
        for milestone in _PLANS_AT:
            while share < milestone:
                if self.stop():
                    return reached
                done += step
                by_time = (self.progress() - began) / (1 - began) if self.progress and began < 1 else 0.0
                share = min(max(done / rounds, by_time), 1.0)
                admm.advance(
                    step,
                    begin + (end - begin) * share,
                    _STEP_SIZE - _STEP_SIZE_FALL * share,
                    _DECAY - _DECAY_FALL * share,
                )
            yield self.scored(self.dispatcher.scored(classic.plan(admm.middles)))
            reached = min(reached, self.span)
            if self.span <= admm.span:
                break
        return reached
