"""Other solvers as campaign methods, and an outside judge."""

import sys
import time
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import fastjss
from fastjss.formats.json.problem_json import problem_to_dict
from fastjss.formats.json.schedule_json import schedule_from_dict, schedule_to_dict


def _tool(folder: Path, name: str) -> ModuleType:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    return import_module(name)


def _for_tools(folder: Path, problem: fastjss.Problem) -> dict[str, Any]:
    return _tool(folder, "shop").with_defaults(problem_to_dict(problem))


def cp_sat(problem: fastjss.Problem, time_limit: float, seed: int, workers: int) -> fastjss.Result:
    """CP-SAT through PyJobShop, with its default settings."""
    from fastjss.interop.cp_sat import run_cp_sat

    found = run_cp_sat(problem, time_limit, workers, seed)
    if found.schedule is None:
        raise fastjss.InfeasibleError("CP-SAT found no schedule")
    trace = tuple(fastjss.Progress(seconds, 0, objective, 0) for seconds, objective in found.trace)
    return fastjss.Result(found.schedule, found.lower_bound, "cp-sat", seed, time_limit, 0, "time", trace)


@dataclass(frozen=True)
class Yardstick:
    """A 200-line tabu search with recombination, from `yardstick.py` in a folder of tools. It takes two cores."""

    folder: Path

    def __call__(self, problem: fastjss.Problem, time_limit: float, seed: int, workers: int) -> fastjss.Result:
        module, data = _tool(self.folder, "yardstick"), _for_tools(self.folder, problem)
        search, ended = module.tabu, []

        def watched(*arguments: Any) -> tuple[int, int]:
            makespan, moves = search(*arguments)
            ended.append((time.monotonic(), makespan))
            return makespan, moves

        module.tabu = watched
        try:
            makespan, order, rate = module.solve(data, time_limit)
        finally:
            module.tabu = search
        began, trace = ended[0][0], []  # its first search only compiles
        for moment, objective in ended[1:]:
            if not trace or objective < trace[-1].objective:
                trace.append(fastjss.Progress(moment - began, 0, objective, 0))
        schedule = schedule_from_dict(module.as_schedule(data, int(makespan), order), problem)
        seconds = ended[-1][0] - began
        return fastjss.Result(schedule, 0, "yardstick", seed, seconds, int(2 * rate * seconds), "time", tuple(trace))


def judge(folder: Path, schedule: fastjss.Schedule) -> None:
    """Raise unless `check_schedule.py` in the folder of tools accepts the schedule and its objective."""
    _tool(folder, "check_schedule").objective(_for_tools(folder, schedule.problem), schedule_to_dict(schedule))
