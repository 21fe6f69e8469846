"""fastjss as a library, against its targets: seeds, a start for CP-SAT, a stock DEAP GA, and the import.

python -m benchmarks.library [seeds] [cp-sat] [deap] [import] [--seed N] [--workers N]

The part cp-sat takes 90 s and needs the pyjobshop extra. A gap is measured from the best known makespan.
"""

import argparse
import random
import statistics
import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np
from deap import algorithms, base, tools

import fastjss
from fastjss.formats.bundled import known_bounds
from fastjss.interop.deap import individuals, register

POPULATION, GA_SECONDS = 100, 5


def show(what: str, measured: str, target: str = "") -> None:
    print(f"{what:<58}{measured:>30}" + (f"   target {target}" if target else ""), flush=True)


def gap(problem: fastjss.Problem, objective: float) -> float:
    return 100 * (objective / known_bounds(problem).best - 1)


def compare(what: str, names: list[str], trial: Callable[[fastjss.Problem], tuple[float, float]], target: str) -> None:
    """Show the gaps with and without fastjss on each instance, and the ratio of their means."""
    gaps = []
    for problem in map(fastjss.read, names):
        gaps.append([gap(problem, objective) for objective in trial(problem)])
        show(f"  {problem.name}: gap with fastjss / without", "{:.2f}% / {:.2f}%".format(*gaps[-1]))
    ours, theirs = np.mean(gaps, axis=0)
    show(what, f"{ours:.2f}% / {theirs:.2f}% = {ours / theirs:.2f}", target)


def seeds(options: argparse.Namespace) -> None:
    problem = fastjss.read("ta61")
    decoder, seconds = fastjss.Decoder(problem), []
    fastjss.seeds(problem, count=50, seed=options.seed)
    for _ in range(5):
        began = time.perf_counter()
        rows = fastjss.seeds(problem, count=50, seed=options.seed)
        seconds.append(time.perf_counter() - began)
    chance = decoder.evaluate(np.random.default_rng(options.seed).random(rows.shape)).min()
    different = len({decoder.schedule(row).start.tobytes() for row in rows})
    show("50 seeds for ta61: different schedules", str(different), "50")
    show("  the worst seed / the best of 50 random rows", f"{decoder.evaluate(rows).max():g} / {chance:g}", "lower")
    show("  time", f"{statistics.median(seconds):.3f} s", "0.1 s")


def cp_sat(options: argparse.Namespace) -> None:
    from fastjss.interop.pyjobshop import improve_with_cp_sat, run_cp_sat

    def trial(problem: fastjss.Problem) -> tuple[float, float]:
        start = fastjss.solve(problem, time_limit=1, workers=options.workers, seed=options.seed).schedule
        warm, _ = improve_with_cp_sat(problem, start, 10, options.workers, options.seed)
        cold = run_cp_sat(problem, 11, options.workers, options.seed).schedule
        return warm.objective, cold.objective if cold else np.inf

    run_cp_sat(fastjss.read("ft06"), 1)  # imports OR-Tools off the clock
    compare("CP-SAT for 10 s from 1 s of fastjss / alone for 11 s", ["ta21", "ta31", "ta41", "ta51"], trial, "0.33")


def python_decoder(problem: fastjss.Problem) -> Callable[[list[float]], tuple[float]]:
    """The semi-active decoder of random keys that one would write in plain Python."""
    job_of, first = problem.job_of.tolist(), problem.jobs.first[:-1].tolist()
    machines, durations = problem.options.machine.tolist(), problem.options.duration.tolist()

    def makespan(keys: list[float]) -> tuple[float]:
        following, job_free, machine_free = first.copy(), [0.0] * len(first), [0.0] * len(problem.machines)
        for column in sorted(range(len(keys)), key=keys.__getitem__):
            job = job_of[column]
            step = following[job]
            following[job], machine = step + 1, machines[step]
            job_free[job] = machine_free[machine] = max(job_free[job], machine_free[machine]) + durations[step]
        return (max(job_free),)

    return makespan


def stock_ga(toolbox: base.Toolbox, first_rows: Callable[[], np.ndarray]) -> list[float]:
    """The best individual of `eaSimple` in the given time, which includes making the first rows."""
    deadline, best = time.perf_counter() + GA_SECONDS, tools.HallOfFame(1)
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=0.1, indpb=0.02)
    toolbox.register("select", tools.selTournament, tournsize=3)
    population = individuals(first_rows())
    while not best or time.perf_counter() < deadline:
        algorithms.eaSimple(population, toolbox, cxpb=0.8, mutpb=0.3, ngen=1, halloffame=best, verbose=False)
    return best[0]


def deap(options: argparse.Namespace) -> None:
    def trial(problem: fastjss.Problem) -> tuple[float, float]:
        ours, plain, decoder = base.Toolbox(), base.Toolbox(), fastjss.Decoder(problem)
        decoder.evaluate(fastjss.seeds(problem, count=POPULATION, seed=options.seed))  # compiles off the clock
        register(ours, decoder)
        plain.register("evaluate", python_decoder(problem))
        seeded = stock_ga(ours, lambda: fastjss.seeds(problem, count=POPULATION, seed=options.seed))
        unseeded = stock_ga(plain, lambda: np.random.default_rng(options.seed).random((POPULATION, decoder.width)))
        return decoder.schedule(seeded).objective, plain.evaluate(unseeded)[0]

    random.seed(options.seed)
    compare(
        f"eaSimple for {GA_SECONDS} s: ours / Python decoder, random starts", ["ta01", "ta21", "ta41"], trial, "0.5"
    )


def importing(options: argparse.Namespace) -> None:
    def seconds(module: str) -> float:
        began = time.perf_counter()
        subprocess.run([sys.executable, "-c", f"import {module}"], check=True)
        return time.perf_counter() - began

    ours, theirs = np.median([(seconds("fastjss"), seconds("numpy")) for _ in range(9)], axis=0)
    show(
        "`import fastjss` / `import numpy`, whole process", f"{ours:.3f} s / {theirs:.3f} s = {ours / theirs:.2f}", "2"
    )


PARTS = {"seeds": seeds, "cp-sat": cp_sat, "deap": deap, "import": importing}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, default=2, help="for fastjss and CP-SAT in the part cp-sat")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"unknown part {min(unknown)!r}")
    for part in options.parts or PARTS:
        PARTS[part](options)


if __name__ == "__main__":
    main()
