"""The dispatching rules. To add one, write a function here: `@rule` makes it a method under its name.

A rule turns `Facts` into `Priorities`, of which the least key goes first. Its docstring is its summary.
"""

from collections.abc import Callable

import numpy as np

from fastjss.heuristics.facts import Facts
from fastjss.kernels.construct.priorities import Priorities

Rule = Callable[..., Priorities]
RULES: dict[str, Rule] = {}
_SAMPLE = 1000  # keys from which their spread is judged
_SAMPLE_STRIDE = 7919  # a prime, so that the sample is out of step with the routes
_LARGEST_SLACK_TERM = 5  # in judging the spread: jobs with more slack than this are not yet competing
_NOISE_SCALE = 2.5  # the sum of two uniform numbers has a standard deviation of about 1 / 2.5


def rule(function: Rule) -> Rule:
    """Register a rule."""
    RULES[function.__name__.replace("_", "-")] = function
    return function


@rule
def spt(facts: Facts) -> Priorities:
    """Shortest processing time."""
    return Priorities(facts.duration)


@rule
def lpt(facts: Facts) -> Priorities:
    """Longest processing time."""
    return Priorities(-facts.duration)


@rule
def fifo(facts: Facts) -> Priorities:
    """First in the machine's queue."""
    return Priorities(np.zeros_like(facts.duration), arrival=1.0)


@rule
def mwkr(facts: Facts, k: float = 0.0) -> Priorities:
    """Most work left in the job."""
    return Priorities(k * facts.duration - facts.work_left)


@rule
def mwkr_after(facts: Facts) -> Priorities:
    """Most work left after this operation."""
    return Priorities(-facts.work_after)


@rule
def mwkr_short(facts: Facts) -> Priorities:
    """Most work left, less four times the duration."""
    return mwkr(facts, k=4.0)


@rule
def mwkr_ratio(facts: Facts, power: float = 1.0) -> Priorities:
    """Most work left per unit of duration."""
    return Priorities(power * np.log(np.maximum(facts.duration, 1)) - np.log(facts.work_left))


@rule
def lwkr(facts: Facts) -> Priorities:
    """Least work left in the job."""
    return Priorities(facts.work_left)


@rule
def mopnr(facts: Facts) -> Priorities:
    """Most operations left in the job."""
    return Priorities(-facts.operations_left)


@rule
def winq(facts: Facts) -> Priorities:
    """Least work in the queue of the job's next machine, plus the duration."""
    return Priorities(facts.duration, next_queue=1.0, next_queue_limit=float(facts.duration.sum()))


@rule
def edd(facts: Facts) -> Priorities:
    """Earliest due date."""
    return Priorities(facts.due)


@rule
def odd(facts: Facts) -> Priorities:
    """Earliest due date of the operation: the job's allowance, shared out by work."""
    allowance = facts.due - facts.shop.jobs["release"][facts.job]
    return Priorities(facts.due - allowance * facts.work_after / facts.work)


@rule
def slack(facts: Facts, lead: float = 1.0) -> Priorities:
    """Least slack: due date less work left."""
    return Priorities(facts.due - lead * facts.work_left)


@rule
def cr(facts: Facts) -> Priorities:
    """Least critical ratio: time to the due date over work left."""
    return Priorities(np.zeros_like(facts.due), 1 / facts.work_left, facts.due, least_gap=-np.inf)


@rule
def wspt(facts: Facts) -> Priorities:
    """Most weight per unit of duration."""
    return Priorities(np.log(np.maximum(facts.duration, 1) / facts.weight))


@rule
def wlwkr(facts: Facts, local: float = 0.0) -> Priorities:
    """Most weight per unit of work left."""
    size = (1 - local) * np.log(facts.work_left) + local * np.log(np.maximum(facts.duration, 1))
    return Priorities(size - np.log(facts.weight))


@rule
def wtwk(facts: Facts) -> Priorities:
    """Most weight per unit of the job's total work."""
    return Priorities(np.log(facts.work / facts.weight))


@rule
def atc(facts: Facts, k: float = 3.0, lead: float = 2.0, local: float = 1.0) -> Priorities:
    """Apparent tardiness cost: weight per unit of duration, discounted by slack."""
    # Vepsalainen and Morton (1987), as a logarithm. `lead` is the time expected for each unit of later work.
    slope = np.full_like(facts.due, 1 / (k * facts.mean_duration))
    return Priorities(wlwkr(facts, local).base, slope, facts.due - facts.duration - lead * facts.work_after)


@rule
def atcs(facts: Facts) -> Priorities:
    """Apparent tardiness cost, discounted by the changeover too."""
    # Lee, Bhaskaran and Pinedo (1997).
    return atc(facts)._replace(setup=2 / facts.mean_setup if facts.mean_setup else 0.0)


def spread_of(facts: Facts, priorities: Priorities) -> float:
    """By how much a rule's keys typically differ at time 0: half the range of the middle two thirds."""
    sample = np.arange(min(len(priorities.base), _SAMPLE)) * _SAMPLE_STRIDE % len(priorities.base)
    keys = priorities.base[sample]
    if len(priorities.slope):
        keys = keys + np.minimum(
            priorities.slope[sample] * np.maximum(priorities.pivot[sample], priorities.least_gap), _LARGEST_SLACK_TERM
        )
    keys = np.sort(keys)
    return float(keys[-1 - len(keys) // 6] - keys[len(keys) // 6]) / 2 or facts.mean_duration


def randomised(facts: Facts, priorities: Priorities, noise: float, generator: np.random.Generator) -> Priorities:
    """The rule with each key shifted at random; a `noise` of 1 is about the spread of the keys themselves."""
    if not noise:
        return priorities
    shifts = generator.random(len(priorities.base)) + generator.random(len(facts.shop.jobs))[facts.job] - 1
    return priorities._replace(base=priorities.base + _NOISE_SCALE * noise * spread_of(facts, priorities) * shifts)
