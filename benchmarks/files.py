"""Reading, checking and writing: a million operations, and ten times the size in about ten times as long.

python -m benchmarks.files [--operations 100000]

Each figure is CPU time, the least of a few rounds.
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import fastjss
from fastjss.formats.writing import write_problem

MACHINES = 100
Task = tuple[str, Callable[[], object]]


def seconds(task: Callable[[], object], rounds: int) -> float:
    times = []
    for _ in range(rounds):
        began = time.process_time()
        task()
        times.append(time.process_time() - began)
    return min(times)


def tasks(operations: int, folder: Path, problems: tuple[str, ...], plans: tuple[str, ...]) -> Iterator[Task]:
    """Each file is written before it is read."""
    problem = fastjss.taillard(operations // MACHINES, MACHINES)
    end = np.cumsum(problem.options.duration)
    schedule = fastjss.Schedule(problem, problem.options.machine, end - problem.options.duration, end)
    for suffix in problems:
        yield f"write problem {suffix}", partial(write_problem, problem, folder / f"shop{suffix}")
        yield f"read problem {suffix}", partial(fastjss.read, folder / f"shop{suffix}")
    yield "check", partial(fastjss.check, problem, schedule)
    for suffix in plans:
        yield f"write plan {suffix}", partial(fastjss.write, schedule, folder / f"plan{suffix}")
        yield f"read plan {suffix}", partial(fastjss.read_schedule, folder / f"plan{suffix}", problem)


def scaling(operations: int, folder: Path) -> None:
    suffixes = (".txt", ".tai", ".fjs", ".json", ".csv", ".xlsx"), (".json", ".csv", ".xlsx")
    small = {name: seconds(task, 3) for name, task in tasks(operations // 10, folder, *suffixes)}
    print(f"{'operations':<22}{operations // 10:>10,}{operations:>10,}{'ratio':>8}")
    for name, task in tasks(operations, folder, *suffixes):
        large = seconds(task, 2)
        print(
            f"{name:<22}{small[name]:>8.3f} s{large:>8.3f} s{large / small[name]:>8.1f}   target about 10", flush=True
        )


def million(folder: Path) -> None:
    print("\na million operations")
    for name, task in tasks(1_000_000, folder, (".txt", ".json", ".csv"), (".json",)):
        target = "   target about 1 s" if name in ("read problem .txt", "read problem .json") else ""
        print(f"{name:<22}{seconds(task, 1):>8.2f} s{target}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--operations", type=int, default=100_000, help="the larger of the two sizes compared")
    operations = parser.parse_args().operations
    with tempfile.TemporaryDirectory() as folder:
        scaling(operations, Path(folder))
        million(Path(folder))


if __name__ == "__main__":
    main()
