"""Dispatch by priorities of your own, such as a learned policy's, and sharpen the result by local search."""

import numpy as np

import fastjss

problem = fastjss.read("ft10")
durations = problem.options.duration.reshape(10, 10)  # operations are numbered job by job
work_left = np.cumsum(durations[:, ::-1], axis=1)[:, ::-1]

schedule = fastjss.dispatch(problem, (work_left - 2 * durations).ravel())  # the highest goes first
print("dispatched", schedule.objective)
print("objective", fastjss.improve(problem, schedule, evaluations=20_000).objective)
