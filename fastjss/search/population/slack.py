"""The slack mutation of a plan: its limits and preferences, for the kernel in `kernels/population/slack.py`."""

import numpy as np

from fastjss.arrays.plans import copy_plan, timed
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.graph import Graph
from fastjss.kernels.core.shop import NEVER, Plan
from fastjss.kernels.population.slack import Slack, resequence
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.runtime.rng import new_stream

# In mean durations; each mutation draws its own values around these.
_URGENCY = 0.5  # what it is worth to favour a late job of mean weight
_NOISE = 4.0  # large, as changes that gain nothing themselves open the way for others
_WHOLE = 0.7  # the share of mutations that change the whole schedule rather than a stretch of it


def mutate_within_slack(arrays: Arrays, plan: Plan, generator: np.random.Generator) -> Plan:
    """A plan with many changes of order and machine, in which no job ends late by more than before."""
    graph, _ = timed(arrays, plan)
    nodes, size = graph.nodes, arrays.size
    graph.order[:] = plan.order[np.argsort(nodes["start"][plan.order], kind="stable")]
    if arrays.extras:
        np.maximum(nodes["hold"], arrays.extras.now, out=nodes["hold"])
    ends = nodes["end"][arrays.shop.jobs["last"]]
    latest = np.zeros(len(nodes), np.int64)
    latest[-len(ends) :] = _latest_completions(arrays, ends)
    urgency, noise = arrays.shortest.mean() * generator.lognormal(np.log([_URGENCY, _NOISE]))
    length = size if generator.random() < _WHOLE else int(size * generator.random() ** 2) + 1
    begin = int(generator.integers(size - length + 1))
    slack = Slack(
        latest=latest,
        frozen=_frozen(arrays, graph),
        free_by=nodes["end"][nodes["before"]],
        placed=np.arange(len(nodes)) >= size,
        urgency=urgency * _delay_prices(arrays, ends),
        noise=float(noise),
        begin=begin,
        end=begin + length,
    )
    child = copy_plan(plan)
    resequence(*arrays.parts, graph, slack, new_stream(generator), child)
    return child


def _latest_completions(arrays: Arrays, ends: Array) -> Array:
    """By job: how late it may end at no further cost, and within the present makespan."""
    jobs = arrays.shop.jobs
    limit = np.where((jobs["late"] > 0) | ((jobs["tardy"] > 0) & (ends <= jobs["due"])), jobs["due"], NEVER)
    limit = np.where(jobs["flow"] > 0, ends, np.minimum(limit, jobs["deadline"]))
    for offsets in arrays.shop.peaks.offsets:
        limit = np.minimum(limit, offsets + max((ends - offsets).max(), 0))
    return limit.clip(ends, ends.max())


def _delay_prices(arrays: Arrays, ends: Array) -> Array:
    """By job: what ending sooner would save, relative to the mean of those that would save anything."""
    jobs = arrays.shop.jobs
    lateness = ends - jobs["due"]
    prices = jobs["flow"] + (lateness > 0) * (jobs["late"] + jobs["tardy"] / np.maximum(lateness, 1))
    for price, offsets in zip(*arrays.shop.peaks):
        prices[np.argmax(ends - offsets)] += price
    return prices / prices[prices > 0].mean() if prices.any() else prices


def _frozen(arrays: Arrays, graph: Graph) -> Array:
    """By node: whether it is pinned, follows maintenance, has an idle setup, or is on a machine with limits."""
    frozen, extras, size = np.zeros(len(graph.nodes), bool), arrays.extras, arrays.size
    if extras:
        nodes, slot, machines = graph.nodes[:size], graph.details["next_slot"], extras.machines
        limited = machines["economics"] | (machines["capacity"] < NEVER)
        special = limited[nodes["machine"]] | (extras.options["idle_setup"][nodes["option"]] >= 0)
        special |= slot[:size] != slot[nodes["before"]]
        frozen[:size] = (extras.operations["fixed_start"] >= 0) | (special & (nodes["duration"] > 0))
        rings = slice(size, size + len(machines))
        frozen[rings] = limited | (slot[graph.nodes["before"][rings]] < machines["end_task"])
    return frozen
