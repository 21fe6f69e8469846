"""Watch a search from a callback, and stop it once the schedule is good enough."""

import math

import fastjss

best = math.inf


def watch(progress: fastjss.Progress) -> bool:
    global best
    if progress.objective < best:
        best = progress.objective
        print(f"{progress.seconds:6.3f} s  {progress.evaluations:9,} evaluations  {best:g}")
    return best <= 980


result = fastjss.solve(fastjss.read("ft10"), time_limit=30, callback=watch)
print("stopped by", result.stopped)
print("objective", result.objective)
