"""Pareto fronts at equal time on one core: fastjss.pareto, pymoo's NSGA-II over our decoder, and a sweep of weights.

python -m benchmarks.fronts [INSTANCE...] [--seconds 2] [--seeds 1] [--weights 7] [--cpu-clock]

Hypervolumes are on the scale where the best and the worst values of the three fronts' joint front are 0 and 1, up to
1.1 in each term, as a share of the joint front's. The target is the largest on every instance. The last column is
DEAP's share of our time, whose target is under 5%. One seed's figures vary by about 0.1.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest import mock

import numpy as np
from deap import tools
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.indicators.hv import HV
from pymoo.util.nds.non_dominated_sorting import find_non_dominated

import fastjss
from fastjss.formats.spec.objective import restated

CASES = {
    "ft10": "makespan,flow_time",
    "ta21": "makespan,flow_time",
    "tardiness-15x10": "makespan,tardiness",
    "just-in-time-15x10": "earliness,tardiness",
    "plant-15x10": "makespan,tardiness,flow_time",
    "tardiness-100x20": "makespan,tardiness",
    "factory-20x5": "setup_time,tardiness",
    "factory-20x5-crew-assembly": "makespan,tardiness",
}


def ours(problem: fastjss.Problem, terms: list[str], options: argparse.Namespace) -> np.ndarray:
    return fastjss.pareto(problem, terms, time_limit=options.seconds, seed=options.seed, workers=1).values


def nsga2(problem: fastjss.Problem, terms: list[str], options: argparse.Namespace) -> np.ndarray:
    """pymoo's defaults on full rows of keys. Its front is taken from all its generations."""
    decoder = fastjss.Decoder(restated(problem, ",".join(terms), None))

    class Shop(Problem):
        def _evaluate(self, rows: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            found = decoder.measure(rows)
            out["F"], out["G"] = np.column_stack([found.terms[term] for term in terms]), found.violations

    algorithm, fronts = NSGA2(pop_size=100), [np.zeros((0, len(terms)))]
    shop = Shop(n_var=decoder.width, n_obj=len(terms), n_ieq_constr=1, xl=0, xu=1)
    algorithm.setup(shop, termination=("n_gen", 10**9), seed=options.seed)
    until = time.monotonic() + options.seconds
    while time.monotonic() < until:
        algorithm.next()
        fronts.append(algorithm.opt.get("F")[algorithm.opt.get("CV")[:, 0] <= 0])
    return np.unique(np.concatenate(fronts), axis=0)


def sweep(problem: fastjss.Problem, terms: list[str], options: argparse.Namespace) -> np.ndarray:
    """`solve` for each term alone, and then for even steps of weights on the scale that those results give."""

    def solved(weights: np.ndarray) -> list[float]:
        objective = dict(zip(terms, (weights / weights.max()).round(6).tolist()))
        limit = options.seconds / (len(terms) + len(mixes))
        result = fastjss.solve(problem, objective=objective, time_limit=limit, seed=options.seed, workers=1)
        return [result.schedule.terms[term] for term in terms]

    steps = np.linspace(0, 1, options.weights)[1:-1]
    mixes = np.column_stack([steps, 1 - steps]) if len(terms) == 2 else np.vstack([1 - np.eye(3), np.ones(3)])
    ends = [solved(weights) for weights in np.eye(len(terms))]
    return np.array(ends + [solved(mix / np.maximum(np.ptp(ends, axis=0), 1)) for mix in mixes])


def hypervolumes(fronts: list[np.ndarray]) -> list[float]:
    joint = np.unique(np.concatenate(fronts), axis=0)
    joint = joint[find_non_dominated(joint)]
    low, extent = joint.min(axis=0), np.maximum(np.ptp(joint, axis=0), 1e-9)
    volume = HV(ref_point=np.full(joint.shape[1], 1.1))
    return [volume((front - low) / extent) / volume((joint - low) / extent) if len(front) else 0 for front in fronts]


@contextmanager
def timing_deap() -> Iterator[list[float]]:
    """The seconds of each call of DEAP's selection and of its hall of fame."""
    seconds: list[float] = []

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **keywords: Any) -> Any:
            began, calls = time.monotonic(), len(seconds)
            result = function(*arguments, **keywords)
            seconds[calls:] = [time.monotonic() - began]  # in place of the calls within this one
            return result

        return call

    with ExitStack() as stack:
        for owner, name in (tools, "selNSGA2"), *((tools.ParetoFront, n) for n in ("update", "insert", "remove")):
            stack.enter_context(mock.patch.object(owner, name, timed(getattr(owner, name))))
        yield seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instances", nargs="*", default=list(CASES), help="NAME, or NAME:TERM,TERM")
    parser.add_argument("--seconds", type=float, default=2)
    parser.add_argument("--seeds", type=int, default=1, help="to take the mean over")
    parser.add_argument("--weights", type=int, default=7, help="in a sweep over two terms")
    parser.add_argument("--cpu-clock", action="store_true", help="count CPU seconds, for a busy machine")
    options = parser.parse_args()
    if options.cpu_clock:
        time.perf_counter = time.monotonic = time.process_time
    print(f"{'instance':<28}{'terms':<32}{'points':>7}{'pareto':>8}{'NSGA-II':>9}{'sweep':>7}{'DEAP':>7}")
    for case in options.instances:
        name, _, given = case.partition(":")
        problem, terms = fastjss.read(name), (given or CASES[name]).split(",")
        for method in ours, nsga2, sweep:  # so that none pays for loading code
            method(problem, terms, argparse.Namespace(**vars(options) | {"seconds": 0.1, "seed": 0}))
        results = []
        for seed in range(1, options.seeds + 1):
            options.seed = seed
            with timing_deap() as in_deap:
                fronts = [ours(problem, terms, options)]
            fronts += [method(problem, terms, options) for method in (nsga2, sweep)]
            results.append([len(fronts[0]), *hypervolumes(fronts), sum(in_deap) / options.seconds])
        means = "{:7.0f}{:8.3f}{:9.3f}{:7.3f}{:7.1%}".format(*np.mean(results, axis=0))
        print(f"{name:<28}{','.join(terms):<32}{means}", flush=True)


if __name__ == "__main__":
    main()
