"""The dispatching rules and the constructions as methods."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from fastjss.arrays.plans import Score
from fastjss.heuristics.constructions import CONSTRUCTIONS, build
from fastjss.heuristics.dispatcher import SAFETY_FACTORS, Dispatcher
from fastjss.heuristics.rules import RULES, randomised
from fastjss.heuristics.seeding import stream_seeds
from fastjss.kernels.core.shop import Plan
from fastjss.model.errors import InputError
from fastjss.search.parallel import REPEATABLE_WIDTH, run_pipeline
from fastjss.search.run import Run

_BATCH, _MOST_PASSES = 20_000, 50  # operations to dispatch in one task, and passes at most: a few milliseconds
_PRICING_SHARE = 0.8  # of the budget, at most; the rest is for dispatching by the prices


@dataclass(frozen=True)
class RuleParameters:
    """A rule builds one schedule. With `noise` it then builds randomised ones until the budget ends.

    A noise of 1 shifts the priorities by about as much as they differ; 0.1 is a good start.
    """

    noise: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.noise <= 1000:
            raise InputError(f"noise must be from 0 to 1000, not {self.noise!r}")


def run_rule(name: str, run: Run, parameters: RuleParameters) -> None:
    """Build as the rule says. If that breaks a deadline or a pin, let such work jump the queues sooner."""
    for safety_factor, scored in zip(SAFETY_FACTORS, rule_plans(name, Dispatcher(run.arrays), run.generator)):  # noqa: B007
        run.spend(1)
        run.offer(*scored)
        if run.over:
            break
    if parameters.noise:
        _keep_sampling(name, run, parameters.noise, safety_factor)


def rule_plans(name: str, dispatcher: Dispatcher, generator: np.random.Generator) -> Iterator[tuple[Plan, Score]]:
    """The rule's plan under each of the `SAFETY_FACTORS`, until one keeps the hard limits."""
    for safety_factor in SAFETY_FACTORS:
        plan, score = _sample(name, dispatcher, 0.0, generator, safety_factor)
        yield plan, score
        if not (score.violation and dispatcher.simulator.has_limits and name in RULES):
            return


def run_priced(run: Run, parameters: RuleParameters) -> None:
    """Price the machines' time and dispatch by that. With any `noise`, vary the rule until the budget ends."""
    from fastjss.search.prices.shops import priced_plans

    first = next(stream_seeds(run.arrays, run.spawn()))  # it shows how long the plan will be
    run.offer(first.plan, first.score)
    for plan, score in priced_plans(run, first.plan, _PRICING_SHARE):
        run.offer(plan, score)
        if run.over or not parameters.noise:
            return
    run.spend(not run.budget.spent)  # for the first plan, if it is the only one


def _keep_sampling(name: str, run: Run, noise: float, safety_factor: float) -> None:
    """Build randomised schedules on all workers until the budget ends."""
    idle: list[Dispatcher] = []

    def work(generator: np.random.Generator, granted: int) -> tuple[tuple[Plan, Score], int]:
        try:
            dispatcher = idle.pop()
        except IndexError:
            dispatcher = Dispatcher(run.arrays)
        best, used = _sample(name, dispatcher, noise, generator, safety_factor), 1
        while used < granted and not run.interrupted:
            other = _sample(name, dispatcher, noise, generator, safety_factor)
            best, used = other if other[1] < best[1] else best, used + 1
        idle.append(dispatcher)
        return best, used

    def admit(best: tuple[Plan, Score]) -> None:
        run.offer(*best)

    batch = min(max(_BATCH // run.arrays.size, 1), _MOST_PASSES)
    run_pipeline(run, lambda _left: (run.spawn(), batch), work, admit, REPEATABLE_WIDTH)


def _sample(
    name: str, dispatcher: Dispatcher, noise: float, generator: np.random.Generator, safety_factor: float
) -> tuple[Plan, Score]:
    """One plan from a rule or a construction."""
    if name in CONSTRUCTIONS:
        return build(name, dispatcher, noise, generator)
    return dispatcher.plan(
        randomised(dispatcher.facts, RULES[name](dispatcher.facts), noise, generator), None, safety_factor
    )


_SUMMARIES = {name: summary for name, (summary, _) in CONSTRUCTIONS.items()}
_SUMMARIES |= {name: rule.__doc__ or name for name, rule in RULES.items()}
ONE_SHOT: dict[str, tuple[str, Callable[[Run, RuleParameters], None]]] = {
    name: (summary, partial(run_rule, name)) for name, summary in _SUMMARIES.items()
}
ONE_SHOT["priced"] = "Dispatching by Lagrangian prices of machine time, for due dates.", run_priced
