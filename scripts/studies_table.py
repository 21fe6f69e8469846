"""Print the table of the five studies: each paper's figure, ours by its method, and ours by `auto`.

    python scripts/studies_table.py [--write]

With --write, the table also replaces the one in docs/studies.md.
"""

import argparse
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import fastjss

PAGE = Path(__file__).resolve().parent.parent / "docs" / "studies.md"
BEGIN, END = "<!-- table: begin -->", "<!-- table: end -->"
HEADER = ("Study", "Case", "Method", "Paper", "Ours, by its method", "Ours, by `auto`")
SEARCH = {"time_limit": 2, "seed": 0}
LONG_SEARCH = {"time_limit": 10, "seed": 0}

Row = tuple[object, ...]

CONSTRUCTIONS = ("forward-lptr", "forward-lptr1", "backward-lptr", "backward-lptr1")
PERIODIC = {
    "periodic-1": (18, 18, 17, 17),
    "periodic-2": (64, 64, 64, 64),
    "periodic-3": (29, 29, 22, 22),
    "periodic-4": (42, 52, 35, 55),
    "periodic-5": (60, 54, 82, 54),
    "periodic-6-resumable": (67.2, 30.5, 28.8, 28.7),
}
WITHOUT_STOPS = {"periodic-1": (13, 13), "periodic-2": (22, 22, 60, 64)}
TIGHTNESS = (1.8, 1.9, 2.5, 3.5)
EARLY_AND_LATE = {"work-centres": (728, 806.5, 1392.5, 2387.5), "work-centres-outage": (236, 335.5, 922.5, 1917.5)}
RANKED = {"foundry": 57.16, "ft06": 55, "ft10": 1297, "la01": 816}

read = cache(fastjss.read)


def periodic_maintenance() -> Iterator[Row]:
    cases = [(name, read(name), printed) for name, printed in PERIODIC.items()]
    cases += [(f"{name}, no stops", replace(read(name), downtime=()), row) for name, row in WITHOUT_STOPS.items()]
    for label, problem, printed in cases:
        ours = tuple(fastjss.solve(problem, method).objective for method in CONSTRUCTIONS[: len(printed)])
        methods = "all four" if len(printed) == len(CONSTRUCTIONS) else "both forward"
        yield 1, label, methods, printed, ours, fastjss.solve(problem, **SEARCH).objective


def predictive_scheduling() -> Iterator[Row]:
    plan = fastjss.predict(read("controllable"), round_up=True, **SEARCH)
    before, after = plan.initial_costs, plan.rescheduled_costs
    best = fastjss.solve(read("controllable"), objective="processing_cost", **SEARCH).objective
    for label, printed, ours, auto in (
        ("production cost", 183_458.50, before.production_cost, best),
        ("total cost", 243_458.50, before.total, None),
        ("production cost, compressed", 206_450.07, after.production_cost, None),
        ("total cost, compressed", 218_450.07, after.total, None),
        ("saving", 25_008.43, plan.saving, None),
    ):
        yield 2, f"controllable, {label}", "`predict --round-up`", printed, ours, auto


def work_centres() -> Iterator[Row]:
    def row(label: str, problem: fastjss.Problem, printed: float | None, **changes: object) -> Row:
        swarm = fastjss.solve(problem, "pso", parameters={"decoder": "semi-active"}, **changes, **SEARCH)
        return 3, label, "`pso`", printed, swarm.objective, fastjss.solve(problem, **changes, **SEARCH).objective

    for name, printed in EARLY_AND_LATE.items():
        machines = read(name).machines
        yield row(f"{name}, makespan", read(name), 590, objective="makespan")
        for tightness, figure in zip(TIGHTNESS, printed):
            yield row(f"{name}, early + late, t = {tightness}", read(name), figure, tightness=tightness)
        yield row(f"{name}, weighted late", replace(read("work-centres-weighted"), machines=machines), 0)
        penalised = replace(read("work-centres-penalties"), machines=machines)
        yield row(f"{name}, weighted early + late, t = 1.8", penalised, 1416 if name.endswith("outage") else 4506)
        yield row(f"{name}, weighted early + late, t = 1.9", penalised, None, tightness=1.9)


def ranked_non_delay() -> Iterator[Row]:
    for name, printed in RANKED.items():
        ours = fastjss.solve(read(name), "ranked").objective
        yield 4, name, "`ranked`", printed, ours, fastjss.solve(read(name), **SEARCH).objective


def machine_priorities() -> Iterator[Row]:
    yield 5, "priorities-3x5", "exact solver", 2143, None, fastjss.solve(read("priorities-3x5"), **SEARCH).objective
    for name in ("priorities-6x10", "priorities-15x25", "priorities-18x30"):
        yield 5, name, "exact solver", None, None, fastjss.solve(read(name), **LONG_SEARCH).objective


def cell(value: object) -> str:
    if isinstance(value, tuple):
        return " / ".join(map(cell, value))
    if isinstance(value, int | float):
        return f"{value:,.2f}".rstrip("0").rstrip(".")
    return "–" if value is None else str(value)


def table_lines() -> Iterator[str]:
    yield f"| {' | '.join(HEADER)} |"
    yield "|---|---|---|--:|--:|--:|"
    for study in (periodic_maintenance, predictive_scheduling, work_centres, ranked_non_delay, machine_priorities):
        for row in study():
            yield f"| {' | '.join(map(cell, row))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--write", action="store_true", help="rewrite the table in docs/studies.md")
    write, lines = parser.parse_args().write, []
    fastjss.solve(read("periodic-1"), evaluations=2000)  # so that no timed search pays for loading the libraries
    for line in table_lines():
        print(line, flush=True)
        lines.append(line)
    if write:
        block = "\n".join([BEGIN, "", *lines, "", END])
        PAGE.write_text(re.sub(f"{BEGIN}.*{END}", lambda _: block, PAGE.read_text("utf-8"), flags=re.S), "utf-8")


if __name__ == "__main__":
    main()
