"""Seeds on large flexible shops, and what DEAP costs the GA, against their targets.

python -m benchmarks.populations [seeds] [deap]

Seeds use up to two cores, so they are timed by the clock as well. All else is in CPU seconds on one core.
"""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
from deap import tools

import fastjss
from benchmarks.library import show
from fastjss.arrays.shop import Arrays
from fastjss.heuristics.dispatcher import Dispatcher
from fastjss.heuristics.rules import RULES
from fastjss.model.columns import Jobs, Operations, Options
from fastjss.model.machine import Machine
from fastjss.search.population.rounds import Rounds


def flexible_shop(jobs: int, steps: int, machines: int, choices: int = 3) -> fastjss.Problem:
    """A makespan shop in which each operation has a few random machines, each with its own duration."""
    generator, size = np.random.default_rng(1), jobs * steps
    offsets = generator.integers(1, machines // choices, (size, choices)).cumsum(axis=1)
    on = (generator.integers(machines, size=(size, 1)) + offsets) % machines
    return fastjss.Problem(
        tuple(Machine(f"M{number}") for number in range(machines)),
        Jobs([f"J{number}" for number in range(jobs)], np.arange(jobs + 1) * steps),
        Operations(np.arange(size + 1) * choices),
        Options(on.ravel(), generator.integers(1, 100, size * choices).astype(np.float64)),
        name=f"flexible-{jobs}x{machines}",
    )


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.process_time()
    return work(), time.process_time() - began


def seeds() -> None:
    for small in fastjss.read("factory-250x30"), flexible_shop(20, 10, 10):  # compiles off the clock
        fastjss.seeds(small, 5)
    for problem in fastjss.read("factory-12500x300"), flexible_shop(2000, 50, 100):
        dispatcher, decoder = Dispatcher(Arrays(problem)), fastjss.Decoder(problem)
        best, name = min((dispatcher.plan(rule(dispatcher.facts))[1].cost, name) for name, rule in RULES.items())
        show(f"{problem.name}, {len(problem.operations):,} operations: {name}", f"{best:,.0f}")
        if "tardiness" in problem.objective:
            show("  priced", f"{fastjss.solve(problem, 'priced', evaluations=10**6, workers=1).objective:,.0f}")
        for encoding in "keys", "full":
            began = time.perf_counter()
            rows, seconds = timed(partial(fastjss.seeds, problem, 50, encoding))
            show(f"  50 seeds as {encoding}", f"{time.perf_counter() - began:.2f} s, CPU {seconds:.2f} s", "5 s")
            values = decoder.evaluate(rows[[0, -1]])
            ratios = f"{values.min() / best:.3f}, {values.max() / best:.3f}"
            show(f"    the best and the worst / {name}", ratios, "1 for the best")
    tracemalloc.start()
    fastjss.seeds(fastjss.read("factory-12500x300"), 50)
    show("factory-12500x300: memory for 50 seeds as keys", f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
    tracemalloc.stop()


def share_of_rounds(search: Callable[[], Any]) -> float:
    """The share of a search that goes into migration, statistics, logbook and hall of fame."""
    spent = []

    def counted(method: Callable[..., None]) -> Callable[..., None]:
        return lambda *arguments: spent.append(timed(partial(method, *arguments))[1])

    with patch.multiple(Rounds, **{name: counted(getattr(Rounds, name)) for name in ("__init__", "visit", "finish")}):
        seconds = timed(search)[1]
    return sum(spent) / seconds


def makespan(terms: Any, _completions: Any) -> Any:
    return terms["makespan"]


def deap() -> None:
    budgets = {"ft06": 100_000, "ft10": 50_000, "ta01": 100_000, "ta41": 2000, "factory-250x30": 2000}
    for name, evaluations in budgets.items():
        search = partial(fastjss.solve, fastjss.read(name), "ga", workers=1)
        search(evaluations=2000)  # compiles off the clock
        share = share_of_rounds(partial(search, evaluations=evaluations))
        show(f"{name}, {evaluations:,} evaluations: DEAP's share of the GA", f"{share:.1%}", "5%")
    search = partial(fastjss.solve, fastjss.read("ta01"), "ga", evaluations=10_000, workers=1)
    search(evaluations=400, objective=makespan, parameters={"mate": tools.cxTwoPoint})
    compiled = timed(search)[1]
    for what, arguments in {
        "selTournament": {"parameters": {"select": tools.selTournament}},
        "cxTwoPoint": {"parameters": {"mate": tools.cxTwoPoint}},
        "mutGaussian": {"parameters": {"mutate": partial(tools.mutGaussian, mu=0, sigma=0.1, indpb=0.01)}},
        "a function as the objective": {"objective": makespan},
    }.items():
        show(f"ta01: time with {what} / without", f"{timed(partial(search, **arguments))[1] / compiled:.2f}")


PARTS = {"seeds": seeds, "deap": deap}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"unknown part {min(unknown)!r}")
    for part in options.parts or PARTS:
        PARTS[part]()


if __name__ == "__main__":
    main()
