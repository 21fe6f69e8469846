"""Users' own methods, good and bad, where worker processes can import them."""

import os
import signal
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import fastjss


def in_a_row(problem, time_limit, seed, workers, wait=0):
    """One operation after another, on its first machine, after `wait` + `seed`."""
    option = problem.operations.first[:-1]
    duration = problem.options.duration[option]
    end = wait + seed + np.cumsum(duration)
    return fastjss.Schedule(problem, problem.options.machine[option], end - duration, end)


def all_at_once(problem, time_limit, seed, workers):
    schedule = in_a_row(problem, time_limit, 0, workers)
    return replace(schedule, start=schedule.start * 0, end=schedule.end - schedule.start)


def troubled(problem, time_limit, seed, workers):
    """Seed 1 dies, seed 2 hangs and seed 3 raises."""
    if seed == 1:
        os.kill(os.getpid(), signal.SIGKILL)
    if seed == 2:
        time.sleep(600)
    return in_a_row(problem, time_limit, seed + 0 / (seed - 3), workers)


def gated(problem, time_limit, seed, workers, folder):
    """Logs its process and its seed. From seed 3 on, it waits until the folder has a file called go."""
    Path(folder, f"started-{seed}-{os.getpid()}-{os.getppid()}").touch()
    while seed >= 3 and not Path(folder, "go").exists():
        time.sleep(0.02)
    return in_a_row(problem, time_limit, seed, workers)


def thread_limit(problem, time_limit, seed, workers):
    schedule = in_a_row(problem, time_limit, seed, workers)
    return replace(schedule, info={"threads": os.environ["OMP_NUM_THREADS"], "workers": workers})
