"""`solve_many` beside a loop over `solve`, and the cost of a callback's schedules: python -m benchmarks.many"""

import time
from collections.abc import Callable
from typing import Any

from joblib import cpu_count

import fastjss

CASES = [
    ("1,000 shops of 6x6, one rule", 1000, 6, {"method": "mwkr"}),
    ("500 shops of 10x10, 2,000 evaluations", 500, 10, {"evaluations": 2000}),
    ("40 shops of 15x15, 200,000 evaluations", 40, 15, {"evaluations": 200_000}),
]


def seconds(work: Callable[..., Any], *arguments: Any, **settings: Any) -> float:
    began = time.perf_counter()
    work(*arguments, **settings)
    return time.perf_counter() - began


def in_turn(problems: list[fastjss.Problem], **settings: Any) -> list[fastjss.Result]:
    return [fastjss.solve(problem, workers=1, **settings) for problem in problems]


def main() -> None:
    print(f"{cpu_count()} cores")
    for label, count, size, settings in CASES:
        problems = [fastjss.taillard(size, size, seed, seed) for seed in range(1, count + 1)]
        in_turn(problems[:2], **settings)
        loop, together = seconds(in_turn, problems, **settings), seconds(fastjss.solve_many, problems, **settings)
        print(f"{label:<42} loop {loop:5.1f} s, solve_many {together:5.1f} s: {loop / together:.2f} times", flush=True)
    problem, callbacks = fastjss.read("ta41"), (None, lambda _: False, lambda progress: progress.schedule and False)
    in_turn([problem], evaluations=1000)
    plain, quiet, asking = (seconds(in_turn, [problem], evaluations=200_000, callback=each) for each in callbacks)
    print(f"ta41, against no callback: {quiet / plain:.2f} times with one, {asking / plain:.2f} asking for schedules")


if __name__ == "__main__":
    main()
