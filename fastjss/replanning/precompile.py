"""Compiling simulation and robust search ahead."""

from dataclasses import replace

from fastjss.model.machine import Breakdowns
from fastjss.replanning.robust import Robust, solve_robustly
from fastjss.search.precompile import sample_shops, sample_side_shop
from fastjss.search.request import Request


def compile_replanning() -> None:
    """Compile the replay and its annealing for every kind of shop."""
    for problem in (*sample_shops(), sample_side_shop()):
        law = Breakdowns(float(problem.options.duration.sum()), 2, 1)
        machines = tuple(replace(machine, breakdowns=law) for machine in problem.machines)
        solve_robustly(replace(problem, machines=machines), Robust(histories=2), Request(evaluations=20, workers=1))
