"""The dispatching environment's steps a second, beside those of job-shop-lib's. The target is 100 times in a batch.

python -m benchmarks.stepping [INSTANCE ...] [--batch N] [--seconds S]

Both take random allowed actions on one core, and the time includes choosing them and beginning new episodes. A step is
one operation placed. job-shop-lib runs in the fastest of its graphs: with features like ours, and with a single one.
"""

import argparse
import random
import time
from collections.abc import Callable

import numpy as np
from job_shop_lib import graphs
from job_shop_lib.dispatching import DispatcherObserverConfig
from job_shop_lib.reinforcement_learning import SingleJobShopGraphEnv

import fastjss
from fastjss.interop.gymnasium import DispatchEnv, DispatchVectorEnv
from fastjss.interop.job_shop_lib import to_instance

LIKE_OURS = ("is_ready", "earliest_start_time", "duration", "remaining_operations")
GRAPHS = (graphs.build_disjunctive_graph, graphs.build_resource_task_graph)


def rate(episode: Callable[[], int], seconds: float) -> float:
    """Steps per CPU second, over whole episodes."""
    began, steps = time.process_time(), 0
    while (spent := time.process_time() - began) < seconds or not steps:
        steps += episode()
    return steps / spent


def theirs(problem: fastjss.Problem, graph: Callable, features: tuple[str, ...], seconds: float) -> float:
    configs = [DispatcherObserverConfig(name) for name in features]
    env = SingleJobShopGraphEnv(graph(to_instance(problem)), configs, ready_operations_filter=None)

    def episode() -> int:
        _, info = env.reset()
        for _ in range(len(problem.operations)):
            _, machine, job = random.choice(info["available_operations_with_ids"])
            info = env.step((job, machine))[4]
        return len(problem.operations)

    return rate(episode, seconds)


def ours(problem: fastjss.Problem, batch: int, seconds: float) -> float:
    env = DispatchVectorEnv(problem, batch) if batch > 1 else DispatchEnv(problem)
    generator = np.random.default_rng(1)

    def episode() -> int:
        mask = env.reset()[0]["action_mask"]
        for _ in range(len(problem.operations)):
            mask = env.step((mask + generator.random(mask.shape, np.float32)).argmax(axis=-1))[0]["action_mask"]
        assert not mask.any()
        return batch * len(problem.operations)

    env.reset()  # loads the kernel off the clock
    return rate(episode, seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instances", nargs="*", default=["ft06", "ft10", "ta01", "ta41"])
    parser.add_argument("--batch", type=int, default=256)
    parser.add_argument("--seconds", type=float, default=0.5, help="for each measurement")
    options = parser.parse_args()
    headings = "job-shop-lib", "one feature", "fastjss", f"batch of {options.batch}", "ratio", "to one feature"
    print(f"{'steps a second':<16}" + "".join(f"{heading:>16}" for heading in headings))
    for problem in map(fastjss.read, options.instances):
        alike, least = (
            max(theirs(problem, graph, features, options.seconds) for graph in GRAPHS)
            for features in (LIKE_OURS, LIKE_OURS[:1])
        )
        single, batch = (ours(problem, size, options.seconds) for size in (1, options.batch))
        figures = alike, least, single, batch, batch / alike, batch / least
        print(f"{problem.name:<16}" + "".join(f"{figure:>16,.0f}" for figure in figures), flush=True)


if __name__ == "__main__":
    main()
