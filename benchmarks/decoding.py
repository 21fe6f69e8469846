"""Decoding beside a plain Python loop, and what the GA and the swarm make of it.

    python -m benchmarks.decoding [speed] [workers] [quality] [--seconds 10]

Without arguments: speed and workers. Quality takes 16 times `--seconds`.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import fastjss
from fastjss.formats.bundled import known_bounds

ROWS, SAMPLE, ROUNDS = 2000, 100, 15


def show(what: str, measured: str, target: str) -> None:
    print(f"{what:<55}{measured:>12}   target {target}", flush=True)


def plain_makespan(routes: list[list[int]], machines: int, sequence: list[int]) -> int:
    step, job_free, machine_free = [0] * len(routes), [0] * len(routes), [0] * machines
    for job in sequence:
        at = step[job]
        step[job], machine = at + 2, routes[job][at]
        job_free[job] = machine_free[machine] = max(job_free[job], machine_free[machine]) + routes[job][at + 1]
    return max(job_free)


def seconds(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def speed(_options: argparse.Namespace) -> None:
    """`Decoder.evaluate` on ta41, validation included. The trials take turns, so that all meet the same noise."""
    problem = fastjss.read("ta41")
    steps = np.column_stack([problem.options.machine, problem.options.duration]).astype(int)
    plain = partial(plain_makespan, steps.reshape(len(problem.jobs), -1).tolist(), len(problem.machines))
    keys = np.random.default_rng(1).random((ROWS, len(problem.operations)))
    sequences = problem.job_of[np.argsort(keys, axis=1)]
    sample, semi, active = (
        sequences[:SAMPLE].tolist(),
        fastjss.Decoder(problem, "semi-active"),
        fastjss.Decoder(problem),
    )
    assert list(semi.evaluate(sequences[:SAMPLE])) == list(map(plain, sample))
    trials = [lambda: list(map(plain, sample)), partial(semi.evaluate, sequences)]
    trials += [partial(active.evaluate, sequences), partial(active.evaluate, keys)]
    python, *ours = np.min([[seconds(trial) for trial in trials] for _ in range(ROUNDS)], axis=0)
    for what, taken, target in zip(("semi-active", "active", "active from keys"), ours, (250, 25, 18)):
        ratio = python * ROWS / SAMPLE / taken
        show(f"{what}, {taken / keys.size * 1e9:.1f} ns per operation", f"{ratio:.0f}x", f"{target}x")


def workers(options: argparse.Namespace) -> None:
    """Evaluations a second on ta41."""
    problem = fastjss.read("ta41")
    for method in ("ga", "pso"):
        fastjss.solve(problem, method=method, evaluations=2000, workers=2)
        runs = [fastjss.solve(problem, method=method, time_limit=options.seconds / 2, workers=n) for n in (1, 2)]
        one, two = (run.evaluations / run.seconds for run in runs)
        show(f"{method}, two workers against one ({one:,.0f} a second)", f"{two / one:.2f}x", "1.7x")


def quality(options: argparse.Namespace) -> None:
    """Without local search, on two workers."""
    problems = [fastjss.read(f"ta{tens}1") for tens in range(8)]
    best = np.array([known_bounds(problem).best for problem in problems])
    for method, target in (("ga", "6%"), ("pso", "8%")):
        found = [fastjss.solve(p, method=method, time_limit=options.seconds, workers=2).objective for p in problems]
        show(
            f"{method}, mean gap on ta01, ta11 ... ta71 in {options.seconds:g} s",
            f"{np.mean(found / best - 1):.2%}",
            target,
        )


def main() -> None:
    parts = {part.__name__: part for part in (speed, workers, quality)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--seconds", type=float, default=10)
    options = parser.parse_args()
    if strange := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(strange))}")
    for name in options.parts or ("speed", "workers"):
        parts[name](options)


if __name__ == "__main__":
    main()
